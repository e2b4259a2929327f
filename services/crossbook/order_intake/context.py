"""The parts of one order-intake process, wired together in one place."""

from dataclasses import dataclass, field
from typing import Self

from crossbook.access.callers import Authenticator
from crossbook.access.cursors import Cursors
from crossbook.access.keys import Keys
from crossbook.access.large_entries import LargeEntries
from crossbook.log.postgres import PostgresLog
from crossbook.messages.codec import from_plain
from crossbook.order_intake.queries import Tables
from crossbook.order_intake.trade_audits import TradeAudits
from crossbook.replay.past import PastBooks
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.runtime.bus import Bus
from crossbook.submission.answers import Answers
from crossbook.submission.dispatcher import Dispatcher
from crossbook.submission.health import Health
from crossbook.submission.outcomes import Outcomes
from crossbook.submission.routing import Router


@dataclass
class Context:
    log: PostgresLog
    rulebook: Rulebook
    keys: Keys
    authenticator: Authenticator
    health: Health
    dispatcher: Dispatcher
    answers: Answers
    cursors: Cursors
    tables: Tables
    past: PastBooks
    large: LargeEntries
    audits: TradeAudits = field(default_factory=TradeAudits)

    @classmethod
    async def build(cls, log: PostgresLog, bus: Bus, rulebook: Rulebook, rate_limit: int) -> Self:
        ((cursor_key,),) = await log.database.rows("SELECT cursor_key FROM venue")
        keys, health, cursors = Keys(log.database), Health(log, bus), Cursors(cursor_key)
        authenticator, large, tables = Authenticator(keys, rate_limit), LargeEntries(log), Tables(log, health, cursors)
        dispatcher, router = Dispatcher(log, bus, health, large), Router(log.identity.shards, tables)
        answers = Answers(dispatcher, Outcomes(log, dispatcher, health, large), router, health, authenticator.confirm)
        await dispatcher.start()
        return cls(
            log, rulebook, keys, authenticator, health, dispatcher, answers, cursors, tables, PastBooks(log), large
        )

    async def edition_in_force(self) -> Edition:
        """That of the latest session, as the log has it. Before the first session, the one that today would get."""
        adopted = await self.tables.document("rulebook", "")
        if adopted is not None:
            return from_plain(adopted["rules"], Edition)
        return self.rulebook.on(self.health.now().to_trading_date()) or self.rulebook.editions[0]
