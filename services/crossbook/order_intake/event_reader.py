"""All the streams as one sequence of events, from a cursor. `/v1/events` and the feed both read through it."""

import secrets
from collections import deque
from collections.abc import AsyncGenerator, Iterator
from typing import Final

import msgspec

from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.log.reading import stamped_events
from crossbook.messages.codec import Fields
from crossbook.messages.streams import SAID_BY_EVERY_SHARD, all_streams, is_matching, matching_stream
from crossbook.messages.values import MOD
from crossbook.order_intake.audience import view_event
from crossbook.order_intake.cursors import Cursors

_PURPOSE: Final = "events"
_CHUNK: Final = 500


class EventReader:
    """Its place is the last entry done in each stream, and how far it is into the one entry that is under way."""

    def __init__(self, log: Log, cursors: Cursors, viewer: str, cursor: str | None) -> None:
        self._log, self._cursors, self._viewer = log, cursors, viewer
        self._streams = all_streams(log.identity.shards)
        place = cursors.open(_PURPOSE, cursor) if cursor else (0,) * (len(self._streams) + 3)
        self._salt, self._under_way, self._events_done, *self._done = place

    async def skip_to_end(self) -> None:
        heads = await self._log.heads()
        self._done = [heads[stream].seq for stream in self._streams]
        # Without the salt, comparing two such cursors would show whether anything hidden had happened between them.
        self._salt = secrets.randbits(63)

    def place(self) -> tuple[int, ...]:
        return self._salt, self._under_way, self._events_done, *self._done

    def cursor(self, place: tuple[int, ...] | None = None) -> str:
        return self._cursors.seal(_PURPOSE, place or self.place())

    async def events(self) -> AsyncGenerator[Fields]:
        """The viewer's events up to the present, by time. `cursor` is right after whichever was last yielded."""
        heads = await self._log.heads()
        ahead: list[deque[Entry]] = [deque() for _ in self._streams]
        while True:
            for index, stream in enumerate(self._streams):
                if not ahead[index] and (left := heads[stream].seq - self._done[index]) > 0:
                    ahead[index].extend(await self._log.read(stream, self._done[index], min(left, _CHUNK)))
            waiting = [(entries[0].at_us, index) for index, entries in enumerate(ahead) if entries]
            if not waiting:
                return
            if not self._events_done:
                self._under_way = min(waiting)[1]
            entry = ahead[self._under_way].popleft()
            for event in self._unseen(entry):
                yield event
            self._done[self._under_way], self._events_done = entry.seq, 0

    def _unseen(self, entry: Entry) -> Iterator[Fields]:
        echoes = is_matching(entry.stream) and entry.stream != matching_stream(0)
        origin = _origin(entry) if self._viewer == MOD else {}
        for event in stamped_events(entry)[self._events_done :]:
            self._events_done += 1
            shown = view_event(event, self._viewer)
            if shown is not None and not (echoes and event["type"] in SAID_BY_EVERY_SHARD):
                yield {**shown, "origin": origin} if origin else shown


def _origin(entry: Entry) -> Fields:
    """For supervisors: the entry that holds an event, and the command or the other entry behind it."""
    origin: Fields = {"stream": entry.stream, "seq": entry.seq}
    if entry.source is not None:
        return {**origin, "source": entry.source}
    given = msgspec.json.decode(entry.input)
    if command := given.get("command"):
        return {**origin, "by": command["by"], "id": command["id"], "entered_by": given["entered_by"]}
    return origin
