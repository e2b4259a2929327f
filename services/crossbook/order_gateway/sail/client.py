"""What a message is read against, and what reading it gives."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from crossbook.access.logins import Login
from crossbook.messages.commands import Command
from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.decisions import Decision
from crossbook.order_gateway.ids import named_id, own_id
from crossbook.order_gateway.reporter import Reporter
from crossbook.order_gateway.sail.firms import Firms
from crossbook.order_gateway.sail.follower import Follower
from crossbook.protocols.sola.layouts import Values


class Reading(NamedTuple):
    """`answer` may raise a refusal. With none, the blotter's reports answer the one command, unless it is refused.

    `explain` gives a refusal of matching's the code that suits the message.
    """

    commands: Sequence[Command]
    answer: Callable[[list[Decision]], Iterable[Values]] | None = None
    explain: Callable[[Refusal], Refusal] = lambda refusal: refusal


@dataclass
class Client:
    """A message's `number` is its `user_sequence`, had that never gone back to 0."""

    login: Login
    date: datetime.date
    blotter: Blotter
    follower: Follower
    firms: Firms
    #: The traders whose quotes go with the link.
    guarded: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, login: Login, today: datetime.date, reporter: Reporter, shards: int) -> Self:
        """Its follower becomes the reporter's companion."""
        firms = Firms(login)
        reporter.companion = follower = Follower(login, shards, reporter.blotter, firms)
        return cls(login, today, reporter.blotter, follower, firms)

    @property
    def connection(self) -> str:
        """What its while-connected orders and quotes name."""
        return connection_of(self.login)

    def id_of(self, number: int) -> str:
        return named_id("sail", self.login.login, self.date, str(number))

    def own_id(self, suffix: str) -> str:
        return own_id("sail", self.login.login, self.date, suffix)

    def symbol_in(self, fields: Values) -> str:
        return self.follower.directory.symbol_of(fields["group"], fields["instrument"])

    def has_answered(self, number: int) -> bool:
        """Whether the log has this message's command, and the blotter has answered it."""
        return self.id_of(number) in self.blotter.causes.used and str(number) in self.blotter.named


def connection_of(login: Login) -> str:
    return f"sail:{login.login}"


def today_of(context: Context) -> datetime.date:
    return context.listings.latest_date or context.trading_date


def once_taken(*answers: Values) -> Callable[[list[Decision]], Iterable[Values]]:
    def answer(decisions: list[Decision]) -> Iterable[Values]:
        if decisions and decisions[0].refusal:
            raise decisions[0].refusal
        return answers

    return answer
