"""Publishes committed entries."""

import asyncio
from typing import Final

import msgspec

from crossbook.log.entry import Entry
from crossbook.log.reading import event_filter
from crossbook.messages.streams import AWAITED, FOLLOWERS, is_matching, read_by
from crossbook.runtime.bus import MAX_MESSAGE_BYTES, Bus, Committed
from crossbook.runtime.topics import follower_topic, live_topic

GATHER_SECONDS: Final = 0.08
GATHER_ENTRIES: Final = 250

_is_awaited = event_filter(kind for kinds in AWAITED.values() for kind in kinds)
_concerns = {follower: event_filter(read_by(follower)) for follower in FOLLOWERS}


class Announcer:
    """A message costs each of its readers far more than an entry does, and only order-intake is in a hurry.

    So matching's small commits, when they come close together, go at once to its live topic and are gathered into
    one message for each of the others. Whatever another service must finish is never held.
    """

    def __init__(self, bus: Bus, venue_id: str, stream: str) -> None:
        self._bus, self._venue_id, self._stream = bus, venue_id, stream
        self._held: list[Entry] = []
        self._not_before = 0.0

    def announce(self, entries: list[Entry]) -> None:
        self._held += entries
        can_wait = is_matching(self._stream) and len(self._held) < GATHER_ENTRIES and self.patience() > 0
        if can_wait and not any(_is_awaited(entry.events) for entry in entries):
            self._publish(live_topic(self._stream), entries[0].seq - 1, entries[-1], entries)
        else:
            self._release()

    def patience(self) -> float:
        """The seconds until what is held must go."""
        return self._not_before - asyncio.get_running_loop().time() if self._held else float("inf")

    def release_if_due(self) -> None:
        if self.patience() <= 0.001:
            self._release()

    def _release(self) -> None:
        entries, self._held = self._held, []
        self._not_before = asyncio.get_running_loop().time() + GATHER_SECONDS
        after, last = entries[0].seq - 1, entries[-1]
        self._publish(self._stream, after, last, entries)
        for follower, concerns_it in _concerns.items() if is_matching(self._stream) else ():
            its_own = [entry for entry in entries if concerns_it(entry.events)]
            self._publish(follower_topic(self._stream, follower), after, last, its_own)

    def _publish(self, topic: str, after: int, last: Entry, entries: list[Entry]) -> None:
        """An entry that is too large for any message is left as a gap, which its readers fill from the log."""
        message = Committed(self._venue_id, self._stream, after, last.seq, entries, last.hash)
        may_fit = sum([len(entry.events) for entry in entries]) < MAX_MESSAGE_BYTES
        if may_fit and len(payload := msgspec.json.encode(message)) <= MAX_MESSAGE_BYTES:
            self._bus.publish(topic, payload)
        elif len(entries) == 1:
            self._publish(topic, last.seq, last, [])
        else:
            first, second = entries[: len(entries) // 2], entries[len(entries) // 2 :]
            self._publish(topic, after, first[-1], first)
            self._publish(topic, first[-1].seq, last, second)
