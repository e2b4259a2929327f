"""The day's records in Postgres, and how far the feed has read.

Each is stored before it is sent. The order in which several shards' entries were read is known nowhere else.
"""

from collections.abc import AsyncIterator, Sequence
from typing import Final

import msgspec
from msgspec import Struct

from crossbook.log.database import Database, Session
from crossbook.log.ports import Positions
from crossbook.market_feed.lines import PAGE_RECORDS, Day, Page
from crossbook.protocols.hsvf.records import split

_WRITE: Final = """
    WITH added AS (INSERT INTO feed_pages SELECT $1, * FROM unnest($2::text[], $3::bigint[], $4::bytea[]))
    UPDATE feed_progress SET progress = $5"""
_FORGET: Final = """
    DELETE FROM feed_pages WHERE (day, line, last) IN
    (SELECT day, line, last FROM feed_pages WHERE day < $1 ORDER BY day, line, last LIMIT 500) RETURNING last"""
# The range always takes in the page that has record $3.
_READ: Final = f"""
    SELECT last, records FROM feed_pages
    WHERE day = $1 AND line = $2 AND last >= $3 AND last < $3 + {2 * PAGE_RECORDS} ORDER BY last"""


class Progress(Struct):
    """`positions` has the last entry of each shard that the stored records tell of."""

    day: Day | None = None
    positions: Positions = {}


async def progress(database: Database | Session) -> Progress:
    return msgspec.json.decode((await database.rows("SELECT progress FROM feed_progress"))[0][0], type=Progress)


async def write(session: Session, pages: Sequence[Page], reached: Progress) -> None:
    columns = [list(column) for column in zip(*pages, strict=True)] or [[], [], []]
    await session.rows(_WRITE, reached.day and reached.day.number, *columns, msgspec.json.encode(reached).decode())


async def forget_some_before(session: Session, day: Day) -> bool:
    """A whole day at once would hold up the next one's records. Returns whether any may be left."""
    return bool(await session.rows(_FORGET, day.number))


async def read(database: Database, day: Day, line: str, first: int, last: int) -> AsyncIterator[list[bytes]]:
    """A few thousand at a time. It may end early if another day has begun."""
    while first <= last and (rows := await database.rows(_READ, day.number, line, first)):
        records, end = split(b"".join(row["records"] for row in rows)), rows[-1]["last"]
        if (start := end - len(records) + 1) > first:
            return
        yield records[first - start : last - start + 1]
        first = end + 1
