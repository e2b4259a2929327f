"""The venue's time. It runs by a monotonic clock, and follows its host's clock only in small steps."""

import time
from collections.abc import Callable
from typing import Final

from crossbook.log.ports import ClockReading, WriterStatus
from crossbook.messages.values import SECOND_US, Time
from crossbook.runtime.telemetry import CLOCK_LEAD, logger

Clock = Callable[[], Time]

#: A host's clock that is further off than this is not followed without a supervisor's word.
TOLERANCE_US: Final = 2 * SECOND_US
#: Within the tolerance, the venue's time gains or loses one part in this many until it agrees.
SLEW: Final = 1000
#: How far a new writer's clock may be ahead of what its predecessor and the database's clock make the time.
HANDOVER_TOLERANCE_US: Final = 5 * SECOND_US
COMPLAINT_US: Final = 60 * SECOND_US

#: Unlike the plain monotonic clock on Linux, it goes on while the machine sleeps.
_STEADY: Final = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def wall_clock() -> Time:
    return Time(time.time_ns() // 1000)


def _steady_clock() -> int:
    return time.clock_gettime_ns(_STEADY) // 1000


def describe_lead(lead_us: int) -> str | None:
    """What to tell the operators, if the host's clock is too far off to follow."""
    if abs(lead_us) <= TOLERANCE_US:
        return None
    way, remedy = (
        ("ahead of", "send") if lead_us > 0 else ("behind", "close the session and, with backwards: true, send")
    )
    return (
        f"The host's clock is {abs(lead_us) / SECOND_US:,.0f} seconds {way} the venue's time, and isn't followed. "
        f"Correct it; or if it is right, {remedy} accept_clock."
    )


class VenueClock:
    def __init__(self, host: Clock = wall_clock, steady: Callable[[], int] = _steady_clock) -> None:
        self._host, self._steady = host, steady
        self._offset_us = host() - steady()
        self._slewed_at = steady()
        self._complained_at: int | None = None

    def __call__(self) -> Time:
        return Time(self._steady() + self._offset_us)

    def set(self, now: int) -> None:
        self._offset_us = now - self._steady()

    def read(self) -> ClockReading:
        return ClockReading(int(now := self()), self._host() - now)

    def take_over(self, predecessor: WriterStatus | None, last_entry: Time) -> None:
        """A process that starts while its host's clock is wrong goes on from the time of the one before."""
        if predecessor and predecessor.clock:
            last, expected = predecessor.clock.now_us, predecessor.clock.now_us + max(0, predecessor.age_us)
            if not last - TOLERANCE_US <= self() <= max(expected, last_entry) + HANDOVER_TOLERANCE_US:
                self.set(expected)
        if self() < last_entry:
            self.set(last_entry)

    def keep_in_step(self) -> None:
        steady, lead_us = self._steady(), self._host() - self()
        if (most_us := (steady - self._slewed_at) // SLEW) < 100:
            return
        self._slewed_at = steady
        CLOCK_LEAD.set(lead_us / SECOND_US)
        if (complaint := describe_lead(lead_us)) is None:
            self._offset_us += max(-most_us, min(most_us, lead_us))
            if self._complained_at is not None:
                logger.info("the host's clock agrees with the venue's time again")
            self._complained_at = None
        elif self._complained_at is None or steady - self._complained_at >= COMPLAINT_US:
            logger.warning("the host's clock has stepped", cause=complaint)
            self._complained_at = steady

    def accept_host(self, *, backwards: bool) -> None:
        if backwards or self._host() > self():
            logger.warning("moved the venue's time to the host's clock", seconds=(self._host() - self()) / SECOND_US)
            self.set(self._host())
