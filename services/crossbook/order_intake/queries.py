"""Reads the query tables, once they show everything that has been answered."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any, Final, NamedTuple

from msgspec import Raw
from sqlalchemy import ColumnElement, Row, Select, Text, cast, func, literal, select

from crossbook.access.audience import view_record
from crossbook.access.cursors import Cursors
from crossbook.access.problems import cursor_gone, unavailable
from crossbook.log.postgres import PostgresLog
from crossbook.log.sqlalchemy_pool import SqlAlchemyPool
from crossbook.messages.codec import Fields, encode
from crossbook.messages.streams import MAX_SHARDS, REPORTING, is_matching, matching_stream, shard_of_stream
from crossbook.messages.values import MOD, key_of
from crossbook.query_tables import Kind, orders, positions, records
from crossbook.submission.health import Health

FRESH_SECONDS: Final = 8
#: A page ends early with the item that takes it past this.
MAX_PAGE_BYTES: Final = 8_000_000
#: Records that can run to 100 kB or more, and so are read few at a time.
_BULKY: Final = ("alert", "participant", "request")
AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]


class Paging(NamedTuple):
    viewer: str
    cursor: str | None
    limit: int
    newest_first: bool


class Tables:
    def __init__(self, log: PostgresLog, health: Health, cursors: Cursors) -> None:
        self._log, self._health, self._cursors = log, health, cursors
        self._alchemy = SqlAlchemyPool(log.database)

    async def rows(self, query: AnySelect) -> Sequence[AnyRow]:
        async with self._alchemy.connection() as connection:
            return (await connection.execute(query)).all()

    async def wait_until_fresh(self) -> None:
        """Waits for reporting to reach the log's present end, so that a read after an answer shows it."""
        if not await self.catch_up(FRESH_SECONDS):
            raise unavailable("the query tables are still catching up with the log")

    async def catch_up(self, seconds: float) -> bool:
        """Whether reporting reaches the log's present end within this time."""
        heads = await self._log.heads()
        deadline, pause = asyncio.get_running_loop().time() + seconds, 0.005
        while True:
            reached = {row.stream: row.seq for row in await self.rows(select(positions))}
            if all(reached.get(stream, 0) >= head.seq for stream, head in heads.items()):
                return True
            self._health.require(REPORTING)
            if asyncio.get_running_loop().time() > deadline:
                return False
            await asyncio.sleep(pause)
            pause = min(0.05, pause * 1.5)

    async def wait_for_followers(self, streams: Sequence[str]) -> None:
        """Gives these services a moment to act on matching's latest entries. No answer depends on it."""
        heads = {stream: head.seq for stream, head in (await self._log.heads()).items() if is_matching(stream)}
        for _ in range(60):
            writers = await self._log.writers()
            running = [writers[stream] for stream in streams if stream in writers and writers[stream].alive]
            if all(writer.positions.get(stream, 0) >= seq for writer in running for stream, seq in heads.items()):
                return
            await asyncio.sleep(0.03)

    async def page(
        self,
        kind: str,
        query: AnySelect,
        position: ColumnElement[int],
        to_item: Callable[[AnyRow], Fields],
        paging: Paging,
    ) -> Fields:
        """A full page of what the viewer may see. `next` is null unless there is more that it may see."""
        purpose = f"{kind} {paging.newest_first}"
        after = self._cursors.open(purpose, paging.cursor)[0] if paging.cursor else None
        await self.wait_until_fresh()
        if after is not None:
            of_its_kind = [records.c.kind == kind] if position is records.c.position else []
            if not await self.rows(select(position).where(position == after, *of_its_kind)):
                raise cursor_gone()
        chunk = 50 if kind in _BULKY else paging.limit + 1
        query = query.order_by(position.desc() if paging.newest_first else position).limit(chunk)
        items, size, last = list[Raw](), 0, 0
        while True:
            beyond = [] if after is None else [position < after if paging.newest_first else position > after]
            rows = await self.rows(query.where(*beyond))
            for row in rows:
                if (item := view_record(kind, to_item(row), paging.viewer)) is None:
                    continue
                if len(items) == paging.limit or size >= MAX_PAGE_BYTES:
                    return {"items": items, "next": self._cursors.seal(purpose, [last])}
                items.append(Raw(encode(item)))
                size, last = size + len(items[-1]), row.position
            if len(rows) < chunk:
                return {"items": items, "next": None}
            after = rows[-1].position

    async def latest(self, kind: Kind, *conditions: ColumnElement[bool]) -> AnyRow | None:
        query = select(records).where(records.c.kind == kind, *conditions).order_by(records.c.position.desc()).limit(1)
        rows = await self.rows(query)
        return rows[0] if rows else None

    async def document(self, kind: Kind, name: str) -> Fields | None:
        row = await self.latest(kind, records.c.name == name)
        return None if row is None else dict(row.document)

    async def symbols_on(self, underlyings: Sequence[str]) -> list[str]:
        """Delisted ones too."""
        await self.wait_until_fresh()
        on_them = records.c.kind == "instrument", field("underlying").in_(underlyings)
        return [name for (name,) in await self.rows(select(records.c.name).where(*on_them).distinct())]

    # The directory that routes commands to shards.

    async def _shard(self, kind: Kind, *conditions: ColumnElement[bool]) -> int | None:
        await self.wait_until_fresh()
        row = await self.latest(kind, *conditions)
        return None if row is None else shard_of_stream(row.stream)

    async def shard_of_symbol(self, symbol: str, *, listed_only: bool = False) -> int | None:
        listed = [field("status") != "delisted"] if listed_only else []
        return await self._shard("instrument", records.c.name == symbol, *listed)

    async def shard_of_class(self, underlying: str) -> int | None:
        return await self._shard("instrument", field("underlying") == underlying, field("product").endswith("_option"))

    async def shard_of_request(self, request: str) -> int | None:
        return await self._shard("request", records.c.name == request)

    async def shards_of_order(self, participant: str, order: str) -> set[int]:
        """Where it is open, or else where it last was, so that a retry goes where the first sending did."""
        await self.wait_until_fresh()
        query = select(orders.c.position, orders.c.status).where(
            orders.c.id == order, orders.c.participant == participant
        )
        found = [(row.position, row.position % MAX_SHARDS, row.status == "open") for row in await self.rows(query)]
        names = {
            key_of(participant, order, matching_stream(shard)): shard for shard in range(self._log.identity.shards)
        }
        firm = await self.rows(select(records).where(records.c.kind == "firm_order", records.c.name.in_(names)))
        found += [(row.position, names[row.name], row.document["status"] == "waiting") for row in firm]
        return {shard for _, shard, is_open in found if is_open} or {shard for _, shard, _ in sorted(found)[-1:]}


def field(name: str) -> ColumnElement[str]:
    """A field of a record's document, as text."""
    return records.c.document.op("->>", return_type=Text)(literal(name, Text))


def naming(viewer: str) -> list[ColumnElement[bool]]:
    """A private record names everyone who may see it, so Postgres can pass over the rest."""
    return [] if viewer == MOD else [func.strpos(cast(records.c.document, Text), encode(viewer).decode()) > 0]
