"""The books as they stood at a past time."""

import asyncio
from collections.abc import AsyncIterator
from typing import Final, NamedTuple

from crossbook.book.depth import Depth, depth
from crossbook.book.market import Market, MarketSnapshot
from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.log.reading import decode_events_to_fold
from crossbook.messages.codec import pack, unpack
from crossbook.messages.streams import is_matching, matching_stream
from crossbook.messages.values import Time

CHECKPOINT_EVERY: Final = 10_000
MAX_CHECKPOINTS: Final = 32


def fold(market: Market, entry: Entry) -> None:
    market.now = entry.at
    for event in decode_events_to_fold(entry.events):
        market.apply(event)


async def books_at(entries: AsyncIterator[Entry], at: Time) -> dict[str, Depth]:
    """Every book after the last entry made at or before `at`."""
    markets: dict[str, Market] = {}
    async for entry in entries:
        if entry.at_us <= at and is_matching(entry.stream):
            fold(markets.get(entry.stream) or markets.setdefault(entry.stream, Market()), entry)
    return {symbol: depth(book) for market in markets.values() for symbol, book in market.books.items()}


class Checkpoint(NamedTuple):
    seq: int
    at_us: int
    state: bytes


class PastBooks:
    """For a caller that asks about one time after another. It keeps a few checkpoints, and folds from the nearest."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._checkpoints: list[list[Checkpoint]] = [[] for _ in range(log.identity.shards)]
        self._one_at_a_time = asyncio.Lock()

    async def book(self, symbol: str, at: Time) -> Depth | None:
        async with self._one_at_a_time:
            for shard, checkpoints in enumerate(self._checkpoints):
                if book := (await self._market(matching_stream(shard), checkpoints, at)).books.get(symbol):
                    return depth(book)
        return None

    async def _market(self, stream: str, checkpoints: list[Checkpoint], at: Time) -> Market:
        market, seq = Market(), 0
        if start := max((point for point in checkpoints if point.at_us <= at), default=None):
            market.restore(unpack(start.state, MarketSnapshot))
            seq = start.seq
        while entries := await self._log.read(stream, seq, 500):
            for entry in entries:
                if entry.at_us > at:
                    return market
                fold(market, entry)
                if entry.seq % CHECKPOINT_EVERY == 0:
                    checkpoints.append(Checkpoint(entry.seq, entry.at_us, pack(market.snapshot())))
                    del checkpoints[:-MAX_CHECKPOINTS]
            seq = entries[-1].seq
        return market
