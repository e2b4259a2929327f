"""The events of large entries, read once for all who need them, and handed out a few at a time."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import cached_property
from typing import Final

from msgspec import Raw

from crossbook.log.entry import Entry
from crossbook.log.pages import whole
from crossbook.log.ports import Log
from crossbook.log.reading import split_events

#: The latest entry is kept whatever its size.
KEPT_BYTES: Final = 20_000_000
SLICE_EVENTS: Final = 100


@dataclass
class _Kept:
    events: Raw

    @cached_property
    def each(self) -> list[Raw]:
        return split_events(self.events)


class LargeEntries:
    """Answers and feeds hold only abridged entries, so however many there are, they share this much memory."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._kept: OrderedDict[str, _Kept] = OrderedDict()
        self._bytes = 0
        self._reading = asyncio.Lock()

    def abridge(self, entry: Entry) -> Entry:
        if (abridged := entry.abridged()) is not entry:
            self._keep(entry)
        return abridged

    async def events(self, entry: Entry) -> Raw:
        return (await self._find(entry)).events if entry.is_abridged else entry.events

    async def slices(self, entry: Entry, start: int = 0) -> AsyncIterator[list[bytes]]:
        """Each event's JSON, from the one numbered `start`. Other tasks run between slices."""
        if not entry.is_abridged:
            yield list(map(bytes, split_events(entry.events)[start:]))
            return
        while events := list(map(bytes, (await self._find(entry)).each[start : start + SLICE_EVENTS])):
            yield events
            start += len(events)
            await asyncio.sleep(0)

    async def _find(self, entry: Entry) -> _Kept:
        if entry.hash not in self._kept:
            async with self._reading:
                if entry.hash not in self._kept:
                    self._keep(await whole(self._log, entry))
        self._kept.move_to_end(entry.hash)
        return self._kept[entry.hash]

    def _keep(self, entry: Entry) -> None:
        if entry.hash not in self._kept:
            # A copy, or it would keep alive the whole message that it came in.
            self._kept[entry.hash] = _Kept(entry.events.copy())
            self._bytes += len(entry.events)
        while self._bytes > KEPT_BYTES and len(self._kept) > 1:
            self._bytes -= len(self._kept.popitem(last=False)[1].events)
