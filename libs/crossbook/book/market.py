"""All the books of one matching stream. They change only by applying an event."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from crossbook.book.book import Book
from crossbook.book.contracts import outright_contract, strategy_contract
from crossbook.book.ladder import Order
from crossbook.machine import Appliers
from crossbook.messages import events as e
from crossbook.messages.codec import from_plain
from crossbook.messages.instruments import FUTURES, Contract, Instrument
from crossbook.messages.values import Price, Side, Time
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import finest_tick, tick_of_instrument


class MarketSnapshot(Struct):
    edition: Edition | None
    arrivals: int
    trade_count: int
    instruments: list[Instrument]
    strategies: list[e.StrategyListed]
    halted: list[str]
    last_prices: dict[str, Price]
    orders: list[Order]


def _ignore(event: e.Event) -> None:
    pass


class Market:
    def __init__(self) -> None:
        #: The time of the entry being applied.
        self.now = Time(0)
        self.edition: Edition | None = None
        self.books: dict[str, Book] = {}
        self.orders: defaultdict[str, dict[str, Order]] = defaultdict(dict)
        self.arrivals = 0
        self.trade_count = 0
        #: How many outright instruments expire on each date.
        self.expiries: Counter[date] = Counter()
        self._outrights: defaultdict[str, dict[str, Book]] = defaultdict(dict)
        self.appliers: Appliers = {
            **dict.fromkeys(e.EVENTS.values(), _ignore),
            e.RulebookAdopted: self._adopt,
            e.InstrumentListed: lambda event: self.add_instrument(event.instrument),
            e.StrategyListed: self.add_strategy,
            e.InstrumentDelisted: self._delist,
            e.Halted: self._halt,
            e.Resumed: self._halt,
            e.OrderAccepted: self._accept,
            e.OrderAmended: self._amend,
            e.OrderCancelled: self._cancel,
            e.Trade: self._trade,
            e.SkimmedTrade: self._trade,
            e.StrategyFilled: self._strategy_filled,
        }

    def apply(self, event: e.Event) -> None:
        self.appliers[type(event)](event)

    def all_orders(self) -> list[Order]:
        return sorted((order for own in self.orders.values() for order in own.values()), key=lambda o: o.arrival)

    def outrights_on(self, underlying: str) -> Iterator[Book]:
        return iter(self._outrights.get(underlying, {}).values())

    def contract(self, book: Book) -> Contract:
        if book.contract is None and book.legs:
            book.contract = strategy_contract([leg.instrument for leg, _ in book.legs])
        elif book.contract is None:
            listed = (other.instrument for other in self.outrights_on(book.instrument.underlying))
            book.contract = outright_contract(book.instrument, listed)
        return book.contract

    # Listings

    def add_instrument(self, instrument: Instrument) -> None:
        book = self.books[instrument.symbol] = Book(instrument, tick_of_instrument(self.edition, instrument))
        self._outrights[instrument.underlying][instrument.symbol] = book
        self.expiries[instrument.expiry] += 1
        self._rerank(instrument)

    def add_strategy(self, listing: e.StrategyListed) -> None:
        legs = tuple((self.books[leg.symbol], leg.ratio) for leg in listing.legs)
        finest = finest_tick(self.edition, (leg.instrument for leg, _ in legs))
        tick = None if finest is None else Tick(finest, rule="the finest tick of the legs")
        self.books[listing.symbol] = Book(listing, tick, legs)

    def _delist(self, event: e.InstrumentDelisted) -> None:
        book = self.books.pop(event.symbol)
        if not book.legs:
            del self._outrights[book.instrument.underlying][book.symbol]
            self.expiries -= Counter([book.instrument.expiry])
            self._rerank(book.instrument)

    def _rerank(self, changed: Instrument) -> None:
        """Listing or delisting a future moves the others among the front months."""
        if changed.product in FUTURES:
            for book in self.outrights_on(changed.underlying):
                book.contract = None

    def _adopt(self, event: e.RulebookAdopted) -> None:
        self.edition = from_plain(event.rules, Edition)
        for book in self.books.values():
            book.tick = tick_of_instrument(self.edition, book.instrument)

    def _halt(self, event: e.Halted | e.Resumed) -> None:
        self.books[event.symbol].halted = isinstance(event, e.Halted)

    # Orders

    def add(self, order: Order) -> None:
        book = self.books[order.symbol]
        self.orders[order.participant][order.id] = order
        book.ladders[order.side].add(order)
        if book.legs:
            book.relink()

    def _remove(self, participant: str, id: str) -> None:
        order = self.orders[participant].pop(id)
        book = self.books[order.symbol]
        book.ladders[order.side].remove(order)
        if book.legs:
            book.relink()

    def _accept(self, event: e.OrderAccepted) -> None:
        self.arrivals += 1
        quantity, display = event.quantity, event.display_quantity
        self.add(
            Order(
                event.participant,
                event.order,
                event.symbol,
                event.side,
                event.price,
                quantity,
                quantity,
                quantity if display is None or display > quantity else display,
                event.account,
                self.now,
                self.arrivals,
                event.time_in_force,
                display,
                event.self_trade_prevention,
                event.request,
            )
        )

    def _amend(self, event: e.OrderAmended) -> None:
        order = self.orders[event.participant][event.order]
        order.quantity += event.quantity - order.open
        order.display_quantity = event.display_quantity or order.display_quantity
        if event.keeps_priority:
            shown = min(order.shown, event.quantity, order.display_quantity or event.quantity)
            self.books[order.symbol].ladders[order.side].resize(order, event.quantity, shown)
            return
        self._remove(order.participant, order.id)
        self.arrivals += 1
        order = replace(order, price=event.price, open=event.quantity, entered=self.now, arrival=self.arrivals)
        order.shown = order.full_slice()
        self.add(order)

    def _cancel(self, event: e.OrderCancelled) -> None:
        self._remove(event.participant, event.order)

    def _trade(self, trade: e.Trade) -> None:
        self.trade_count += 1
        book = self.books.get(trade.symbol)
        if book is not None:
            book.last_price = trade.price
            bought = trade.aggressor == "buy"
            self._fill(book, trade.buyer, trade.buy_order, "buy", trade.quantity, not bought)
            self._fill(book, trade.seller, trade.sell_order, "sell", trade.quantity, bought)

    def _strategy_filled(self, event: e.StrategyFilled) -> None:
        book = self.books[event.symbol]
        book.last_price = event.price
        self._fill(book, event.participant, event.order, event.side, event.quantity, event.resting)

    def _fill(self, book: Book, participant: str, id: str, side: Side, quantity: int, resting: bool) -> None:
        order = self.orders[participant].get(id)
        # A leg trade names a strategy's order, and both sides of a cross bear one id: neither is this book's order.
        if order is None or order.side != side or order.symbol != book.symbol:
            return
        left = order.open - quantity
        if left == 0:
            self._remove(participant, id)
        elif resting or order.display_quantity is None:
            book.ladders[side].resize(order, left, order.shown - quantity)
        else:
            # An order that trades on entry has yet to show its first slice.
            book.ladders[side].resize(order, left, min(left, order.display_quantity))

    # Snapshots

    def snapshot(self) -> MarketSnapshot:
        books = self.books.values()
        return MarketSnapshot(
            self.edition,
            self.arrivals,
            self.trade_count,
            instruments=[book.listing for book in books if isinstance(book.listing, Instrument)],
            strategies=[book.listing for book in books if isinstance(book.listing, e.StrategyListed)],
            halted=sorted(book.symbol for book in books if book.halted),
            last_prices=dict(sorted((b.symbol, b.last_price) for b in books if b.last_price is not None)),
            orders=[
                order
                for symbol in sorted(self.books)
                for ladder in self.books[symbol].ladders.values()
                for order in ladder.orders()
            ],
        )

    def restore(self, snapshot: MarketSnapshot) -> None:
        self.edition, self.arrivals, self.trade_count = snapshot.edition, snapshot.arrivals, snapshot.trade_count
        for instrument in snapshot.instruments:
            self.add_instrument(instrument)
        for strategy in snapshot.strategies:
            self.add_strategy(strategy)
        for symbol in snapshot.halted:
            self.books[symbol].halted = True
        for symbol, price in snapshot.last_prices.items():
            self.books[symbol].last_price = price
        for order in snapshot.orders:
            self.add(order)
