"""How much of each implied price a book shows.

Whatever is shown can be traded, and yet the sizes depend on no hidden quantity. So they allow for the worst: that a
strategy which comes earlier in the queue has more behind it than it shows, and uses up a leg that a later one needs.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice, takewhile
from typing import Final, NamedTuple

from crossbook.book.book import Book
from crossbook.book.implied import Implied, implied_in, implied_out
from crossbook.book.ladder import Ladder, Level, Order
from crossbook.messages.values import MAX_QUANTITY, OPPOSITE, Price, Side

#: How many orders of each other book are read.
MOST_ORDERS_READ: Final = 1000


def _shown_quantity(level: Level) -> int:
    return level.shown


def _might_hide_a_lot(level: Level) -> int:
    return MAX_QUANTITY


def shown_implied(book: Book) -> tuple[Counter[Price], Counter[Price]]:
    """Implied bids and offers. They never trade with each other, so any that overlap are left out."""
    if not book.linked:
        return Counter(), Counter()
    sizes = _sizes_in if book.legs else _sizes_out
    bids, asks = sizes(book, "buy"), sizes(book, "sell")
    if not bids or not asks:
        return bids, asks
    best_bid, best_ask = max(bids), min(asks)
    return (
        Counter({price: size for price, size in bids.items() if price < best_ask}),
        Counter({price: size for price, size in asks.items() if price > best_bid}),
    )


def _sizes_in(strategy: Book, side: Side) -> Counter[Price]:
    implied = implied_in(strategy, OPPOSITE[side], _shown_quantity)
    return Counter({implied.price: implied.lots} if implied else None)


class _Rival(NamedTuple):
    """A strategy that implies on the leg: its price at best, whatever is hidden, and by what its other legs show."""

    at_best: Implied
    shown: Implied | None
    orders: list[Order]


def _sizes_out(leg: Book, side: Side) -> Counter[Price]:
    """Shares out the other legs' shown quantity in the order in which it would trade, so none is shown twice."""
    read = cache(_orders_to)
    rivals = list(_rivals(leg, OPPOSITE[side]))
    clashing = {participant for rival in rivals for participant in _clashing(rival, read)}
    supplies: defaultdict[Ladder, _Supply] = defaultdict(_Supply)
    sizes: Counter[Price] = Counter()

    @cache
    def uncertain(ladder: Ladder, price: Price) -> int:
        return sum(order.shown for order in read(ladder, price) if order.participant in clashing) if clashing else 0

    for implied, order in _queue(rivals, side):
        needed = [(supplies[source.ladder], source) for source in implied.sources]
        if order is None:
            for supply, source in needed:
                supply.drain = max(supply.drain, -(-abs(source.ratio) // abs(implied.ratio)))
                supply.link(needed[0][0])
            continue
        left = ((it.quantity - uncertain(it.ladder, it.price) - supply.used) // supply.drain for supply, it in needed)
        size = min(order.shown, *left)
        if size > 0 and order.participant not in clashing:
            sizes[implied.price] += size
            for supply in needed[0][0].linked:
                supply.used += size * supply.drain
    return sizes


def _rivals(leg: Book, side: Side) -> Iterator[_Rival]:
    for strategy in leg.strategies:
        if (at_best := implied_out(leg, side, strategy, _might_hide_a_lot)) and (head := at_best.strategy_order):
            orders = list(islice(strategy.ladders[head.side].orders(), MOST_ORDERS_READ))
            yield _Rival(at_best, implied_out(leg, side, strategy, _shown_quantity), orders)


def _orders_to(ladder: Ladder, price: Price) -> list[Order]:
    within = takewhile(lambda order: (order.price - price) * ladder.sign >= 0, ladder.orders())
    return list(islice(within, MOST_ORDERS_READ))


class _Supply:
    """How much of another leg's orders has been counted on.

    `drain` is the most that one contract of the shown leg takes from it, through any strategy met so far in the queue.
    Supplies are `linked` by the strategies that need both: a contract shown on one may in fact be filled from them all.
    """

    def __init__(self) -> None:
        self.used = self.drain = 0
        self.linked = [self]

    def link(self, other: "_Supply") -> None:
        if self.linked is not other.linked:
            few, many = sorted((self.linked, other.linked), key=len)
            many += few
            for supply in few:
                supply.linked = many


def _queue(rivals: list[_Rival], side: Side) -> Iterator[tuple[Implied, Order | None]]:
    """Each strategy alone, where it could first trade; and each order that can be shown, by implied price, then age.

    An order counts as no older than those ahead of it in its own book.
    """
    sign, places = -1 if side == "buy" else 1, list[tuple[tuple[int, int], Implied, Order | None]]()
    for at_best, shown, orders in rivals:
        places.append(((sign * at_best.price, age := orders[0].arrival), at_best, None))
        if shown and shown.price > 0 and abs(shown.ratio) == 1:
            for order in orders:
                if order.price == orders[0].price:
                    places.append(((sign * shown.price, age := max(age, order.arrival)), shown, order))
    return ((implied, order) for _, implied, order in sorted(places, key=lambda place: place[0]))


def _clashing(rival: _Rival, read: Callable[[Ladder, Price], list[Order]]) -> set[str]:
    """Those on both the strategy and a leg with self-trade prevention, whose orders may be cancelled and not filled."""
    sources = (rival.shown or rival.at_best).sources
    on_legs = [order for source in sources for order in read(source.ladder, source.price)]
    wary = {order.participant for order in rival.orders + on_legs if order.self_trade_prevention}
    return wary and wary & {order.participant for order in rival.orders} & {order.participant for order in on_legs}
