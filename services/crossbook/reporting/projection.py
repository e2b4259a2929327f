"""Turns one stream's entries into changes to the query tables."""

from operator import attrgetter
from typing import Final

from msgspec import Struct

from crossbook.book.book import Book
from crossbook.book.depth import depth
from crossbook.book.market import Market
from crossbook.book.snapshot import MarketSnapshot, restore, snapshot_of
from crossbook.log.entry import Entry, Head
from crossbook.log.reading import decode_events_to_fold
from crossbook.messages import events as e
from crossbook.messages.codec import encode, pack, unpack
from crossbook.messages.streams import MAX_SHARDS, is_matching, shard_of_stream
from crossbook.protocols.sola.ids import ListingIds
from crossbook.reporting.changes import BookRow, Changes, HoldingRow, OrderRow, TradeRow
from crossbook.reporting.documents import Recorder, documented
from crossbook.reporting.holdings import Holdings
from crossbook.reporting.turnover import Turnover

_TERMS: Final = ("owner", "memo", "good_till", "connection", "minimum_quantity", "quote")
_terms_of = attrgetter(*_TERMS)

#: Besides orders and trades, these change how the book that they name is shown.
_OfOneBook = (
    e.InstrumentListed
    | e.StrategyListed
    | e.Halted
    | e.Resumed
    | e.TradeCancelled
    | e.TheoreticalOpening
    | e.InstrumentOpened
    | e.SettlementPrice
)


def _terms(order: e.OrderAccepted) -> str | None:
    if not any(terms := _terms_of(order)):
        return None
    return encode({name: value for name, value in zip(_TERMS, terms, strict=True) if value}).decode()


class Saved(Struct):
    tick: int
    day: str
    closes: int
    last_closed: str
    turnover: dict[str, Turnover]
    holdings: dict[str, Holdings]
    open_orders: list[OrderRow]
    market: MarketSnapshot
    ids: ListingIds


class Projection:
    """It folds matching's events into a `Market` of its own, from which it takes each book's depth."""

    def __init__(self, stream: str, shards: int = 1) -> None:
        self.stream = stream
        self.head = Head()
        self._keeps_books = is_matching(stream)
        self._shard = shard_of_stream(stream) if self._keeps_books else 0
        self._documented = documented(stream)
        self._tick = 0
        self._day = ""
        #: How many sessions have closed, and the trading date of the last.
        self.closes, self.last_closed = 0, ""
        self._market = Market()
        self._ids = ListingIds(self._shard, shards)
        self._open: dict[tuple[str, str], OrderRow] = {}
        self._turnover: dict[str, Turnover] = {}
        self._holdings: dict[str, Holdings] = {}
        self._traded: set[str] = set()
        self._strategies_on: dict[str, set[str]] = {}
        self._legs_of: dict[str, list[str]] = {}
        self._touched: set[str] = set()

    def apply(self, entry: Entry, changes: Changes) -> None:
        self._market.now = entry.at
        for event in decode_events_to_fold(entry.events):
            if self._keeps_books:
                self._apply_to_books(event, changes)
            if type(event) in self._documented:
                Recorder(entry, changes, self._next_position, self._ids.of).record(event)

    def _next_position(self) -> int:
        """Grows with time, never repeats, and differs between shards."""
        self._tick = max(self._tick + 1, self._market.now)
        return self._tick * MAX_SHARDS + self._shard

    def _apply_to_books(self, event: e.Event, changes: Changes) -> None:
        market = self._market
        market.apply(event)
        if type(event) is e.OrderAccepted:
            row = OrderRow(
                self._next_position(),
                int(market.now),
                event.participant,
                event.order,
                event.symbol,
                event.side,
                event.account,
                event.time_in_force,
                event.display_quantity,
                event.price,
                event.quantity,
                event.stop_price,
                _terms(event),
            )
            self._open[row.participant, row.id] = changes.new_orders[row.position] = row
        elif type(event) is e.OrderCancelled:
            row = self._open.pop((event.participant, event.order))
            row.status, changes.changed_orders[row.position] = "cancelled", row
        elif type(event) is e.SkimmedTrade:
            position, at_us = self._next_position(), int(market.now)
            changes.trades.append(
                TradeRow(position, at_us, event.trade, event.symbol, event.buyer, event.seller, encode(event))
            )
            if turnover := self._turnover.get(event.symbol):
                turnover.add(event.trade, event.price, event.quantity)
            if holdings := self._holdings.get(event.symbol):
                holdings.add(event, self._next_position)
                self._traded.add(event.symbol)
            self._refresh(event.buyer, event.buy_order, changes)
            self._refresh(event.seller, event.sell_order, changes)
        elif type(event) is e.OrderAmended or type(event) is e.StopElected:
            self._refresh(event.participant, event.order, changes)
        elif type(event) is e.StrategyFilled:
            self._turnover[event.symbol].add_implied(event)
            self._refresh(event.participant, event.order, changes)
        else:
            self._apply_rare(event, changes)
            return
        self._touched.add(event.symbol)

    def _apply_rare(self, event: e.Event, changes: Changes) -> None:
        self._ids.apply(event)
        match event:
            case e.TradeCancelled():
                changes.cancelled_trades.append(event.trade)
                self._take_back(event)
            case e.BasisTradePriced():
                changes.final_prices[event.trade] = str(event.final_price)
            case e.InstrumentListed():
                self._turnover[event.symbol], self._holdings[event.symbol] = Turnover(), Holdings()
            case e.StrategyListed():
                self._turnover[event.symbol] = Turnover()
                self._link(self._market.books[event.symbol])
            case e.InstrumentDelisted():
                self._touched.update(self._legs_of.pop(event.symbol, ()))
                changes.delisted.append(event.symbol)
                del self._turnover[event.symbol]
                self._holdings.pop(event.symbol, None)
            case e.SessionClosed():
                self.closes, self.last_closed = self.closes + 1, self._day
                self._strategies_on.clear()
            case e.PriceLimitsSet():
                named = self._market.outrights_on(event.underlying or "")
                self._touched.update([event.symbol] if event.symbol else (book.symbol for book in named))
            case e.PreOpeningStarted() | e.SessionOpened() if str(event.date) != self._day:
                self._day = str(event.date)
                for turnover in self._turnover.values():
                    turnover.start_day()
                for holdings in self._holdings.values():
                    holdings.start_day()
        if isinstance(event, _OfOneBook):
            self._touched.add(event.symbol)
        elif isinstance(event, e.PreOpeningStarted | e.SessionOpened | e.SessionClosed):
            self._touched.update(self._market.books)

    def _link(self, strategy: Book) -> None:
        for leg, _ in strategy.legs:
            self._strategies_on.setdefault(leg.symbol, set()).add(strategy.symbol)
            self._legs_of.setdefault(strategy.symbol, []).append(leg.symbol)

    def _take_back(self, cancelled: e.TradeCancelled) -> None:
        """A strategy that was filled against its legs has no trade of its own, so it goes with theirs."""
        if turnover := self._turnover.get(cancelled.symbol):
            turnover.remove(cancelled.trade, cancelled.quantity)
        if holdings := self._holdings.get(cancelled.symbol):
            holdings.cancelled.append(cancelled.trade)
            self._traded.add(cancelled.symbol)
        for strategy in self._strategies_on.get(cancelled.symbol, ()):
            if (turnover := self._turnover.get(strategy)) and turnover.remove_implied(cancelled.trade):
                self._touched.add(strategy)

    def _refresh(self, participant: str, id: str, changes: Changes) -> None:
        """Copies an order's state from the market, which alone knows which order a trade fills."""
        row = self._open.get((participant, id))
        if row is None:
            return
        if order := self._market.orders[participant].get(id):
            row.price, row.quantity, row.filled = order.limit, order.quantity, order.quantity - order.open
            row.display_quantity, row.stop_price = order.display_quantity, order.stop_price
        else:
            row.filled, row.status = row.quantity, "filled"
            del self._open[participant, id]
        changes.changed_orders[row.position] = row

    def add_books(self, changes: Changes) -> None:
        """The depth of each book that has changed, or whose implied prices may have; and the positions in it."""
        books = self._market.books
        changed = {books[symbol] for symbol in self._touched if symbol in books}
        around = {
            books[symbol] for book in changed for symbol in self._strategies_on.get(book.symbol, ()) if symbol in books
        }
        live = changed | {strategy for book in changed for strategy in book.strategies}
        for book in changed | around | {leg for strategy in live for leg, _ in strategy.legs}:
            turnover, shown = self._turnover[book.symbol], encode(depth(book))
            changes.books.append(BookRow(book.symbol, self.stream, shown, turnover.volume, turnover.last_price))
        self._add_holdings(changes)
        self.forget_changes()

    def _add_holdings(self, changes: Changes) -> None:
        for symbol in self._traded & self._holdings.keys():
            (holdings := self._holdings[symbol]).settle_cancellations()
            for party, held in holdings.now.items():
                changes.holdings.append(
                    HoldingRow(holdings.rows[party], party, symbol, held.quantity, held.average_price)
                )

    def forget_changes(self) -> None:
        self._touched.clear()
        self._traded.clear()

    def snapshot(self) -> bytes:
        return pack(
            Saved(
                int(self._tick),
                self._day,
                self.closes,
                self.last_closed,
                self._turnover,
                self._holdings,
                list(self._open.values()),
                snapshot_of(self._market),
                self._ids,
            )
        )

    def restore(self, snapshot: bytes) -> None:
        saved = unpack(snapshot, Saved)
        self._tick, self._day, self._turnover = saved.tick, saved.day, saved.turnover
        self.closes, self.last_closed, self._ids = saved.closes, saved.last_closed, saved.ids
        self._holdings = saved.holdings
        self._open = {(row.participant, row.id): row for row in saved.open_orders}
        restore(self._market, saved.market)
        for book in self._market.books.values():
            self._link(book)
