"""The books as they stood at a past time."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from typing import Final, NamedTuple

from crossbook.book.depth import Depth, depth
from crossbook.book.market import Market
from crossbook.book.snapshot import MarketSnapshot, restore, snapshot_of
from crossbook.log.entry import Entry
from crossbook.log.pages import pages
from crossbook.log.postgres import PostgresLog
from crossbook.log.reading import decode_events_to_fold
from crossbook.messages.codec import pack, unpack
from crossbook.messages.streams import is_matching, matching_stream
from crossbook.messages.values import Time

SAVE_EVERY: Final = 10_000
MAX_SAVED: Final = 32


def fold(market: Market, entry: Entry) -> None:
    market.now = entry.at
    for event in decode_events_to_fold(entry.events):
        market.apply(event)


async def books_at(entries: AsyncIterator[Entry], at: Time) -> dict[str, Depth]:
    """Every book after its stream's last entry made at or before `at`. The venue's time may have been set back."""
    markets: defaultdict[str, Market] = defaultdict(Market)
    then: dict[str, dict[str, Depth]] = {}
    async for entry in entries:
        if is_matching(entry.stream):
            if entry.at_us <= at:
                then.pop(entry.stream, None)
            elif entry.stream not in then:
                then[entry.stream] = _depths(markets[entry.stream])
            fold(markets[entry.stream], entry)
    shards = (then[stream] if stream in then else _depths(market) for stream, market in markets.items())
    return {symbol: book for books in shards for symbol, book in books.items()}


def _depths(market: Market) -> dict[str, Depth]:
    return {symbol: depth(book) for symbol, book in market.books.items()}


class Saved(NamedTuple):
    seq: int
    hash: str
    state: bytes


class PastBooks:
    """For a caller that asks about one time after another. It keeps a few states, and folds from the nearest."""

    def __init__(self, log: PostgresLog) -> None:
        self._log = log
        self._saved: list[list[Saved]] = [[] for _ in range(log.identity.shards)]
        self._one_at_a_time = asyncio.Lock()

    async def book(self, symbol: str, at: Time) -> Depth | None:
        async with self._one_at_a_time:
            for shard, saved in enumerate(self._saved):
                if book := (await self._market(matching_stream(shard), saved, at)).books.get(symbol):
                    return depth(book)
        return None

    async def _market(self, stream: str, saved: list[Saved], at: Time) -> Market:
        market, seq, last = Market(), 0, await self._log.last_by(stream, at)
        hashes = await self._log.hashes([(stream, each.seq) for each in saved])
        saved[:] = [each for each in saved if hashes.get((stream, each.seq)) == each.hash]
        if start := max((each for each in saved if each.seq <= last), default=None):
            restore(market, unpack(start.state, MarketSnapshot))
            seq = start.seq
        async for entries in pages(self._log, stream, seq, last):
            for entry in entries:
                fold(market, entry)
                if entry.seq % SAVE_EVERY == 0:
                    saved.append(Saved(entry.seq, entry.hash, pack(snapshot_of(market))))
                    del saved[:-MAX_SAVED]
        return market
