"""Reading the log at each connection's own pace: its newest entries from memory, and older ones from Postgres."""

from collections import deque
from collections.abc import AsyncIterator, Sequence
from typing import Final

from crossbook.log.entry import Entry
from crossbook.log.ports import PAGE, Positions
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import SURVEILLANCE, all_streams, is_matching
from crossbook.runtime.history import HistoryLost

#: For each stream.
WINDOW_BYTES: Final = 16_000_000
_ENTRY_OVERHEAD: Final = 600
#: Nearly all of the log. These commands list nothing and change no stage, so they concern only those whom they name.
_ORDER_FLOW: Final = ("place_order", "amend_order", "cancel_order", "place_quotes")
_SKIMMED_AT_ONCE: Final = 2 * PAGE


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

    def __init__(self, log: PostgresLog, ends: Positions) -> None:
        self._log = log
        self.start_at(ends)

    def start_at(self, ends: Positions) -> None:
        streams = [stream for stream in all_streams(self._log.identity.shards) if stream != SURVEILLANCE]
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

    async def read(self, stream: str, after: int, up_to: int, interests: Sequence[str] = ()) -> list[Entry]:
        """The next few entries: one at least. Order flow may be left out, if its JSON has none of the `interests`."""
        newest = self._newest[stream]
        if 0 < (behind := newest.end - after) <= len(newest.entries):
            start = len(newest.entries) - behind
            return newest.entries[start : start + min(PAGE, up_to - after)]
        last = min(up_to, after + _SKIMMED_AT_ONCE)
        if not (entries := await self._log.skim(stream, after, last, _ORDER_FLOW, interests)):
            raise HistoryLost(f"entry {last} of {stream} is no longer in the log")
        return entries


async def entries_between(
    window: LogWindow, after: Positions, up_to: Positions, interests: Sequence[str]
) -> AsyncIterator[list[Entry]]:
    """In runs, by time, and each entry after its source, even if that lies beyond `up_to`."""
    done = {stream: after.get(stream, 0) for stream in window.ends}
    ends = {stream: up_to.get(stream, 0) for stream in done}
    ahead: dict[str, deque[Entry]] = {}

    def waits(entry: Entry) -> bool:
        return entry.source is not None and done.get(entry.source[0], entry.source[1]) < entry.source[1]

    while True:
        for stream, seq in done.items():
            if seq < ends[stream] and not ahead.get(stream):
                ahead[stream] = deque(await window.read(stream, seq, ends[stream], interests))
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
