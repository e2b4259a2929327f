"""The whole venue in one process, on a clock that the caller moves."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from crossbook.book.depth import Depth, depth
from crossbook.log.version import start_input
from crossbook.machine import Machine
from crossbook.matching.machine import Matching
from crossbook.messages.commands import Command
from crossbook.messages.events import Event
from crossbook.messages.inputs import Deadline, Handoff, Input, Request
from crossbook.messages.streams import FOLLOWERS, matching_stream, recipients
from crossbook.messages.values import Time
from crossbook.rulebook.model import Rulebook
from crossbook.simulator.machines import new_machine


class Decision(NamedTuple):
    """What the running venue would keep as one entry of its log."""

    stream: str
    seq: int
    at: Time
    given: Input
    events: list[Event]


class Simulator:
    """`record` is given every decision, for callers that keep a log."""

    def __init__(self, rulebook: Rulebook, now: Time, record: Callable[[Decision], None] | None = None) -> None:
        self.now = now
        self.matching = Matching(matching_stream(0))
        self.machines: dict[str, Machine] = {self.matching.stream: self.matching}
        self.machines.update((stream, new_machine(stream)) for stream in FOLLOWERS)
        self._seqs = dict.fromkeys(self.machines, 0)
        self._record = record
        self._run(start_input(rulebook))

    def submit(self, command: Command) -> list[Decision]:
        """Runs a command now, with all that it leads to in every service."""
        if not command.id:
            command = replace(command, id=f"auto-{self._seqs[self.matching.stream] + 1}")
        return self._run(Request.of(command, command.by))

    def advance(self, to: Time) -> list[Decision]:
        """Moves the clock forward. Each deadline on the way fires at its own time."""
        decisions = []
        while self.matching.due <= to:
            self.now = max(self.now, self.matching.due)
            decisions += self._run(Deadline())
        self.now = max(self.now, to)
        return decisions

    def book(self, symbol: str) -> Depth | None:
        book = self.matching.market.books.get(symbol)
        return None if book is None else depth(book)

    def _run(self, first: Input) -> list[Decision]:
        decisions = []
        queue = deque([(self.matching.stream, first)])
        while queue:
            stream, given = queue.popleft()
            seq = self._seqs[stream] = self._seqs[stream] + 1
            events = self.machines[stream].decide(seq, self.now, given)
            decisions.append(Decision(stream, seq, self.now, given, events))
            if self._record is not None:
                self._record(decisions[-1])
            queue.extend((recipient, Handoff(stream, seq, events)) for recipient in recipients(stream, events))
            if continuation := self.machines[stream].continuation:
                queue.appendleft((stream, continuation))
        return decisions
