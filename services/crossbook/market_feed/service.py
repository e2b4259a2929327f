"""Follows matching's streams, and stores and then sends what the feed makes of them."""

import asyncio
import socket
import time
from contextlib import closing
from typing import Final, NoReturn

from crossbook.log.entry import Entry, Head
from crossbook.log.lease import PostgresLease
from crossbook.log.pages import pages
from crossbook.log.ports import PAGE, PAGE_BYTES, Positions
from crossbook.log.postgres import PostgresLog
from crossbook.market_feed import store
from crossbook.market_feed.broadcast import Broadcast
from crossbook.market_feed.feed import Feed, snapshots_of, state_maker
from crossbook.market_feed.lines import Day, Lines
from crossbook.market_feed.retransmission import MAX_REQUEST_BYTES, Retransmission
from crossbook.messages.streams import MARKET_FEED, matching_stream
from crossbook.messages.values import SECOND_US
from crossbook.replay.merge import in_causal_order
from crossbook.runtime.bus import Bus
from crossbook.runtime.history import Seen
from crossbook.runtime.leadership import Heartbeat, caught_up, keep_trying, leading
from crossbook.runtime.settings import Settings
from crossbook.runtime.snapshots import Rest, Saveable, saving_at_stop
from crossbook.runtime.tail import Tail
from crossbook.runtime.telemetry import LATENCY, logger

#: The pause after each commit, in which the next one's entries gather.
GATHER_SECONDS: Final = 0.02
#: After an outage, records that are this much older than the log's end are only stored.
STALE_US: Final = 60 * SECOND_US


async def run_market_feed(log: PostgresLog, bus: Bus, settings: Settings, listener: socket.socket) -> NoReturn:
    """One copy publishes. Every copy retransmits."""
    seen = Seen()

    async def term() -> None:
        await seen.report_if_lost(log)
        async with (
            saving_at_stop() as rest,
            leading(bus, lambda: log.try_lease(MARKET_FEED), lambda: asyncio.sleep(0)) as lease,
        ):
            caught_up.clear()
            await _LeaderTerm(log, lease, bus, broadcast, settings.snapshot_every).run(seen, rest)

    with closing(Broadcast(settings)) as broadcast:
        server = await asyncio.start_server(Retransmission(log).serve, sock=listener, limit=MAX_REQUEST_BYTES)
        with closing(server):
            await keep_trying(term)


class _LeaderTerm:
    """Lasts as long as the lease."""

    def __init__(
        self, log: PostgresLog, lease: PostgresLease, bus: Bus, broadcast: Broadcast, snapshot_every: int
    ) -> None:
        self._log, self._session, self._bus, self._broadcast = log, lease.session, bus, broadcast
        self._heartbeat, self._snapshot_every = Heartbeat(lease, bus), snapshot_every
        streams = map(matching_stream, range(log.identity.shards))
        self._snapshots = {stream: snapshots_of(log, stream) for stream in streams}
        self._heads = dict.fromkeys(self._snapshots, Head())
        self._tidied_before = 0

    @property
    def _positions(self) -> Positions:
        return {stream: head.seq for stream, head in self._heads.items()}

    async def _beat(self) -> None:
        await self._heartbeat.beat_if_due(self._positions)

    async def run(self, seen: Seen, rest: Rest) -> None:
        await self._beat()
        feed = await self._recover()
        await self._catch_up(feed)
        caught_up.set()
        tail, entries = Tail(self._log, self._positions, seen), list[Entry]()
        while self._heartbeat.connected:
            with rest.holding(lambda: self._saveable(feed)):
                await self._beat()
                if day := feed.lines.day:
                    await self._break_silence(day)
                    await self._tidy(day)
                if entries and tail.patience() > 0:
                    await asyncio.sleep(GATHER_SECONDS)
                messages = await self._bus.inbox.take(min(tail.patience(), self._heartbeat.patience(self._positions)))
                entries = await tail.advance(messages)
            if entries:
                await self._publish(feed, entries)

    async def _recover(self) -> Feed:
        """Folds each shard's state up to the entry that the stored records have reached."""
        reached, new_state, states = await store.progress(self._session), state_maker(self._log.identity.shards), {}
        for stream, snapshots in self._snapshots.items():
            position = reached.positions.get(stream, 0)
            states[stream], self._heads[stream] = await snapshots.restore(new_state, position)
            async for entries in pages(self._log, stream, self._heads[stream].seq, position):
                for entry in entries:
                    states[stream].fold(entry)
                self._heads[stream] = entries[-1].head
                await self._beat()
        return Feed(states, Lines(reached.day), _warn_of_listing)

    async def _catch_up(self, feed: Feed) -> None:
        """By time, so that no shard begins a day before the others have ended the last."""
        ends = {stream: head for stream, head in (await self._log.heads()).items() if stream in self._heads}
        fresh_from, entries, size = max(head.at_us for head in ends.values()) - STALE_US, [], 0
        async for entry in in_causal_order(self._log, ends, self._positions):
            entries.append(entry)
            size += len(entry.events)
            if len(entries) == PAGE or size > PAGE_BYTES or entry.seq == ends[entry.stream].seq:
                await self._publish(feed, entries, send=entry.at_us >= fresh_from)
                await self._beat()
                self._bus.inbox.clear()
                entries, size = [], 0

    async def _publish(self, feed: Feed, entries: list[Entry], *, send: bool = True) -> None:
        began = time.perf_counter()
        for entry in entries:
            feed.publish(entry)
        self._heads |= {stream: last.head for stream, last in {entry.stream: entry for entry in entries}.items()}
        await store.write(self._session, new := feed.lines.take(), store.Progress(feed.lines.day, self._positions))
        if send:
            await self._broadcast.send(new)
        LATENCY.observe(time.perf_counter() - began)
        for snapshots, state, head in self._saveable(feed):
            await snapshots.save_if_due(state, head, self._snapshot_every)

    def _saveable(self, feed: Feed) -> list[Saveable]:
        return [(snapshots, feed.states[stream], self._heads[stream]) for stream, snapshots in self._snapshots.items()]

    async def _break_silence(self, day: Day) -> None:
        """A heartbeat bears the venue's time, which is matching's."""
        if silent := self._broadcast.silent_lines():
            matching = (await self._log.writers()).get(matching_stream(0))
            if matching and matching.clock:
                for line in silent:
                    self._broadcast.send_heartbeat(line, day.sequences[line], matching.clock.now_us + matching.age_us)

    async def _tidy(self, day: Day) -> None:
        if self._tidied_before < day.number and not await store.forget_some_before(self._session, day):
            self._tidied_before = day.number


def _warn_of_listing(symbol: str, cause: str) -> None:
    logger.warning("left a listing out of the feed", symbol=symbol, cause=cause)
