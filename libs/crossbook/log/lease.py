"""One writer a stream: an advisory lock elects it, and the log's primary key fences a stale one."""

import json
import zlib
from collections.abc import Sequence
from typing import Final

from crossbook.log.bulk import AT, Bulk
from crossbook.log.database import Database, Session
from crossbook.log.entry import Entry
from crossbook.log.ports import ClockReading, Positions, WriterStatus

#: A writer whose heartbeat is this old counts as dead, and a standby may end its session.
STALE_SECONDS: Final = 5

_LOCK_CLASS: Final = 0x43524F53
_LEASES = f"""(SELECT pid, objid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = {_LOCK_CLASS}
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())) AS leases"""
_STALE = f"now() - interval '{STALE_SECONDS} seconds'"

_LOCK = f"SELECT pg_try_advisory_lock({_LOCK_CLASS}, $1)"
_HOLDER = f"SELECT pid FROM {_LEASES} WHERE objid = $1"
# Ending a session that waits for a synchronous replica would show its commit to every reader, though the replica
# lacks it. When that wait ends the heartbeat is old, so the session's last statement counts as a sign of life too.
_EVICT = f"""
    SELECT pg_terminate_backend(pid) FROM {_LEASES} JOIN pg_stat_activity USING (pid) WHERE objid = $1
    AND wait_event IS DISTINCT FROM 'SyncRep'
    AND greatest((SELECT beat FROM writers WHERE name = $2 AND pid = leases.pid AND beat > backend_start),
                 state_change) < {_STALE}"""
# Postgres's own conditions for seeing what another session does, and for ending it.
_UNEVICTABLE = f"""
    SELECT rolname FROM {_LEASES} JOIN pg_stat_activity USING (pid) JOIN pg_roles ON pg_roles.oid = usesysid
    WHERE objid = $1 AND current_setting('is_superuser') = 'off' AND (rolsuper OR NOT (
        pg_has_role(usesysid, 'USAGE')
        OR pg_has_role('pg_read_all_stats', 'USAGE') AND pg_has_role('pg_signal_backend', 'USAGE')))"""
_STATUS = f"""
    SELECT name, beat >= {_STALE} AND pid IN (SELECT pid FROM {_LEASES}),
           (extract(epoch FROM now() - beat) * 1000000)::bigint, pid || ' ' || subscription, positions,
           clock_us, host_lead_us FROM writers"""
_BEAT = """
    INSERT INTO writers VALUES ($1, pg_backend_pid(), now(), $2, $3, $4, $5)
    ON CONFLICT (name) DO UPDATE SET (pid, beat, subscription, positions, clock_us, host_lead_us)
        = (excluded.pid, excluded.beat, excluded.subscription, excluded.positions, excluded.clock_us,
           excluded.host_lead_us)"""
_APPEND = Bulk(
    f"""INSERT INTO log (stream, format, seq, at, source_stream, source_seq, input, events, hash)
        SELECT $1, $2, seq, {AT}, source_stream, source_seq, input, events, hash FROM {{new}}""",
    2,
    seq="bigint",
    at_us="bigint",
    source_stream="text",
    source_seq="bigint",
    input="json",
    events="json",
    hash="text",
)


class PostgresLease:
    """Everything goes through the session that holds the lock, so a writer that has lost it can't write."""

    def __init__(self, name: str, session: Session) -> None:
        self.name = name
        self.session = session

    async def append(self, entries: Sequence[Entry]) -> None:
        await _APPEND.write(self.session, entries, self.name, entries[0].format)

    async def beat(self, subscription: str | None, positions: Positions, clock: ClockReading | None = None) -> None:
        reading = (None, None) if clock is None else (clock.now_us, clock.host_lead_us)
        await self.session.rows(_BEAT, self.name, subscription, json.dumps(positions), *reading)

    async def release(self) -> None:
        self.session.end()


async def try_lease(database: Database, name: str) -> PostgresLease | None:
    """If the holder has frozen, this ends its session, so that the next try succeeds."""
    key = _key(name)
    if await database.rows(_HOLDER, key):
        await database.rows(_EVICT, key, name)
        return None
    session = Session(await database.connect())
    ((taken,),) = await session.rows(_LOCK, key)
    if not taken:
        session.end()
        return None
    return PostgresLease(name, session)


async def unevictable_role(database: Database, name: str) -> str | None:
    """The role of the lease's holder, if ours couldn't take over should it freeze."""
    rows = await database.rows(_UNEVICTABLE, _key(name))
    return str(rows[0]["rolname"]) if rows else None


def _key(name: str) -> int:
    return zlib.crc32(name.encode()) >> 1


async def writer_statuses(database: Database) -> dict[str, WriterStatus]:
    return {
        name: WriterStatus(alive, age_us, subscription, json.loads(positions), now_us and ClockReading(now_us, lead_us))
        for name, alive, age_us, subscription, positions, now_us, lead_us in await database.rows(_STATUS)
    }
