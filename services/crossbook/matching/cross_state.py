"""The crosses and prearranged trades in progress."""

from msgspec import Struct

from crossbook.matching.timers import TimerKey
from crossbook.messages.events import CrossEnded, CrossStarted
from crossbook.messages.values import NEVER, Time, key_of


def reference_key(reference: str, one: str, other: str) -> str:
    return key_of(reference, *sorted((one, other)))


class Cross(Struct):
    started: CrossStarted
    seq: int
    at: Time

    @property
    def timer(self) -> TimerKey:
        return TimerKey(self.seq, self.started.participant, "cross", self.started.order)

    @property
    def due(self) -> Time:
        """When the venue enters the second order. In a prearranged trade, that is for the counterparty to do."""
        return NEVER if self.started.second_account is None else self.started.due


class Crosses(Struct):
    """`references` holds the day's prearranged trades, ended ones too, so that a late second order is refused."""

    running: dict[str, Cross] = {}
    references: dict[str, CrossStarted] = {}

    def of(self, participant: str, order: str) -> Cross | None:
        return self.running.get(key_of(participant, order))

    def start(self, event: CrossStarted, seq: int, at: Time) -> Cross:
        cross = self.running[key_of(event.participant, event.order)] = Cross(event, seq, at)
        if event.reference is not None:
            self.references[reference_key(event.reference, event.participant, event.counterparty)] = event
        return cross

    def end(self, event: CrossEnded) -> Cross:
        return self.running.pop(key_of(event.participant, event.order))
