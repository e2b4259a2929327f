"""What is listed, on which shard, and what the trading date is. The gateway folds this from the log."""

import asyncio
import datetime
from collections.abc import Iterator
from typing import Final

from msgspec import Struct

from crossbook.log.entry import Entry, Head
from crossbook.log.ports import Log, Positions
from crossbook.log.reading import decode_events_to_fold, event_filter
from crossbook.messages import events as e
from crossbook.messages.codec import pack, unpack
from crossbook.messages.instruments import Instrument, Leg
from crossbook.messages.streams import matching_stream
from crossbook.order_gateway.log_window import LogWindow
from crossbook.runtime.history import Seen
from crossbook.runtime.snapshots import Snapshots

SNAPSHOT_ENTRIES: Final = 50_000

_concerns_listings: Final = event_filter(
    [e.InstrumentListed, e.StrategyListed, e.InstrumentDelisted, e.PreOpeningStarted, e.SessionOpened, e.SessionClosed]
)


class Listing(Struct, frozen=True):
    """An outright has an `instrument`, and a strategy has `legs`."""

    symbol: str
    underlying: str
    instrument: Instrument | None = None
    legs: tuple[Leg, ...] = ()

    @property
    def root(self) -> str:
        return self.instrument.root_or_underlying if self.instrument else self.underlying


class TradingDay(Struct, frozen=True):
    date: datetime.date
    began_us: int
    is_over: bool = False


class ShardListings:
    def __init__(self, stream: str) -> None:
        self.listed: dict[str, Listing] = {}
        self.day: TradingDay | None = None

    def snapshot(self) -> bytes:
        return pack((self.listed, self.day))

    def restore(self, snapshot: bytes) -> None:
        self.listed, self.day = unpack(snapshot, tuple[dict[str, Listing], TradingDay | None])

    def apply(self, entry: Entry) -> None:
        for event in decode_events_to_fold(entry.events):
            match event:
                case e.InstrumentListed(symbol=symbol, instrument=instrument):
                    self.listed[symbol] = Listing(symbol, instrument.underlying, instrument)
                case e.StrategyListed(symbol=symbol, legs=legs):
                    self.listed[symbol] = Listing(symbol, self.listed[legs[0].symbol].underlying, legs=legs)
                case e.InstrumentDelisted():
                    self.listed.pop(event.symbol, None)
                case e.PreOpeningStarted() | e.SessionOpened():
                    began_us = self.day.began_us if self.day and self.day.date == event.date else entry.at_us
                    self.day = TradingDay(event.date, began_us)
                case e.SessionClosed() if self.day:
                    self.day = TradingDay(self.day.date, self.day.began_us, is_over=True)


class Listings:
    """It is also the router's directory. Every command of the gateway's names its symbol, or goes to every shard."""

    def __init__(self, log: Log, window: LogWindow) -> None:
        self._log, self._window = log, window
        streams = [matching_stream(shard) for shard in range(log.identity.shards)]
        self._shards = {stream: ShardListings(stream) for stream in streams}
        self._heads = dict.fromkeys(streams, Head())
        self._snapshots = {stream: snapshots_of(log, stream) for stream in streams}
        self._by_month: dict[tuple[str, int, int], list[Instrument]] | None = None
        self._reading = asyncio.Lock()

    async def load(self) -> None:
        for stream, snapshots in self._snapshots.items():
            self._shards[stream], self._heads[stream] = await snapshots.restore(ShardListings)
        await self.catch_up()

    async def catch_up(self, ends: Positions | None = None) -> None:
        async with self._reading:
            ends = ends or self._window.ends
            for stream, shard in self._shards.items():
                while self._heads[stream].seq < ends[stream]:
                    entries = await self._window.read(stream, self._heads[stream].seq, ends[stream])
                    for entry in entries:
                        if _concerns_listings(entry.events):
                            shard.apply(entry)
                            self._by_month = None
                    self._heads[stream] = entries[-1].head

    async def require_history(self) -> None:
        """Raises `HistoryLost` unless the log still has what has been folded."""
        await Seen(dict(self._heads)).require(self._log)

    async def save_if_due(self) -> None:
        for stream, snapshots in self._snapshots.items():
            await snapshots.save_if_due(self._shards[stream], self._heads[stream], SNAPSHOT_ENTRIES)

    @property
    def day(self) -> TradingDay | None:
        """That of the latest session, if there has been one."""
        return self._shards[matching_stream(0)].day

    @property
    def latest_date(self) -> datetime.date | None:
        """Shards begin a day one after another."""
        return max((shard.day.date for shard in self._shards.values() if shard.day), default=None)

    def __iter__(self) -> Iterator[Listing]:
        return (listing for shard in self._shards.values() for listing in shard.listed.values())

    def get(self, symbol: str) -> Listing | None:
        shard = self.shard_of(symbol)
        return None if shard is None else self._shards[matching_stream(shard)].listed[symbol]

    def shard_of(self, symbol: str) -> int | None:
        for number, shard in enumerate(self._shards.values()):
            if symbol in shard.listed:
                return number
        return None

    def expiring(self, root: str, year: int, month: int) -> list[Instrument]:
        if self._by_month is None:
            self._by_month = {}
            for it in filter(None, (listing.instrument for listing in self)):
                self._by_month.setdefault((it.root_or_underlying, it.expiry.year, it.expiry.month), []).append(it)
        return self._by_month.get((root, year, month), [])

    async def shard_of_symbol(self, symbol: str, *, listed_only: bool = False) -> int | None:
        if self.shard_of(symbol) is None:
            await self.catch_up(await self._window.true_ends())
        return self.shard_of(symbol)

    async def shard_of_class(self, underlying: str) -> int | None:
        return next((self.shard_of(listing.symbol) for listing in self if listing.underlying == underlying), None)

    async def shard_of_request(self, request: str) -> int | None:
        """The desk is not reached through the gateway."""
        return None

    async def shards_of_order(self, participant: str, order: str) -> set[int]:
        """Asked only about an order that the login doesn't have, which the first shard then refuses."""
        return set()


def snapshots_of(log: Log, stream: str) -> Snapshots:
    return Snapshots(log, f"order-gateway {stream}", stream)
