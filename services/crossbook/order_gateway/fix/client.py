"""What a message is read against, and what reading it gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from crossbook.access.logins import Login, Progress
from crossbook.messages.commands import Command
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.fix.reports import Reports
from crossbook.order_gateway.ids import named_id, own_id
from crossbook.protocols.fix.dictionary import FIX_42
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing

Answer = Callable[[list[Decision]], Iterable[Outgoing]]
#: The commands, and how to answer once they are decided. With no answer, only a refusal gets one.
Reading = tuple[list[Command], Answer | None]


@dataclass
class Client:
    context: Context
    login: Login
    progress: Progress
    blotter: Blotter
    reports: Reports
    #: What its while-connected orders and quotes name.
    connection: str

    @property
    def is_42(self) -> bool:
        return self.login.protocol == FIX_42

    def id_for(self, name: str) -> str:
        return named_id("fix", self.login.login, self.context.trading_date, name)

    def id_of(self, message: Message, part: int = 0) -> str:
        """From its number, so that a resend is the same command, and clients may use a QuoteID any number of times."""
        suffix = f"{self.progress.series}.{message.number}.{part}"
        return own_id("fix", self.login.login, self.context.trading_date, suffix)
