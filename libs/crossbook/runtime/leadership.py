"""What every service that holds a lease does around its work."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Final, NoReturn, TypeVar

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.ports import Lease, Positions
from crossbook.runtime.bus import Bus
from crossbook.runtime.clock import VenueClock
from crossbook.runtime.telemetry import LEADING, logger

RETRY_SECONDS: Final = 0.25
COMPLAINT_SECONDS: Final = 5
BEAT_SECONDS: Final = 1.0
#: While its positions move a service beats this often, since a query may be waiting for them.
BUSY_BEAT_SECONDS: Final = 0.2

L = TypeVar("L", bound=Lease)

#: Clear while this process is recovering its state from the log.
caught_up: Final = threading.Event()


async def keep_trying(term: Callable[[], Awaitable[None]]) -> NoReturn:
    """After a failure nobody knows what was committed, so each term starts again from the log."""
    loop, quiet_until = asyncio.get_running_loop(), 0.0
    while True:
        try:
            await term()
        except* DatabaseUnavailable as failure:
            if loop.time() >= quiet_until:
                logger.warning("lost the database; starting again from the log", cause=str(failure.exceptions[0]))
                quiet_until = loop.time() + COMPLAINT_SECONDS
        caught_up.clear()
        await asyncio.sleep(RETRY_SECONDS)


@asynccontextmanager
async def leading(
    bus: Bus, try_lease: Callable[[], Awaitable[L | None]], keep_warm: Callable[[], Awaitable[None]]
) -> AsyncIterator[L]:
    """Waits as a standby until the lease is free, and the broker in reach."""
    await keep_warm()
    caught_up.set()
    while bus.subscription is None or (lease := await try_lease()) is None:
        bus.inbox.clear()
        await asyncio.sleep(RETRY_SECONDS)
        await keep_warm()
    LEADING.set(1)
    logger.info("took the lease")
    try:
        yield lease
    finally:
        LEADING.set(0)
        logger.info("left the lease")
        await lease.release()


class Heartbeat:
    def __init__(self, lease: Lease, bus: Bus, clock: VenueClock | None = None) -> None:
        self._lease = lease
        self._clock = clock
        self._bus = bus
        self._subscription = bus.subscription
        self._last = -BEAT_SECONDS
        self._told: Positions = {}

    @property
    def connected(self) -> bool:
        """A term lasts for one connection to the broker, so that a copy that is cut off makes way for its standby."""
        return self._subscription is not None and self._subscription == self._bus.subscription

    def patience(self, positions: Positions) -> float:
        """The seconds until the next beat is due."""
        interval = BEAT_SECONDS if self._told == positions else BUSY_BEAT_SECONDS
        return self._last + interval - asyncio.get_running_loop().time()

    def make_due(self) -> None:
        self._last = -BEAT_SECONDS

    async def beat_if_due(self, positions: Positions) -> None:
        if self.patience(positions) <= 0.001:
            self._last, self._told = asyncio.get_running_loop().time(), dict(positions)
            await self._lease.beat(self._subscription, self._told, self._clock.read() if self._clock else None)
