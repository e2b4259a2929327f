"""The log in Postgres."""

import zlib
from collections.abc import Sequence
from typing import Self

from msgspec import Raw

from crossbook.log import lease
from crossbook.log.database import Database, Rows
from crossbook.log.entry import LARGE_BYTES, Entry, Head, Place
from crossbook.log.ports import PAGE, PAGE_BYTES, Identity, Positions, WriterStatus
from crossbook.log.version import SNAPSHOT_LAYOUT, VERSION
from crossbook.messages.parsing import InputError
from crossbook.messages.streams import all_streams, sources_of
from crossbook.messages.values import Time

_AT_US = "(extract(epoch FROM at) * 1000000)::bigint"
_ABRIDGED = f"""CASE WHEN pg_column_compression(events) IS NULL AND pg_column_size(events) <= {LARGE_BYTES}
    THEN events ELSE 'null' END"""
# Postgres knows a value's stored size without reading it, but not its size once decompressed.
_BYTES = "pg_column_size({0}) * CASE WHEN pg_column_compression({0}) IS NULL THEN 1 ELSE 32 END".format
_COLUMNS = f"stream, seq, {_AT_US}, format, source_stream, source_seq, input, events, hash"
#: By whether large entries are abridged.
_LOG = {
    False: "log",
    True: f"""(SELECT stream, seq, at, format, source_stream, source_seq, input, {_ABRIDGED} AS events, hash
        FROM log) AS log""",
}
# Given only a LIMIT, Postgres sorts all the rest of the stream for each page, until it has analysed the table.
_PAGE = f"""
    SELECT {_COLUMNS} FROM (
        SELECT *, sum({_BYTES("input")} + {_BYTES("events")})
            OVER (ORDER BY seq ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before
        FROM {{}} WHERE stream = $1 AND seq > $2 AND {{}}
    ) AS page WHERE coalesce(bytes_before, 0) < {PAGE_BYTES} ORDER BY seq""".format
_READ = {
    abridged: _PAGE(log, "seq < (SELECT min(seq) FROM log WHERE stream = $1 AND seq > $2) + $3")
    for abridged, log in _LOG.items()
}
_SKIM = _PAGE(
    "log",
    """seq <= $3 AND (seq = $3 OR NOT input::text ^@ ANY($4::text[]) OR $5::text[] <> '{}' AND EXISTS (
        SELECT FROM unnest($5) wanted WHERE strpos(events::text, wanted) > 0 OR strpos(input::text, wanted) > 0))""",
)
_FETCH = {
    abridged: f"SELECT {_COLUMNS} FROM {log} JOIN unnest($1::text[], $2::bigint[]) p (stream, seq) USING (stream, seq)"
    for abridged, log in _LOG.items()
}
_FOLLOWING = f"SELECT {_COLUMNS} FROM {_LOG[True]} WHERE stream = $1 AND source_stream = $2 AND source_seq = $3"
_HASHES = "SELECT stream, seq, hash FROM log JOIN unnest($1::text[], $2::bigint[]) p (stream, seq) USING (stream, seq)"
_HEADS = f"""
    SELECT name, seq, hash, {_AT_US} FROM unnest($1::text[]) name,
    LATERAL (SELECT seq, hash, at FROM log WHERE stream = name ORDER BY seq DESC LIMIT 1) head"""
_LAST_SOURCES = """
    SELECT name, (SELECT coalesce(max(source_seq), 0) FROM log WHERE stream = $1 AND source_stream = name)
    FROM unnest($2::text[]) name"""
_LAST_BY = "SELECT coalesce(max(seq), 0) FROM log WHERE stream = $1 AND at <= $2"
# No index has the time, so each is found by halving the range of the primary key.
_MADE_AT = """
    WITH RECURSIVE search (wanted, low, high) AS (
        SELECT wanted, 1::bigint, $3::bigint FROM unnest($2::timestamptz[]) wanted
        UNION ALL
        SELECT wanted, CASE WHEN at < wanted THEN seq + 1 ELSE low END, CASE WHEN at < wanted THEN high ELSE seq END
        FROM search, LATERAL (SELECT seq, at FROM log WHERE stream = $1 AND seq = (low + high) / 2 LIMIT 1) middle
        WHERE low < high
    )
    SELECT seq FROM search, LATERAL (
        SELECT seq, at FROM log WHERE stream = $1 AND seq >= low AND seq <= $3 ORDER BY seq LIMIT 10
    ) run WHERE low = high AND at = wanted ORDER BY seq"""
_LED_TO = "SELECT seq FROM log WHERE stream = $1 AND source_stream = $2 AND source_seq = ANY($3) ORDER BY seq"
_STRAY = "SELECT stream, seq FROM log WHERE stream <> ALL($1) OR seq < 1 LIMIT 1"
_SNAPSHOT = f"""
    SELECT s.seq, hash, {_AT_US}, seal, state FROM snapshots s JOIN log ON stream = $2 AND log.seq = s.seq
    WHERE name = $1 AND s.seq <= $3 ORDER BY s.seq DESC LIMIT 1"""
_SAVE_SNAPSHOT = """
    WITH old AS (DELETE FROM snapshots WHERE name = $1
                 AND seq < (SELECT max(seq) FROM snapshots WHERE name = $1 AND seq < $2))
    INSERT INTO snapshots VALUES ($1, $2, $3, $4)
    ON CONFLICT (name, seq) DO UPDATE SET (seal, state) = (excluded.seal, excluded.state)"""


class NotMigrated(InputError):
    def __init__(self) -> None:
        super().__init__("The database has no venue yet. Run `crossbook migrate` first.")


class PostgresLog:
    def __init__(self, database: Database, identity: Identity) -> None:
        self.database = database
        self.identity = identity

    @classmethod
    async def open(cls, database: Database) -> Self:
        ((migrated,),) = await database.rows("SELECT to_regclass('venue') IS NOT NULL")
        rows = await database.rows("SELECT id, shards FROM venue") if migrated else []
        if not rows:
            raise NotMigrated
        return cls(database, Identity(*rows[0]))

    async def heads(self) -> dict[str, Head]:
        streams = all_streams(self.identity.shards)
        found = {name: Head(*head) for name, *head in await self.database.rows(_HEADS, streams)}
        return {stream: found.get(stream, Head()) for stream in streams}

    async def read(self, stream: str, after: int, limit: int = PAGE, *, abridged: bool = False) -> list[Entry]:
        return _entries(await self.database.rows(_READ[abridged], stream, after, limit))

    async def skim(
        self, stream: str, after: int, up_to: int, commands: Sequence[str], unless_they_have: Sequence[str]
    ) -> list[Entry]:
        """A page without the entries for these types of command, unless their JSON has one of these texts.

        Entry `up_to` is never left out, so the last one given says how far the page reaches.
        """
        starts = [f'{{"type":"request","command":{{"type":"{type}"' for type in commands]
        return _entries(await self.database.rows(_SKIM, stream, after, up_to, starts, unless_they_have))

    async def fetch(self, places: Sequence[Place], *, abridged: bool = False) -> dict[Place, Entry]:
        if not places:
            return {}
        streams, seqs = zip(*places, strict=True)
        return {entry.place: entry for entry in _entries(await self.database.rows(_FETCH[abridged], streams, seqs))}

    async def hashes(self, places: Sequence[Place]) -> dict[Place, str]:
        rows = await self.database.rows(_HASHES, [stream for stream, _ in places], [seq for _, seq in places])
        return {(stream, seq): digest for stream, seq, digest in rows}

    async def following(self, stream: str, source: Place) -> Entry | None:
        rows = await self.database.rows(_FOLLOWING, stream, *source)
        return _entries(rows)[0] if rows else None

    async def last_sources(self, stream: str) -> Positions:
        return dict(await self.database.rows(_LAST_SOURCES, stream, sources_of(stream, self.identity.shards)))

    async def last_by(self, stream: str, at: Time) -> int:
        """The number of the last entry made at or before a time."""
        return int((await self.database.rows(_LAST_BY, stream, at.to_datetime()))[0][0])

    async def made_at(self, stream: str, times: Sequence[Time], up_to: int) -> list[Place]:
        """The entries with exactly these times, ten at most for each. It may miss those before a clock was set back."""
        rows = await self.database.rows(_MADE_AT, stream, [at.to_datetime() for at in times], up_to)
        return [(stream, seq) for (seq,) in rows]

    async def led_to(self, stream: str, source: str, seqs: Sequence[int]) -> list[Place]:
        """The entries of `stream` whose inputs were these entries of `source`."""
        return [(stream, seq) for (seq,) in await self.database.rows(_LED_TO, stream, source, seqs)]

    async def first_stray(self) -> Place | None:
        """A row that belongs to none of the venue's streams, and that reading them would therefore miss."""
        rows = await self.database.rows(_STRAY, all_streams(self.identity.shards))
        return (rows[0]["stream"], rows[0]["seq"]) if rows else None

    async def writers(self) -> dict[str, WriterStatus]:
        return await lease.writer_statuses(self.database)

    async def try_lease(self, name: str) -> lease.PostgresLease | None:
        return await lease.try_lease(self.database, name)

    async def load_snapshot(self, name: str, stream: str, up_to: int) -> tuple[Head, bytes] | None:
        while rows := await self.database.rows(_SNAPSHOT, name, stream, up_to):
            seq, entry_hash, at_us, seal, state = rows[0]
            if seal == _seal(entry_hash, state):
                return Head(seq, entry_hash, at_us), state
            up_to = seq - 1
        return None

    async def save_snapshot(self, name: str, head: Head, state: bytes) -> None:
        """The one before it is kept too, in case this one turns out unreadable."""
        await self.database.rows(_SAVE_SNAPSHOT, name, head.seq, _seal(head.hash, state), state)


def _seal(entry_hash: str, state: bytes) -> str:
    return f"{VERSION} {SNAPSHOT_LAYOUT} {entry_hash} {zlib.crc32(state):08x}"


def _entries(rows: Rows) -> list[Entry]:
    return [
        Entry(stream, seq, at_us, format, None if source is None else (source, number), Raw(given), Raw(events), digest)
        for stream, seq, at_us, format, source, number, given, events, digest in rows
    ]
