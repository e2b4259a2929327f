"""Commits what entries do to the query tables, together with how far the tables have got."""

from collections.abc import Awaitable, Callable

from crossbook.log.entry import Entry
from crossbook.log.lease import PostgresLease
from crossbook.log.pages import pages
from crossbook.log.ports import Positions
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import REPORTING, all_streams
from crossbook.query_tables import LAYOUT
from crossbook.reporting import store
from crossbook.reporting.changes import Changes
from crossbook.reporting.projection import Projection
from crossbook.runtime.telemetry import logger


class Keeper:
    """Keeps the query tables, for as long as it holds reporting's lease."""

    def __init__(self, log: PostgresLog, lease: PostgresLease, snapshot_every: int) -> None:
        self._log = log
        self._session = lease.session
        self._snapshot_every = snapshot_every
        self._projections: dict[str, Projection] = {}
        self._snapshot_seqs: Positions = {}

    @property
    def positions(self) -> Positions:
        return {stream: projection.head.seq for stream, projection in self._projections.items()}

    async def open(self, meanwhile: Callable[[], Awaitable[None]] | None = None) -> None:
        """Builds the tables if need be, and brings each projection to where they stand, a page at a time."""
        streams = all_streams(self._log.identity.shards)
        positions = await store.stored_positions(self._session)
        if positions is None:
            async with self._session.transaction():
                await store.create_tables(self._session, streams)
        for stream in streams:
            position = (positions or {}).get(stream, 0)
            projection = self._projections[stream] = await self._from_snapshot(stream, position)
            self._snapshot_seqs[stream] = projection.head.seq
            async for entries in pages(self._log, stream, projection.head.seq, position):
                already_written = Changes()
                for entry in entries:
                    projection.apply(entry, already_written)
                projection.head = entries[-1].head
                if meanwhile is not None:
                    await meanwhile()
            projection.forget_changes()

    async def finds_tables_intact(self) -> bool:
        return await store.stored_positions(self._session) == self.positions

    async def add(self, entries: list[Entry]) -> None:
        changes = Changes()
        for entry in entries:
            self._projections[entry.stream].apply(entry, changes)
        for stream, last in {entry.stream: entry for entry in entries}.items():
            self._projections[stream].head = last.head
            self._projections[stream].add_books(changes)
        async with self._session.transaction():
            await store.write(self._session, changes, self.positions)
        for stream, projection in self._projections.items():
            if projection.head.seq - self._snapshot_seqs[stream] >= self._snapshot_every:
                await self._log.save_snapshot(_snapshot_name(stream), projection.head, projection.snapshot())
                self._snapshot_seqs[stream] = projection.head.seq

    async def _from_snapshot(self, stream: str, position: int) -> Projection:
        if found := await self._log.load_snapshot(_snapshot_name(stream), stream, position):
            projection = Projection(stream)
            try:
                projection.restore(found[1])
            except Exception as error:  # However it fails, the log can do without it.
                logger.warning("ignored an unreadable snapshot", stream=stream, seq=found[0].seq, cause=repr(error))
            else:
                projection.head = found[0]
                return projection
        return Projection(stream)


def _snapshot_name(stream: str) -> str:
    return f"{REPORTING} {LAYOUT} {stream}"
