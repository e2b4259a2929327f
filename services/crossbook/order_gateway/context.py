"""The parts that a gateway's connections share, wired together in one place."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from crossbook.access.callers import Authenticator
from crossbook.access.keys import Keys
from crossbook.access.large_entries import LargeEntries
from crossbook.access.logins import Logins
from crossbook.log.postgres import PostgresLog
from crossbook.order_gateway.listings import Listings
from crossbook.order_gateway.log_window import LogWindow
from crossbook.runtime.bus import Bus
from crossbook.runtime.settings import Settings
from crossbook.submission.answers import Answers
from crossbook.submission.dispatcher import Dispatcher
from crossbook.submission.health import Health
from crossbook.submission.outcomes import Outcomes
from crossbook.submission.routing import Router


@dataclass
class Context:
    settings: Settings
    shards: int
    logins: Logins
    authenticator: Authenticator
    health: Health
    dispatcher: Dispatcher
    answers: Answers
    large: LargeEntries
    window: LogWindow
    listings: Listings

    @classmethod
    async def build(cls, log: PostgresLog, bus: Bus, settings: Settings) -> Self:
        authenticator, shards = Authenticator(Keys(log.database), settings.rate_limit), log.identity.shards
        health, large = Health(log, bus), LargeEntries(log)
        dispatcher = Dispatcher(log, bus, health, large)
        window = LogWindow(log, (await dispatcher.start()).positions)
        dispatcher.listeners.append(window.add)
        await (listings := Listings(log, window)).load()
        outcomes, router = Outcomes(log, dispatcher, health, large), Router(shards, listings)
        answers = Answers(dispatcher, outcomes, router, health, authenticator.confirm)
        logins = Logins(log.database)
        return cls(settings, shards, logins, authenticator, health, dispatcher, answers, large, window, listings)

    @property
    def trading_date(self) -> date:
        """That of the latest session. Before the first, the one that a session would get now."""
        day = self.listings.day
        return day.date if day else self.health.now().to_trading_date()

    async def refresh_listings(self) -> None:
        await self.listings.catch_up(await self.window.true_ends())
