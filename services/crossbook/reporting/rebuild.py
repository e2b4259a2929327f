"""Builds the query tables again from the log."""

import asyncio
from collections.abc import AsyncIterator

from crossbook.log.pages import pages
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import REPORTING
from crossbook.reporting import store
from crossbook.reporting.table_writer import TableWriter


async def rebuild_tables(log: PostgresLog, snapshot_every: int) -> AsyncIterator[int]:
    """Yields how many entries are done. If reporting is running it does the work, and otherwise this does."""
    heads = await log.heads()
    await log.database.rows("DELETE FROM snapshots WHERE starts_with(name, $1)", REPORTING)
    await store.drop_tables(log.database)
    while (lease := await log.try_lease(REPORTING)) is None:
        reached = await store.stored_positions(log.database) or {}
        yield sum(reached.values())
        if all(reached.get(stream, -1) >= head.seq for stream, head in heads.items()):
            return
        await asyncio.sleep(0.2)
    try:
        tables = TableWriter(log, lease, snapshot_every)
        await tables.open()
        for stream in heads:
            async for entries in pages(log, stream, tables.positions[stream]):
                await tables.add(entries)
                yield sum(tables.positions.values())
    finally:
        await lease.release()
