"""Follows every stream, and keeps the query tables up with them."""

import asyncio
import time
from typing import Final, NoReturn

from crossbook.log.entry import Entry
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import REPORTING
from crossbook.reporting.signing import Signer
from crossbook.reporting.stock_relay import StockRelay
from crossbook.reporting.table_writer import TableWriter
from crossbook.runtime.history import Seen
from crossbook.runtime.leadership import Heartbeat, caught_up, keep_trying, leading
from crossbook.runtime.snapshots import Rest, saving_at_stop
from crossbook.runtime.split_bus import SplitBus
from crossbook.runtime.tail import Tail
from crossbook.runtime.telemetry import LATENCY

#: The pause after each commit, in which the next one's entries gather. A read after a write may wait this long.
GATHER_SECONDS: Final = 0.04


async def run_reporting(log: PostgresLog, bus: SplitBus, snapshot_every: int, signing_key: str | None) -> NoReturn:
    seen = Seen()

    async def term() -> None:
        await seen.report_if_lost(log)
        async with (
            saving_at_stop() as rest,
            leading(bus, lambda: log.try_lease(REPORTING), lambda: asyncio.sleep(0)) as lease,
        ):
            predecessor = (await log.writers()).get(REPORTING)
            relay = StockRelay(log.database, bus, predecessor.positions if predecessor else {})
            heartbeat, tables = Heartbeat(lease, bus), TableWriter(log, lease, snapshot_every)
            caught_up.clear()
            # The first beat makes the venue ready, and a query may follow at once.
            await tables.create_tables_if_missing()
            # Recovery can take longer than a standby waits for a beat.
            await heartbeat.beat_if_due(relay.positions)
            await tables.open(meanwhile=lambda: heartbeat.beat_if_due(relay.positions))
            caught_up.set()
            async with asyncio.TaskGroup() as tasks:
                signer = Signer(log, signing_key)
                helpers = [tasks.create_task(relay.run()), tasks.create_task(signer.run())]
                await follow(tables, relay, signer, heartbeat, rest)
                for helper in helpers:
                    helper.cancel()

    async def follow(tables: TableWriter, relay: StockRelay, signer: Signer, heartbeat: Heartbeat, rest: Rest) -> None:
        tail, entries = Tail(log, tables.positions, seen), list[Entry]()
        while heartbeat.connected:
            with rest.holding(tables.saveable):
                if heartbeat.patience(relay.positions) <= 0.001:
                    await heartbeat.beat_if_due(relay.positions)
                    if not await tables.finds_tables_intact():
                        return
                if entries and tail.patience() > 0:
                    await asyncio.sleep(GATHER_SECONDS)
                messages = await bus.inbox.take(min(tail.patience(), heartbeat.patience(relay.positions)))
                entries = await tail.advance(messages)
            if entries:
                began = time.perf_counter()
                await tables.add(entries)
                LATENCY.observe(time.perf_counter() - began)
                relay.notice(entries)
            if tail.patience() > 0:
                signer.notice(*tables.closes)

    await keep_trying(term)
