"""The parts of one order-intake process, wired together in one place."""

from dataclasses import dataclass
from typing import Self

from crossbook.log.postgres import PostgresLog
from crossbook.messages.codec import from_plain
from crossbook.order_intake.answers import Answers
from crossbook.order_intake.callers import Door
from crossbook.order_intake.cursors import Cursors
from crossbook.order_intake.gateway import Gateway
from crossbook.order_intake.health import Health
from crossbook.order_intake.keys import Keys
from crossbook.order_intake.large_entries import LargeEntries
from crossbook.order_intake.outcomes import Outcomes
from crossbook.order_intake.routing import Router
from crossbook.order_intake.tables import Tables
from crossbook.replay.past import PastBooks
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.runtime.bus import Bus


@dataclass
class Context:
    log: PostgresLog
    rulebook: Rulebook
    keys: Keys
    door: Door
    health: Health
    gateway: Gateway
    answers: Answers
    cursors: Cursors
    tables: Tables
    past: PastBooks
    large: LargeEntries

    @classmethod
    async def build(cls, log: PostgresLog, bus: Bus, rulebook: Rulebook, rate_limit: int) -> Self:
        ((cursor_key,),) = await log.database.rows("SELECT cursor_key FROM venue")
        keys, health, cursors = Keys(log.database), Health(log, bus), Cursors(cursor_key)
        door, large, tables = Door(keys, rate_limit), LargeEntries(log), Tables(log, health, cursors)
        gateway, router = Gateway(log, bus, health, large), Router(log.identity.shards, tables)
        answers = Answers(gateway, Outcomes(log, gateway, health, large), router, health, door.confirm)
        await gateway.start()
        return cls(log, rulebook, keys, door, health, gateway, answers, cursors, tables, PastBooks(log), large)

    async def edition_in_force(self) -> Edition:
        """That of the latest session, as the log has it. Before the first session, the one that today would get."""
        adopted = await self.tables.document("rulebook", "")
        if adopted is not None:
            return from_plain(adopted["rules"], Edition)
        return self.rulebook.on(self.health.now().to_trading_date()) or self.rulebook.editions[0]
