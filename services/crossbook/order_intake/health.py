"""Which of the venue's parts are up, as the database and the broker show it."""

import asyncio
from collections.abc import Callable
from typing import Final, NoReturn

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.ports import Log, WriterStatus
from crossbook.messages.streams import REPORTING, all_streams
from crossbook.order_intake.problems import unavailable
from crossbook.runtime.bus import Bus

POSTGRES: Final = "postgres"
KAFKA: Final = "kafka"


class Health:
    def __init__(self, log: Log, bus: Bus) -> None:
        self._log = log
        self._bus = bus
        self._services = [*all_streams(log.identity.shards), REPORTING]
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
        for listener in self.listeners:
            listener()
        return self.missing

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
