"""All the streams as one sequence."""

from collections import deque
from collections.abc import AsyncIterator, Callable

from crossbook.log.entry import Entry, Head
from crossbook.log.ports import Log, Positions
from crossbook.messages.streams import is_matching

#: Gives the entries afresh each time that it is called.
Entries = Callable[[], AsyncIterator[Entry]]


async def in_causal_order(
    log: Log, heads: dict[str, Head] | None = None, after: Positions | None = None
) -> AsyncIterator[Entry]:
    """Each entry up to `heads` comes after its source, and as soon after it as can be, so few sources are in wait."""
    heads = heads or await log.heads()
    done = dict.fromkeys(heads, 0) | (after or {})
    ahead: dict[str, deque[Entry]] = {stream: deque() for stream in heads}
    keeps_time = {stream: is_matching(stream) for stream in heads}

    def precedence(entry: Entry) -> tuple[bool, bool, int]:
        waits = entry.source is not None and done.get(entry.source[0], entry.source[1]) < entry.source[1]
        return waits, keeps_time[entry.stream], entry.at_us

    while True:
        for stream, entries in ahead.items():
            if not entries and done[stream] < heads[stream].seq:
                entries.extend(
                    entry for entry in await log.read(stream, done[stream]) if entry.seq <= heads[stream].seq
                )
        fronts = [entries[0] for entries in ahead.values() if entries]
        if not fronts:
            return
        entry = ahead[min(fronts, key=precedence).stream].popleft()
        done[entry.stream] = entry.seq
        yield entry
