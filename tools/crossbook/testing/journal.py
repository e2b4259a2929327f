"""What the in-memory venue keeps in place of a log."""

from crossbook.log.entry import Place
from crossbook.messages.codec import Fields
from crossbook.messages.events import Repeated
from crossbook.messages.inputs import Continuation, Handoff
from crossbook.messages.streams import recipients
from crossbook.simulator.scenario import events_of
from crossbook.simulator.simulator import Decision
from crossbook.testing.tables import Tables


class Journal:
    def __init__(self) -> None:
        self.events: list[Fields] = []
        self.tables = Tables()
        self._decisions: dict[Place, Decision] = {}
        self._following: dict[tuple[str, Place], Decision] = {}

    def record(self, decision: Decision) -> None:
        self.events += events_of([decision])
        self.tables.unread.append(decision)
        self._decisions[decision.stream, decision.seq] = decision
        if isinstance(source := decision.given, Handoff):
            self._following[decision.stream, (source.stream, source.seq)] = decision

    def outcome(self, decision: Decision) -> list[Fields]:
        """A command's answer: its first sending's if it is a repeat, and without what the venue doesn't wait for."""
        if decision.events and isinstance(repeated := decision.events[0], Repeated):
            return self.outcome(self._decisions[decision.stream, repeated.first])
        events, first = list[Fields](), decision.seq
        while True:
            events += events_of([decision])
            for stream in recipients(decision.stream, decision.events, awaited_only=True):
                events += self.outcome(self._following[stream, (decision.stream, decision.seq)])
            later = self._decisions.get((decision.stream, decision.seq + 1))
            if later is None or later.given != Continuation(first):
                return events
            decision = later
