"""Reads a stream from one end to the other."""

import asyncio
from collections.abc import AsyncIterator

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Entry
from crossbook.log.ports import NO_END, PAGE, Log


async def whole(log: Log, entry: Entry) -> Entry:
    found = (await log.fetch([entry.place])).get(entry.place) if entry.is_abridged else entry
    if found is None or found.hash != entry.hash:
        raise DatabaseUnavailable(f"entry {entry.seq} of {entry.stream} is no longer in the log")
    return found


async def pages(log: Log, stream: str, after: int, up_to: int = NO_END) -> AsyncIterator[list[Entry]]:
    """The database reads each page while the caller is busy with the one before."""
    entries = await log.read(stream, after, min(PAGE, up_to - after))
    while entries:
        after = entries[-1].seq
        following = asyncio.ensure_future(log.read(stream, after, min(PAGE, up_to - after)))
        try:
            await asyncio.sleep(0)
            yield entries
            entries = await following
        finally:
            following.cancel()
