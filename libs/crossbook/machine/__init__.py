"""What every deterministic service is to the runtime, the simulator and replay."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Mapping
from typing import Any

from crossbook.messages.events import Event
from crossbook.messages.inputs import Continuation, Deadline, Input
from crossbook.messages.values import NEVER, Time

Emit = Callable[[Event], None]
Appliers = dict[type[Event], Callable[[Any], None]]


class Machine(ABC):
    """A state machine with one stream. It has no clock, randomness or I/O: time arrives with each input.

    `decide` emits events, and each is applied as it is emitted. `fold` applies recorded events and decides nothing,
    so recovery gives the same state even after the code that decides has changed.
    """

    def __init__(self, stream: str) -> None:
        self.stream = stream

    @property
    def due(self) -> Time:
        """When the machine next needs a `Deadline` input."""
        return NEVER

    def deadline(self, now: Time, passing_over: Container[str] = ()) -> Deadline | None:
        """The earliest that has come, other than those of some participants, whose turn it isn't."""
        return None

    @property
    def continuation(self) -> Continuation | None:
        """While there is one, it is the only input that the machine takes, other than a `Start`."""
        return None

    @property
    def read_to(self) -> Mapping[str, int]:
        """For one that reads order flow: the last entry that it was handed, of each stream."""
        return {}

    @abstractmethod
    def decide(self, seq: int, at: Time, given: Input) -> list[Event]: ...

    @abstractmethod
    def give_up(self, seq: int, at: Time, given: Input, cause: str) -> list[Event]:
        """In place of `decide`, for an input that failed: tells whoever waits for it, and never asks for it again."""

    @abstractmethod
    def fold(self, seq: int, at: Time, given: Input, events: list[Event]) -> None: ...

    @abstractmethod
    def snapshot(self) -> bytes:
        """The whole state. Equal states give equal bytes."""

    @abstractmethod
    def restore(self, snapshot: bytes) -> None:
        """Loads a snapshot into a new machine."""
