"""Commits what entries do to the query tables, together with how far the tables have got."""

from collections.abc import Awaitable, Callable
from functools import partial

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
from crossbook.runtime.snapshots import Saveable, Snapshots


def snapshots_of(log: PostgresLog, stream: str) -> Snapshots:
    return Snapshots(log, f"{REPORTING} {LAYOUT} {stream}", stream)


class TableWriter:
    """Keeps the query tables, for as long as it holds reporting's lease."""

    def __init__(self, log: PostgresLog, lease: PostgresLease, snapshot_every: int) -> None:
        self._log = log
        self._session = lease.session
        self._snapshot_every = snapshot_every
        self._projections: dict[str, Projection] = {}
        self._snapshots = {stream: snapshots_of(log, stream) for stream in all_streams(log.identity.shards)}

    @property
    def positions(self) -> Positions:
        return {stream: projection.head.seq for stream, projection in self._projections.items()}

    @property
    def closes(self) -> tuple[int, str]:
        """How many closes the shards have recorded in all, and the trading date of the latest."""
        projections = self._projections.values()
        return sum(each.closes for each in projections), max(each.last_closed for each in projections)

    async def create_tables_if_missing(self) -> Positions:
        """Returns where they stand."""
        if (positions := await store.stored_positions(self._session)) is None:
            async with self._session.transaction():
                await store.create_tables(self._session, list(self._snapshots))
        return positions or {}

    async def open(self, meanwhile: Callable[[], Awaitable[None]] | None = None) -> None:
        """Builds the tables if need be, and brings each projection to where they stand, a page at a time."""
        positions = await self.create_tables_if_missing()
        for stream, snapshots in self._snapshots.items():
            position = positions.get(stream, 0)
            projection, head = await snapshots.restore(partial(Projection, shards=self._log.identity.shards), position)
            self._projections[stream], projection.head = projection, head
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
        for snapshots, projection, head in self.saveable():
            await snapshots.save_if_due(projection, head, self._snapshot_every)

    def saveable(self) -> list[Saveable]:
        return [(self._snapshots[stream], each, each.head) for stream, each in self._projections.items()]
