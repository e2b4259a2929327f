"""What the feed knows of one shard. It changes only by applying matching's events."""

import datetime
from typing import Final

from msgspec import Struct, field

from crossbook.book.market import Market
from crossbook.book.snapshot import MarketSnapshot, restore, snapshot_of
from crossbook.log.entry import Entry
from crossbook.log.reading import decode_events_to_fold
from crossbook.machine import Appliers
from crossbook.market_feed.keys import EXCHANGE, SUFFIXES, NoKey, external_code, outright_key
from crossbook.messages import events as e
from crossbook.messages.codec import pack, unpack
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.values import Price
from crossbook.protocols.sola.ids import Family, Ids, ListingIds, family_of
from crossbook.protocols.sola.layouts import Values
from crossbook.protocols.sola.trade_numbers import TradeNumbers

_MARKERS: Final[dict[TradeKind, str]] = {
    "regular": "",
    "opening": "",
    "implied": "I",
    "leg": "P",
    "manual": "P",
    "firm": "T",
    "cross": "D",
    "guaranteed": "D",
}
BASIS_ON_CLOSE: Final = "U"


class Print(Struct, array_like=True, gc=False):
    """A trade, as the feed tells of it."""

    trade: str
    number: int
    price: Price
    quantity: int
    marker: str
    cancelled: bool = False


class Listing(Struct):
    """It is `on_feed` if it holds its key, and `announced` once a session has been under way.

    One that is `delisted` during a session stays for the closing summary.
    """

    symbol: str
    family: Family
    ids: Ids
    key: Values
    listed_us: int
    on_feed: bool = False
    announced: bool = False
    delisted: bool = False
    prints: list[Print] = []
    settlement: Price | None = None
    previous_settlement: Price | None = None

    def type(self, letter: str) -> str:
        return letter + SUFFIXES[self.family]


class KeyHolders:
    """Shared by all the shards. Of two listings with one key the earlier has it, in whichever order they are read."""

    def __init__(self) -> None:
        self._holders: dict[tuple[object, ...], Listing] = {}

    def claim(self, listing: Listing) -> Listing:
        """Returns the holder."""
        holder = self._holders.setdefault(key := (listing.family, *listing.key.values()), listing)
        if listing.listed_us < holder.listed_us:
            holder.on_feed, holder = False, listing
            self._holders[key] = listing
        holder.on_feed = True
        return holder

    def release(self, listing: Listing) -> None:
        if listing.on_feed:
            del self._holders[listing.family, *listing.key.values()]


class Records(Struct):
    """The state other than the books. A basis trade is kept to the end of the day on which it is `priced`."""

    ids: ListingIds
    numbers: TradeNumbers = field(default_factory=TradeNumbers)
    listings: dict[str, Listing] = {}
    basis_trades: dict[str, Print] = {}
    priced: list[str] = []
    opening: bool = False


class ShardState:
    def __init__(self, shard: int, shards: int, holders: KeyHolders) -> None:
        self._holders = holders
        self.market = Market()
        self.records = Records(ListingIds(shard, shards))
        #: Why the latest listing is not on the feed.
        self.left_out: str | None = None
        self._appliers: Appliers = {
            e.InstrumentListed: self._list,
            e.StrategyListed: self._list,
            e.InstrumentDelisted: self._delist,
            e.PreOpeningStarted: lambda event: self._start_day(event.date),
            e.SessionOpened: lambda event: self._start_day(event.date),
            e.SessionClosed: self._close,
            e.SkimmedTrade: self._trade,
            e.TradeCancelled: self._cancel,
            e.SettlementPrice: self._settle,
            e.BasisTradePriced: lambda event: self.records.priced.append(event.trade),
        }

    def fold(self, entry: Entry) -> None:
        self.market.now = entry.at
        for event in (events := decode_events_to_fold(entry.events)):
            self.apply(event)
        self.end_entry(events)

    def apply(self, event: e.Event) -> None:
        if (kind := type(event)) is e.SessionOpened:
            self.records.opening = self.market.session.before_the_opening
        self.market.appliers[kind](event)
        if kind in self._appliers:
            self._appliers[kind](event)

    def end_entry(self, events: list[e.Event]) -> bool:
        """Returns whether the entry has finished the market's opening."""
        if finished := self.records.opening and not (events and type(events[-1]) is e.Unfinished):
            self.records.opening = False
        return finished

    def print_of(self, trade: str, symbol: str) -> Print | None:
        listing, number = self.records.listings.get(symbol), self.records.numbers.of.get(trade, 0)
        if listing and 0 < number <= len(listing.prints) and (found := listing.prints[number - 1]).trade == trade:
            return found
        return self.records.basis_trades.get(trade)

    def _list(self, event: e.InstrumentListed | e.StrategyListed) -> None:
        records, symbol, self.left_out = self.records, event.symbol, None
        self._forget(symbol)
        records.ids.apply(event)
        records.numbers.note_listing(symbol)
        try:
            listing = records.listings[symbol] = self._listing(symbol)
        except NoKey as fault:
            self.left_out = str(fault)
            return
        listing.announced = self.market.session.under_way
        if (holder := self._holders.claim(listing)) is not listing:
            self.left_out = f"{holder.symbol} has the same root and terms. List it with a `root` of its own"

    def _listing(self, symbol: str) -> Listing:
        book, ids = self.market.books[symbol], self.records.ids.of.get(symbol)
        if ids is None:
            raise NoKey("its shard has no group or instrument id left")
        if book.legs:
            key = EXCHANGE | {"symbol": external_code(symbol, book.instrument, ids)}
            return Listing(symbol, "strategy", ids, key, int(self.market.now))
        return Listing(symbol, family_of(book.instrument), ids, outright_key(book.instrument), int(self.market.now))

    def _delist(self, event: e.InstrumentDelisted) -> None:
        self.records.ids.apply(event)
        if not self.market.session.under_way:
            self._forget(event.symbol)
        elif listing := self.records.listings.get(event.symbol):
            listing.delisted = True

    def _forget(self, symbol: str) -> None:
        if listing := self.records.listings.pop(symbol, None):
            self._holders.release(listing)

    def _start_day(self, trading_date: datetime.date) -> None:
        records = self.records
        for listing in records.listings.values():
            listing.announced = True
        if trading_date != records.numbers.date:
            records.numbers.start_day(trading_date)
            while records.priced:
                records.basis_trades.pop(records.priced.pop(), None)
            for listing in records.listings.values():
                if listing.settlement is not None:
                    listing.previous_settlement = listing.settlement
                listing.prints, listing.settlement = [], None

    def _close(self, event: e.SessionClosed) -> None:
        for symbol in [symbol for symbol, listing in self.records.listings.items() if listing.delisted]:
            self._forget(symbol)

    def _trade(self, trade: e.Trade) -> None:
        number = self.records.numbers.add(trade.trade, trade.symbol)
        if listing := self.records.listings.get(trade.symbol):
            on_close = trade.contract.basis_trade_on_close and listing.family == "future"
            marker = BASIS_ON_CLOSE if on_close else _MARKERS[trade.kind]
            listing.prints.append(Print(trade.trade, number, trade.price, trade.quantity, marker))
            if on_close:
                self.records.basis_trades[trade.trade] = listing.prints[-1]

    def _cancel(self, event: e.TradeCancelled) -> None:
        if found := self.print_of(event.trade, event.symbol):
            found.cancelled = True
            self.records.basis_trades.pop(event.trade, None)

    def _settle(self, event: e.SettlementPrice) -> None:
        if listing := self.records.listings.get(event.symbol):
            if event.date == self.records.numbers.date:
                listing.settlement = event.price
            else:
                listing.previous_settlement = event.price

    def snapshot(self) -> bytes:
        return pack((self.records, snapshot_of(self.market)))

    def restore(self, snapshot: bytes) -> None:
        self.records, market = unpack(snapshot, tuple[Records, MarketSnapshot])
        restore(self.market, market)
        for listing in [listing for listing in self.records.listings.values() if listing.on_feed]:
            listing.on_feed = False
            self._holders.claim(listing)
