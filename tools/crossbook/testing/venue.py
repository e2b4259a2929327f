"""The venue's own services in one process, behind the client's methods."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Final

from crossbook.demo.data import demo_commands
from crossbook.messages.parsing import parse
from crossbook.messages.values import MOD, SECOND_US, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Simulator
from crossbook.testing.client import MemoryClient
from crossbook.testing.journal import Journal

START: Final = "2022-03-01T09:30:00-05:00"


def _time(moment: datetime | str) -> Time:
    return parse(moment if isinstance(moment, str) else moment.isoformat(), Time)


class Venue:
    """It starts as `crossbook up` does, with the demo data unless it is `empty`.

    The date of `start` picks the edition of the rules, unless `rulebook` names an edition or a file.
    """

    def __init__(self, start: datetime | str = START, *, rulebook: str | None = None, empty: bool = False) -> None:
        self._journal = Journal()
        self._simulator = Simulator(load_rulebook(rulebook), _time(start), self._journal.record)
        if not empty:
            self.client(MOD).send_batch(demo_commands(self.now.date()))

    @property
    def now(self) -> datetime:
        return self._simulator.now.to_datetime()

    def client(self, code: str) -> MemoryClient:
        """The client of a participant, or of `"MOD"`."""
        return MemoryClient(self._simulator, self._journal, code)

    def advance(self, seconds: float | Decimal | timedelta) -> None:
        """Moves the clock on. Each deadline on the way fires at its own time."""
        span = seconds.total_seconds() if isinstance(seconds, timedelta) else seconds
        self._move_to(Time(self._simulator.now + round(span * SECOND_US)))

    def advance_to(self, moment: datetime | str) -> None:
        self._move_to(_time(moment))

    def _move_to(self, time: Time) -> None:
        if time < self._simulator.now:
            raise ValueError(f"The clock is at {self._simulator.now}, and can't go back to {time}")
        self._simulator.advance(time)
