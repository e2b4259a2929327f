"""Which of the venue's parts are up, as the database and the broker show it, and what time matching makes it."""

import asyncio
from collections.abc import Callable
from typing import Final, NoReturn

from crossbook.access.problems import unavailable
from crossbook.log.database import DatabaseUnavailable
from crossbook.log.ports import Log, WriterStatus
from crossbook.messages.streams import REPORTING, all_streams, matching_stream
from crossbook.messages.values import Time
from crossbook.runtime.bus import Bus
from crossbook.runtime.clock import VenueClock, describe_lead

POSTGRES: Final = "postgres"
KAFKA: Final = "kafka"
#: A heartbeat tells the time only to within a query's round trip.
_CLOSE_ENOUGH_US: Final = 200_000


class Health:
    def __init__(self, log: Log, bus: Bus, new_clock: Callable[[], VenueClock] = VenueClock) -> None:
        self._log = log
        self._bus = bus
        self._services = [*all_streams(log.identity.shards), REPORTING]
        self._clocks = {matching_stream(shard): new_clock() for shard in range(log.identity.shards)}
        self.writers: dict[str, WriterStatus] = {}
        self.missing: list[str] = [POSTGRES]
        #: Called after each check, so that those waiting on a part that has gone can give up at once.
        self.listeners: list[Callable[[], None]] = []

    async def check(self) -> list[str]:
        try:
            async with asyncio.timeout(2):
                self.writers = await self._log.writers()
            missing = [name for name in self._services if self.subscription(name) is None]
        except (DatabaseUnavailable, TimeoutError):
            self.writers, missing = {}, [POSTGRES]
        self.missing = [KAFKA, *missing] if self._bus.subscription is None else missing
        self._set_clocks()
        for listener in self.listeners:
            listener()
        return self.missing

    def _set_clocks(self) -> None:
        for stream, clock in self._clocks.items():
            if (status := self.writers.get(stream)) and status.alive and status.clock:
                now_us = status.clock.now_us + max(0, status.age_us)
                if abs(now_us - clock()) > _CLOSE_ENOUGH_US:
                    clock.set(now_us)

    def now(self, stream: str = matching_stream(0)) -> Time:
        """The venue's time, whatever this host's clock says."""
        return self._clocks[stream]()

    @property
    def warnings(self) -> list[str]:
        leads = {
            name: status.clock.host_lead_us for name, status in self.writers.items() if status.alive and status.clock
        }
        return [f"{name}: {warning}" for name, lead_us in sorted(leads.items()) if (warning := describe_lead(lead_us))]

    async def run(self) -> NoReturn:
        while True:
            missing = await self.check()
            await asyncio.sleep(0.2 if missing else 1)

    def subscription(self, service: str) -> str | None:
        status = self.writers.get(service)
        return status.subscription if status and status.alive else None

    def require(self, service: str) -> None:
        for part in (POSTGRES, KAFKA, service) if self.missing else ():
            if part in self.missing:
                raise unavailable(f"{part} is down")
