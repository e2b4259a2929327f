"""How much of each implied price a book shows.

Whatever is shown can be traded, and yet the sizes depend on no hidden quantity. So they allow for the worst: that a
strategy which comes earlier in the queue has more behind it than it shows, and uses up a leg that a later one needs.
"""

from collections import Counter
from collections.abc import Iterator

from crossbook.book.book import Book
from crossbook.book.implied import Implied, implied_in, implied_out
from crossbook.book.ladder import Level, Order
from crossbook.messages.values import OPPOSITE, Price, Side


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
    implied = implied_in(strategy, OPPOSITE[side])
    if implied is None:
        return Counter()
    return +Counter({implied.price: min(source.level.shown // abs(source.ratio) for source in implied.sources)})


def _sizes_out(leg: Book, side: Side) -> Counter[Price]:
    """Shares out the other legs' shown quantity in the order in which it would trade, so none is shown twice."""
    rivals = list(implied_out(leg, OPPOSITE[side]))
    clashing = {participant for implied in rivals for participant in _clashing(implied)}
    levels = {id(source.level): source.level for implied in rivals for source in implied.sources}
    supplies = {key: _Supply(level, clashing) for key, level in levels.items()}
    sizes: Counter[Price] = Counter()
    for implied, order in _queue(rivals, side):
        needed = [supplies[id(source.level)] for source in implied.sources]
        for supply, source in zip(needed, implied.sources, strict=True):
            supply.drain = max(supply.drain, -(-abs(source.ratio) // abs(implied.ratio)))
            supply.link(needed[0])
        size = min(order.shown, *(supply.left // supply.drain for supply in needed))
        if size > 0 and implied.price > 0 and abs(implied.ratio) == 1 and order.participant not in clashing:
            sizes[implied.price] += size
            for supply in needed[0].linked:
                supply.left -= size * supply.drain
    return sizes


class _Supply:
    """What can still be counted on at another leg's best level.

    `drain` is the most that one contract of the shown leg takes from it, through any strategy met so far in the queue.
    Supplies are `linked` by the strategies that need both: a contract shown on one may in fact be filled from them all.
    """

    def __init__(self, level: Level, clashing: set[str]) -> None:
        self.left = sum(order.shown for order in level.orders() if order.participant not in clashing)
        self.drain = 0
        self.linked = [self]

    def link(self, other: "_Supply") -> None:
        if self.linked is not other.linked:
            few, many = sorted((self.linked, other.linked), key=len)
            many += few
            for supply in few:
                supply.linked = many


def _queue(rivals: list[Implied], side: Side) -> Iterator[tuple[Implied, Order]]:
    """The strategy orders by implied price, then age. One counts as no older than those ahead of it in its own book."""
    places = []
    for implied in rivals:
        assert implied.strategy_orders is not None
        age = 0
        for order in implied.strategy_orders.orders():
            age = max(age, order.arrival)
            places.append(((-implied.price if side == "buy" else implied.price, age), implied, order))
    return ((implied, order) for _, implied, order in sorted(places, key=lambda place: place[0]))


def _clashing(implied: Implied) -> set[str]:
    """Those on both the strategy and a leg with self-trade prevention, whose orders may be cancelled and not filled."""
    assert implied.strategy_orders is not None
    on_strategy = list(implied.strategy.ladders[implied.strategy_orders.head().side].orders())
    on_legs = [order for source in implied.sources for order in source.level.orders()]
    wary = {order.participant for order in on_strategy + on_legs if order.self_trade_prevention}
    return wary and wary & {order.participant for order in on_strategy} & {order.participant for order in on_legs}
