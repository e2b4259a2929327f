"""Reading the log at each connection's own pace: its newest entries from memory, and older ones from Postgres."""

from collections import deque
from collections.abc import AsyncIterator
from typing import Final

from crossbook.log.entry import Entry
from crossbook.log.ports import PAGE, Log, Positions
from crossbook.messages.streams import SURVEILLANCE, all_streams, is_matching
from crossbook.runtime.history import HistoryLost

#: For each stream.
WINDOW_BYTES: Final = 16_000_000
_ENTRY_OVERHEAD: Final = 600


class _Newest:
    """Entries with no gap between them, up to the stream's `end`."""

    def __init__(self, end: int) -> None:
        self.end = end
        self.entries: list[Entry] = []
        self._bytes = 0

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self.end, self._bytes = entry.seq, self._bytes + _size(entry)
        if self._bytes > WINDOW_BYTES:
            del self.entries[: (len(self.entries) + 1) // 2]
            self._bytes = sum(map(_size, self.entries))


def _size(entry: Entry) -> int:
    return len(entry.input) + len(entry.events) + _ENTRY_OVERHEAD


class LogWindow:
    """Surveillance's stream is left out, since nothing in it concerns an order."""

    def __init__(self, log: Log, ends: Positions) -> None:
        self._log = log
        streams = [stream for stream in all_streams(log.identity.shards) if stream != SURVEILLANCE]
        self._newest = {stream: _Newest(ends[stream]) for stream in streams}

    def add(self, entries: list[Entry]) -> None:
        for entry in entries:
            if newest := self._newest.get(entry.stream):
                newest.add(entry)

    @property
    def ends(self) -> Positions:
        """As far as this process has heard."""
        return {stream: newest.end for stream, newest in self._newest.items()}

    async def true_ends(self) -> Positions:
        """They include everything that has been answered, by any service."""
        heads = await self._log.heads()
        return {stream: heads[stream].seq for stream in self._newest}

    async def read(self, stream: str, after: int, up_to: int) -> list[Entry]:
        """The next few entries: one at least."""
        newest, count = self._newest[stream], min(PAGE, up_to - after)
        if 0 < (behind := newest.end - after) <= len(newest.entries):
            start = len(newest.entries) - behind
            return newest.entries[start : start + count]
        if not (entries := await self._log.read(stream, after, count)):
            raise HistoryLost(f"entry {after + 1} of {stream} is no longer in the log")
        return entries


async def entries_between(window: LogWindow, after: Positions, up_to: Positions) -> AsyncIterator[list[Entry]]:
    """In runs, by time, and each entry after its source, even if that lies beyond `up_to`."""
    done = {stream: after.get(stream, 0) for stream in window.ends}
    ends = {stream: up_to.get(stream, 0) for stream in done}
    ahead: dict[str, deque[Entry]] = {}

    def waits(entry: Entry) -> bool:
        return entry.source is not None and done.get(entry.source[0], entry.source[1]) < entry.source[1]

    while True:
        for stream, seq in done.items():
            if seq < ends[stream] and not ahead.get(stream):
                ahead[stream] = deque(await window.read(stream, seq, ends[stream]))
        if not (fronts := [entries[0] for entries in ahead.values() if entries]):
            return
        if beyond := [it.source for it in fronts if it.source and waits(it) and ends[it.source[0]] < it.source[1]]:
            ends.update(beyond)
            continue
        ready = sorted(
            (entry for entry in fronts if not waits(entry)), key=lambda entry: (is_matching(entry.stream), entry.at_us)
        )
        entries, run = ahead[ready[0].stream], list[Entry]()
        while entries and not waits(entries[0]) and not (run and len(fronts) > 1):
            run.append(entries.popleft())
        done[run[0].stream] = run[-1].seq
        yield run
