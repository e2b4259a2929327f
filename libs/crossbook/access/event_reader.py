"""All the streams as one sequence of events, from a cursor. `/v1/events` and the feed both read through it."""

import asyncio
import secrets
from collections import deque
from collections.abc import AsyncGenerator
from functools import reduce
from operator import xor
from typing import Final

import msgspec

from crossbook.access.audience import might_see, view_event
from crossbook.access.cursors import Cursors
from crossbook.access.large_entries import SLICE_EVENTS, LargeEntries
from crossbook.access.problems import cursor_gone
from crossbook.log.entry import Entry, Head
from crossbook.log.ports import NO_END, Log
from crossbook.log.reading import stamped_event
from crossbook.messages.codec import Fields
from crossbook.messages.inputs import Signature
from crossbook.messages.streams import SAID_BY_EVERY_SHARD, all_streams, is_matching, matching_stream
from crossbook.messages.values import MOD
from crossbook.runtime.history import lost

_PURPOSE: Final = "events"
#: How many entries a reader holds, over all the streams.
_AHEAD: Final = 500


class EventReader:
    """Its place is the last entry done in each stream, and how far it is into the one entry that is under way.

    A cursor also has a digest of the hashes of the last entries that it touched, which tells its log from any other.
    """

    def __init__(self, log: Log, large: LargeEntries, cursors: Cursors, viewer: str) -> None:
        self._log, self._large, self._cursors, self._viewer = log, large, cursors, viewer
        self._might_see = might_see(viewer)
        self._streams = all_streams(log.identity.shards)
        self._under_way = self._events_done = 0
        self._done = dict.fromkeys(self._streams, Head())
        self._current = Head()
        #: Whether `events` last stopped at the present.
        self.at_end = False

    async def skip_to_end(self) -> None:
        self._done = await self._log.heads()

    async def resume(self, cursor: str) -> None:
        _, self._under_way, self._events_done, *numbers = self._cursors.open(_PURPOSE, cursor)
        done = list(zip(self._streams, numbers, strict=False))
        current = (done[self._under_way][0], done[self._under_way][1] + 1) if self._events_done else ("", 0)
        places = [place for place in (*done, current) if place[1]]
        hashes = await self._log.hashes(places)
        self._done = {stream: Head(seq, hashes.get((stream, seq), "")) for stream, seq in done}
        self._current = Head(current[1], hashes.get(current, ""))
        # The cursors of version 0.1.0 have no digest.
        if len(hashes) < len(places) or numbers[len(done) :] not in ([], [self._digest()]):
            raise cursor_gone()

    def cursor(self) -> str:
        """Without the salt, comparing two cursors would show whether anything hidden had happened between them."""
        done = [head.seq for head in self._done.values()]
        place = [secrets.randbits(63), self._under_way, self._events_done, *done, self._digest()]
        return self._cursors.seal(_PURPOSE, place)

    def _touched(self) -> dict[str, Head]:
        return self._done | {self._streams[self._under_way]: self._current} if self._events_done else self._done

    def _digest(self) -> int:
        return reduce(xor, (int(head.hash[:15] or "0", 16) for head in self._touched().values()))

    async def _require_its_place(self, heads: dict[str, Head] | None = None) -> None:
        if await lost(self._log, self._touched(), heads):
            raise cursor_gone()

    def put_back(self) -> None:
        """Makes the event that was last yielded the next one."""
        self._events_done -= 1

    async def events(self, most_entries: int = NO_END) -> AsyncGenerator[Fields]:
        """The viewer's events up to the present, by time. `cursor` is right after whichever was last yielded."""
        heads, self.at_end = await self._log.heads(), False
        await self._require_its_place(heads)
        ahead: list[deque[Entry]] = [deque() for _ in self._streams]
        chunk, since_pause = max(20, _AHEAD // self._log.identity.shards), 0
        for _ in range(most_entries):
            for index, stream in enumerate(self._streams):
                if not ahead[index] and (left := heads[stream].seq - (done := self._done[stream].seq)) > 0:
                    ahead[index].extend(await self._log.read(stream, done, min(left, chunk), abridged=True))
                    await self._require_its_place()
            waiting = [(entries[0].at_us, index) for index, entries in enumerate(ahead) if entries]
            if not waiting:
                self.at_end = True
                return
            if not self._events_done:
                self._under_way = min(waiting)[1]
            entry = ahead[self._under_way].popleft()
            self._current = entry.head
            if entry.is_abridged or self._might_see(entry.events):
                async for texts in self._large.slices(entry, self._events_done):
                    for text in texts:
                        self._events_done += 1
                        if self._might_see(text) and (event := self._view(text, entry)):
                            yield event
                    if (since_pause := since_pause + len(texts)) >= SLICE_EVENTS:
                        since_pause = 0
                        await asyncio.sleep(0)
            self._done[entry.stream], self._events_done = self._current, 0

    def _view(self, text: bytes, entry: Entry) -> Fields | None:
        event = stamped_event(text, entry)
        if event["type"] in SAID_BY_EVERY_SHARD and is_matching(entry.stream) and entry.stream != matching_stream(0):
            return None
        return {**event, "origin": _origin(entry)} if self._viewer == MOD else view_event(event, self._viewer)


def _origin(entry: Entry) -> Fields:
    """For supervisors: the entry that holds an event, and the command or the other entry behind it."""
    origin: Fields = {"stream": entry.stream, "seq": entry.seq}
    if entry.source is not None:
        return {**origin, "source": entry.source}
    given = _decode_cause(entry.input)
    if given.command is not None:
        origin |= {"by": given.command.by, "id": given.command.id, "entered_by": given.entered_by}
        return origin | {"key": given.key} if given.key else origin
    return origin if given.first is None else {**origin, "continues": given.first}


class _Cause(msgspec.Struct):
    command: Signature | None = None
    entered_by: str = ""
    key: str = ""
    first: int | None = None


_decode_cause = msgspec.json.Decoder(_Cause).decode
