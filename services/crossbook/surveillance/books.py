"""Surveillance's own copy of a matching stream's books, and whose orders they show."""

from typing import Final, Literal

from msgspec import Struct
from msgspec.structs import replace

from crossbook.book.book import Book
from crossbook.book.ladder import ANY_PRICE, Level, Order
from crossbook.book.market import Market
from crossbook.book.snapshot import MarketSnapshot, restore
from crossbook.messages import events as e
from crossbook.messages.events.alerts import BookView, Moment, ShownLevel
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Side, Time, key_of
from crossbook.surveillance.facts import owner_of
from crossbook.surveillance.reference import ReferenceData

#: The prices on each side that an alert's evidence shows.
PRICES_IN_VIEW: Final = 5

OrderEvent = e.OrderAccepted | e.OrderAmended | e.OrderCancelled | e.StopElected


class OwnerDepth(Struct, eq=False):
    """What one owner shows in one book: on each side, the quantity at each price.

    Detectors keep their own records of the owner by `key`, or for the whole class by `class_key`.
    """

    owner: str
    book: Book
    listing: Instrument
    key: str
    class_key: str
    shown: dict[Side, dict[int, int]]


class Change(Struct, gc=False):
    """What an event did to an order that has an owner. `order` is as the event left it.

    It is `by_owner` unless the venue did it, as in electing a stop or pulling a protected quote.
    """

    at: Time
    event: OrderEvent
    order: Order
    depth: OwnerDepth
    by_owner: bool

    @property
    def owner(self) -> str:
        return self.depth.owner

    @property
    def book(self) -> Book:
        return self.depth.book

    @property
    def is_cancellation(self) -> bool:
        return type(self.event) is e.OrderCancelled

    def step(self) -> e.Step:
        event, entry = self.event, entry_of(self.order)
        if isinstance(event, e.OrderAccepted):
            return replace(entry, quantity=event.quantity)
        if isinstance(event, e.StopElected):
            return entry
        what: Literal["cancel", "amend"] = "cancel" if self.is_cancellation else "amend"
        return replace(entry, at=self.at, what=what, quantity=event.quantity, side=self.order.side)


class Fill(Struct, gc=False):
    """A trade that has yet to be applied. `orders` are those of its two that are in its book and have an owner."""

    at: Time
    trade: e.Trade
    book: Book
    orders: list[tuple[Order, OwnerDepth]]
    incoming: Order | None


def owner_behind(order: Order) -> str | None:
    return owner_of(order.participant, order.account, order.owner)


def key_of_order(order: Order) -> str:
    return key_of(order.participant, order.id)


def entry_of(order: Order) -> e.Step:
    """The order as it stands, at the time when it took its place in the queue."""
    who = order.id, order.participant, order.account, order.symbol
    return e.Step(order.entered, order.side, *who, order.open, order.limit, order.owner)


def best_levels(book: Book, side: Side, count: int, incoming: Order | None = None) -> list[tuple[Level, int]]:
    """The best prices, with the quantity that each showed before an `incoming` order that has yet to rest."""
    levels = []
    for level in book.ladders[side]:
        is_its_level = incoming is not None and incoming.price == level.price and incoming.side == side
        if shown := level.shown - (incoming.shown if incoming and is_its_level else 0):
            levels.append((level, shown))
            if len(levels) == count:
                break
    return levels


def ticks_between(book: Book, one: int, other: int) -> int:
    """Across a price at which the tick changes, each part counts in its own."""
    if (tick := book.tick) is None:
        return 0
    low, high = sorted((one, other))
    step = min(high, max(low, tick.step_at or low))
    return (step - low) // tick.size + (high - step) // tick.size_at(high)


class Books:
    """Matching's own code folds the events, so the two can't disagree. Nothing here matches an order."""

    def __init__(self, snapshot: MarketSnapshot | None = None) -> None:
        self.market = market = Market()
        # Quote protection only matters through the cancellations that it causes.
        market.appliers[e.QuoteProtectionSet] = market.appliers[e.QuotesBlocked] = lambda event: None
        #: By owner and symbol, while the owner shows something there.
        self._depths: dict[tuple[str, str], OwnerDepth] = {}
        if snapshot is not None:
            restore(market, snapshot)
            for order in snapshot.orders:
                self._show(order)

    def apply(self, event: e.Event, reference: ReferenceData) -> Change | None:
        market = self.market
        apply = market.appliers[type(event)]
        if type(event) is e.OrderAccepted:
            apply(event)
            order = market.orders[event.participant][event.order]
            if order.account == "market_maker":
                underlying = market.books[order.symbol].instrument.underlying
                order.account = reference.account(order.participant, order.account, underlying)
            depth, by_owner = self._show(order), True
        elif type(event) is e.OrderCancelled:
            order, by_owner = market.orders[event.participant][event.order], event.reason in ("requested", "replaced")
            depth = self._hide(order)
            apply(event)
        elif isinstance(event, e.OrderAmended | e.StopElected):
            own, by_owner = market.orders[event.participant], type(event) is e.OrderAmended
            self._hide(own[event.order])
            apply(event)
            depth = self._show(order := own[event.order])
        else:
            self.apply_fills(event, self._filled_by(event))
            return None
        return None if depth is None else Change(market.now, event, order, depth, by_owner)

    def fill_of(self, trade: e.Trade) -> Fill | None:
        market, symbol, orders, incoming = self.market, trade.symbol, [], None
        if (book := market.books.get(symbol)) is None:
            return None
        for side, by, id in (("buy", trade.buyer, trade.buy_order), ("sell", trade.seller, trade.sell_order)):
            order = market.orders[by].get(id)
            # A leg's trade names a strategy's order, and both sides of a cross bear one id.
            if order is not None and order.side == side and order.symbol == symbol:
                if side == trade.aggressor:
                    incoming = order
                if owner := owner_of(by, order.account, order.owner):
                    orders.append((order, self._depths[owner, symbol]))
        return Fill(market.now, trade, book, orders, incoming)

    def apply_fills(self, event: e.Event, orders: list[tuple[Order, OwnerDepth]]) -> None:
        for order, depth in orders:
            depth.shown[order.side][order.price] -= order.shown
        self.market.appliers[type(event)](event)
        for order, depth in orders:
            prices = depth.shown[order.side]
            if order.open:
                prices[order.price] += order.shown
            elif not prices[order.price]:
                del prices[order.price]
                self._drop_if_empty(depth)

    def view(self, book: Book, moment: Moment, owner: str | None = None, incoming: Order | None = None) -> BookView:
        depth = self._depths.get((owner or "", book.symbol))

        def shown(side: Side) -> tuple[ShownLevel, ...]:
            own = depth.shown[side] if depth else {}
            return tuple(
                ShownLevel(
                    None if level.price == ANY_PRICE[side] else level.price,
                    quantity,
                    min(quantity, own.get(level.price, 0)),
                )
                for level, quantity in best_levels(book, side, PRICES_IN_VIEW, incoming)
            )

        return BookView(self.market.now, book.symbol, moment, shown("buy"), shown("sell"))

    def _filled_by(self, event: e.Event) -> list[tuple[Order, OwnerDepth]]:
        if type(event) is e.Trade and (fill := self.fill_of(event)):
            return fill.orders
        if type(event) is e.StrategyFilled and (order := self.market.orders[event.participant].get(event.order)):
            return [(order, self._depths[owner, order.symbol])] if (owner := owner_behind(order)) else []
        return []

    def _show(self, order: Order) -> OwnerDepth | None:
        """Adds an order to what its owner shows, if it has one. A waiting stop shows nothing."""
        depth = self._depth_behind(order)
        if depth is not None and order.stop_price is None:
            prices = depth.shown[order.side]
            prices[order.price] = prices.get(order.price, 0) + order.shown
        return depth

    def _hide(self, order: Order) -> OwnerDepth | None:
        if (depth := self._depth_behind(order)) is None:
            return None
        if order.stop_price is None:
            prices = depth.shown[order.side]
            if left := prices[order.price] - order.shown:
                prices[order.price] = left
                return depth
            del prices[order.price]
        self._drop_if_empty(depth)
        return depth

    def _depth_behind(self, order: Order) -> OwnerDepth | None:
        if (owner := owner_of(order.participant, order.account, order.owner)) is None:
            return None
        return self._depths.get((owner, order.symbol)) or self._new_depth(owner, order.symbol)

    def _new_depth(self, owner: str, symbol: str) -> OwnerDepth:
        book = self.market.books[symbol]
        listing = book.instrument
        keys = key_of(symbol, owner), key_of(listing.underlying, owner)
        depth = self._depths[owner, symbol] = OwnerDepth(owner, book, listing, *keys, {"buy": {}, "sell": {}})
        return depth

    def _drop_if_empty(self, depth: OwnerDepth) -> None:
        if not (depth.shown["buy"] or depth.shown["sell"]):
            del self._depths[depth.owner, depth.book.symbol]
