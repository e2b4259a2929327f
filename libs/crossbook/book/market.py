"""All the books of one matching stream, with their orders. They change only by applying an event."""

from collections import OrderedDict, defaultdict
from collections.abc import Container

from msgspec.structs import replace

from crossbook.book.book import Book
from crossbook.book.ladder import ANY_PRICE, Order
from crossbook.book.listings import Listings
from crossbook.book.protection import Protection, Totals
from crossbook.book.reach import note_order, relink
from crossbook.book.stops import Stops
from crossbook.messages import events as e
from crossbook.messages.events.orders import BOOK_TRADES
from crossbook.messages.values import Price, Side, Time, key_of


def _ignore(event: e.Event) -> None:
    pass


class Market(Listings):
    def __init__(self) -> None:
        super().__init__()
        #: The time of the entry being applied.
        self.now = Time(0)
        #: Quotes and waiting stops too.
        self.orders: defaultdict[str, dict[str, Order]] = defaultdict(dict)
        self.arrivals = 0
        self.trade_count = 0
        #: What `trade_count` was after the last opening trade.
        self.last_opening_trade = 0
        #: The stops that trades have reached, in the order in which they will enter.
        self.elected: OrderedDict[Order, None] = OrderedDict()
        #: By participant and underlying; and the keys of those whose quotes are about to be cancelled.
        self.protections: dict[str, Protection] = {}
        self.tripped: list[str] = []
        self.appliers = {
            **dict.fromkeys(e.EVENTS.values(), _ignore),
            **self.appliers,
            e.OrderAccepted: self._accept,
            e.OrderAmended: self._amend,
            e.OrderCancelled: self._cancel,
            e.StopElected: self._enter_stop,
            e.Trade: self._trade,
            e.SkimmedTrade: self._trade,
            e.TradeCancelled: self._cancel_trade,
            e.StrategyFilled: self._strategy_filled,
            e.QuoteProtectionSet: self._arm,
            e.QuotesBlocked: lambda event: self.tripped.remove(key_of(event.participant, event.underlying)),
        }

    def apply(self, event: e.Event) -> None:
        self.appliers[type(event)](event)

    def all_orders(self) -> list[Order]:
        return sorted((order for own in self.orders.values() for order in own.values()), key=lambda o: o.arrival)

    def quotes_of(self, participant: str, underlyings: Container[str]) -> list[Order]:
        """Oldest first."""
        quotes = (order for order in self.orders[participant].values() if order.quote)
        named = (quote for quote in quotes if self.books[quote.symbol].instrument.underlying in underlyings)
        return sorted(named, key=lambda quote: quote.arrival)

    # Orders

    def add(self, order: Order) -> None:
        book = self.books[order.symbol]
        self.orders[order.participant][order.id] = order
        if order.stop_price is not None:
            book.stops = book.stops or Stops()
            book.stops.add(order, order.stop_price)
            return
        book.ladders[order.side].add(order)
        if book.linked:
            if book.legs:
                relink(book)
            else:
                note_order(book, order)

    def _remove(self, participant: str, id: str) -> None:
        order = self.orders[participant].pop(id)
        book = self.books[order.symbol]
        if order.stop_price is None:
            book.ladders[order.side].remove(order)
            if book.legs:
                relink(book)
        elif order in self.elected:
            del self.elected[order]
        elif book.stops:
            book.stops.remove(order, order.stop_price)

    def _accept(self, event: e.OrderAccepted) -> None:
        self.arrivals += 1
        quantity, display = event.quantity, event.display_quantity
        self.add(
            Order(
                event.participant,
                event.order,
                event.symbol,
                event.side,
                ANY_PRICE[event.side] if event.price is None else event.price,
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
                event.owner,
                event.stop_price,
                event.good_till,
                event.connection,
                event.quote,
            )
        )

    def _amend(self, event: e.OrderAmended) -> None:
        order = self.orders[event.participant][event.order]
        price = order.price if event.price is None else event.price
        order.quantity += event.quantity - order.open
        order.display_quantity = event.display_quantity or order.display_quantity
        if not event.keeps_priority:
            self._requeue(order, price, event.quantity, event.stop_price)
        elif order.stop_price is not None:
            order.open = event.quantity
        elif price != order.price:
            self._price_on_opening(order, price)
        else:
            shown = min(order.shown, event.quantity, order.display_quantity or event.quantity)
            self.books[order.symbol].ladders[order.side].resize(order, event.quantity, shown)

    def _requeue(self, order: Order, price: Price, quantity: int, stop_price: Price | None) -> None:
        self._remove(order.participant, order.id)
        self.arrivals += 1
        order = replace(order, price=price, open=quantity, entered=self.now, arrival=self.arrivals)
        order.shown, order.stop_price = order.full_slice(), stop_price
        self.add(order)

    def _price_on_opening(self, order: Order, price: Price) -> None:
        """What is left of a market-on-opening order goes ahead of the limit orders at the opening price."""
        priced = replace(order, price=price)
        self._remove(order.participant, order.id)
        self.add(priced)
        self.books[order.symbol].ladders[order.side].at(price).queue.move_to_end(priced, last=False)

    def _enter_stop(self, event: e.StopElected) -> None:
        order = self.orders[event.participant][event.order]
        self._requeue(order, order.price, order.open, None)

    def _cancel(self, event: e.OrderCancelled) -> None:
        self._remove(event.participant, event.order)

    def _arm(self, event: e.QuoteProtectionSet) -> None:
        self.protections[key_of(event.participant, event.underlying)] = Protection(event, [Totals(self.now)])

    # Trades

    def _trade(self, trade: e.Trade) -> None:
        self.trade_count += 1
        book = self.books.get(trade.symbol)
        if book is None:
            return
        book.last_price = book.day_price = price = trade.price
        if (aggressor := trade.aggressor) is None:
            self.last_opening_trade = self.trade_count
            book.fix_opening_price()
        self._fill(book, trade.buyer, trade.buy_order, "buy", trade.quantity, aggressor == "sell")
        self._fill(book, trade.seller, trade.sell_order, "sell", trade.quantity, aggressor == "buy")
        if book.stops is not None and trade.kind in BOOK_TRADES:
            self.elected.update((stop, None) for stop in book.stops.elect(price))

    def _cancel_trade(self, event: e.TradeCancelled) -> None:
        if book := self.books.get(event.symbol):
            book.day_price = event.last_price

    def _strategy_filled(self, event: e.StrategyFilled) -> None:
        book = self.books[event.symbol]
        book.last_price = event.price
        self._fill(book, event.participant, event.order, event.side, event.quantity, event.resting)

    def _fill(self, book: Book, participant: str, id: str, side: Side, quantity: int, resting: bool) -> None:
        order = self.orders[participant].get(id)
        # A leg trade names a strategy's order, and both sides of a cross bear one id: neither is this book's order.
        if order is None or order.side != side or order.symbol != book.symbol:
            return
        if order.quote:
            self._count(book, order, quantity)
        left = order.open - quantity
        if left == 0:
            self._remove(participant, id)
        elif resting or order.display_quantity is None:
            book.ladders[side].resize(order, left, order.shown - quantity)
        else:
            # An order that trades on entry, or in an opening, has yet to show its first slice.
            book.ladders[side].resize(order, left, min(left, order.display_quantity))

    def _count(self, book: Book, quote: Order, quantity: int) -> None:
        protection = self.protections.get(key := key_of(quote.participant, book.instrument.underlying))
        if protection and protection.count(
            self.now, book.instrument, quote.side, book.last_price or Price(0), quantity
        ):
            self.tripped.append(key)
