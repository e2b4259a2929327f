"""Folds the log under this version while an older one still trades, so that the upgrade itself folds only the rest."""

from collections.abc import AsyncIterator, Callable
from functools import partial

from crossbook.log.entry import Entry
from crossbook.log.pages import pages
from crossbook.log.postgres import PostgresLog
from crossbook.market_feed.feed import snapshots_of as feed_snapshots
from crossbook.market_feed.feed import state_maker
from crossbook.market_feed.state import ShardState
from crossbook.messages.streams import all_streams, is_matching
from crossbook.order_gateway.listings import ShardListings
from crossbook.order_gateway.listings import snapshots_of as gateway_snapshots
from crossbook.reporting.changes import Changes
from crossbook.reporting.projection import Projection
from crossbook.reporting.table_writer import snapshots_of as reporting_snapshots
from crossbook.runtime.folded_state import FoldedState
from crossbook.runtime.snapshots import R, Snapshots
from crossbook.simulator.machines import new_machine


async def prepare_snapshots(log: PostgresLog) -> AsyncIterator[tuple[str, int]]:
    """Yields each stream as it is done, with the entry that it has reached. A second run goes on from there."""
    shards = log.identity.shards
    new_feed_state = state_maker(shards)
    for stream in all_streams(shards):
        snapshots = Snapshots(log, stream, stream)
        folded = FoldedState(log, *await snapshots.restore(new_machine))
        await folded.catch_up()
        await snapshots.save_for_upgrade(folded.machine, folded.head)
        await _prepare(log, stream, reporting_snapshots(log, stream), partial(Projection, shards=shards), _project)
        if is_matching(stream):
            await _prepare(log, stream, feed_snapshots(log, stream), new_feed_state, ShardState.fold)
            await _prepare(log, stream, gateway_snapshots(log, stream), ShardListings, ShardListings.apply)
        yield stream, folded.head.seq


async def _prepare(
    log: PostgresLog, stream: str, snapshots: Snapshots, new: Callable[[str], R], fold: Callable[[R, Entry], None]
) -> None:
    state, head = await snapshots.restore(new)
    async for entries in pages(log, stream, head.seq):
        for entry in entries:
            fold(state, entry)
        head = entries[-1].head
    await snapshots.save_for_upgrade(state, head)


def _project(projection: Projection, entry: Entry) -> None:
    projection.apply(entry, Changes())
