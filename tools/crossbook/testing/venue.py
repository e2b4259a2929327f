"""The venue's own services in one process, behind the client's methods."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, Final

from crossbook.access.audience import view_event
from crossbook.access.callers import Caller
from crossbook.access.problems import Problem, bad_input
from crossbook.client.commands import Commands, events_of, with_ids
from crossbook.client.errors import RequestFailed
from crossbook.client.values import read, write
from crossbook.demo.data import demo_commands
from crossbook.messages.codec import Fields, encode
from crossbook.messages.parsing import InputError, parse, parse_batch
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import MOD, SECOND_US, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Simulator
from crossbook.submission.answer_text import Answer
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

    def client(self, code: str) -> "MemoryClient":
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


class MemoryClient(Commands[list[Fields]]):
    """Has `Client`'s command methods, `book`, `cursor` and `feed`, with the same results and the same errors."""

    def __init__(self, simulator: Simulator, journal: Journal, code: str) -> None:
        self._simulator, self._journal, self._caller = simulator, journal, Caller("", code, code)

    def send(self, type: str, /, **fields: Any) -> list[Fields]:
        return events_of(self.send_batch([{**fields, "type": type}]))

    def send_batch(self, commands: Iterable[Mapping[str, Any]]) -> list[Fields]:
        try:
            batch = parse_batch(write(with_ids(commands)))
            for command in batch:
                self._caller.sign(command)
        except (InputError, Problem) as error:
            problem = error if isinstance(error, Problem) else bad_input(error)
            raise RequestFailed(problem.status, problem.detail) from None
        outcomes = [self._journal.outcome(self._simulator.submit(command)[0]) for command in batch]
        return list(read(encode([Answer.of(outcome, self._caller.viewer) for outcome in outcomes])))

    def book(self, symbol: str) -> Fields:
        if (depth := self._simulator.book(symbol)) is None:
            raise RequestFailed(404, unknown_instrument(symbol).message)
        return dict(read(encode(depth)))

    def cursor(self) -> str:
        return str(len(self._journal.events))

    def feed(self, cursor: str | None = None) -> Iterator[Fields]:
        """The events after `cursor`, or else from the start. It ends at the present, and has no `book` messages."""
        place = int(cursor or 0)
        while place < len(self._journal.events):
            shown = view_event(self._journal.events[place], self._caller.viewer)
            place += 1
            if shown is not None:
                yield read(encode({**shown, "cursor": str(place)}))
