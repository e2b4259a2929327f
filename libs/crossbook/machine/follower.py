"""A machine whose inputs are entries of the matching streams."""

from abc import abstractmethod
from typing import ClassVar, Generic, Protocol, TypeVar

from crossbook.machine import Machine
from crossbook.messages.codec import from_plain, pack, unpack
from crossbook.messages.events import Event, InputFailed, RulebookAdopted, rejection
from crossbook.messages.inputs import Handoff, Input
from crossbook.messages.refusal import failed
from crossbook.messages.streams import awaiting_command
from crossbook.messages.values import Time
from crossbook.rulebook.model import Edition


class FollowerState(Protocol):
    edition: Edition | None


S = TypeVar("S", bound=FollowerState)


class Follower(Machine, Generic[S]):
    """Its state comes from two kinds of recorded event: matching's, which it observes, and its own, which it applies.

    Both are in the log, so its own stream needn't repeat what matching said.
    """

    state_type: ClassVar[type]

    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self.state: S = self.state_type()
        self.now = Time(0)
        self.source, self.source_seq = "", 0
        self._emitted: list[Event] = []

    @abstractmethod
    def observe(self, events: list[Event]) -> None:
        """Takes note of matching's events."""

    @abstractmethod
    def react(self, events: list[Event]) -> None:
        """Decides what to do about the events just observed."""

    @abstractmethod
    def apply(self, event: Event) -> None:
        """Changes the state by one of the machine's own events."""

    def pass_over(self, at: Time, handoff: Handoff) -> None:
        """In place of `observe`, for an input that failed."""

    @property
    def edition(self) -> Edition:
        assert self.state.edition is not None, "matching adopts a rulebook before the first session"
        return self.state.edition

    def emit(self, event: Event) -> None:
        self._emitted.append(event)
        self.apply(event)

    def decide(self, seq: int, at: Time, given: Input) -> list[Event]:
        self._emitted = []
        if isinstance(given, Handoff):
            self._receive(at, given)
            self.react(given.events)
        return self._emitted

    def give_up(self, seq: int, at: Time, given: Input, cause: str) -> list[Event]:
        if isinstance(given, Handoff):
            self.pass_over(at, given)
        commands = map(awaiting_command, given.events if isinstance(given, Handoff) else ())
        return [InputFailed(cause), *(rejection(*command, failed()) for command in commands if command)]

    def fold(self, seq: int, at: Time, given: Input, events: list[Event]) -> None:
        if isinstance(given, Handoff) and events and type(events[0]) is InputFailed:
            self.pass_over(at, given)
        elif isinstance(given, Handoff):
            self._receive(at, given)
        for event in events:
            self.apply(event)

    def _receive(self, at: Time, handoff: Handoff) -> None:
        self.now, self.source, self.source_seq = at, handoff.stream, handoff.seq
        for event in handoff.events:
            if isinstance(event, RulebookAdopted):
                self.state.edition = from_plain(event.rules, Edition)
        self.observe(handoff.events)

    def snapshot(self) -> bytes:
        return pack(self.state)

    def restore(self, snapshot: bytes) -> None:
        self.state = unpack(snapshot, self.state_type)
