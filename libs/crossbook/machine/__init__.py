"""What every deterministic service is to the runtime, the simulator and replay."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from crossbook.messages.events import Event
from crossbook.messages.inputs import Input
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

    @abstractmethod
    def decide(self, seq: int, at: Time, given: Input) -> list[Event]: ...

    @abstractmethod
    def fold(self, seq: int, at: Time, given: Input, events: list[Event]) -> None: ...

    @abstractmethod
    def snapshot(self) -> bytes:
        """The whole state. Equal states give equal bytes."""

    @abstractmethod
    def restore(self, snapshot: bytes) -> None:
        """Loads a snapshot into a new machine."""
