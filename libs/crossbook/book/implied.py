"""Implied prices: what the regular orders of other books offer to an order on this one."""

from collections.abc import Callable

from msgspec import Struct

from crossbook.book.book import Book, leg_side
from crossbook.book.ladder import Ladder, Level, Order
from crossbook.messages.values import OPPOSITE, Price, Side


class Source(Struct):
    """A leg's orders at `price` or better. Their `quantity` gives `abs(ratio)` contracts to each lot of a strategy."""

    book: Book
    ratio: int
    ladder: Ladder
    price: Price
    quantity: int

    @property
    def spans_prices(self) -> bool:
        """Whether the next lot starts with an odd lot at a better price."""
        return self.ladder.best is None or self.ladder.best.price != self.price


class Implied(Struct):
    """A price for an order on some book, good for up to `lots` lots of `strategy`.

    An implied-out price also has the `strategy_order` behind it, and the `ratio` of the leg that it is on.
    """

    price: Price
    lots: int
    strategy: Book
    sources: list[Source]
    strategy_order: Order | None = None
    ratio: int = 1


#: How much of a level counts towards a lot.
Measure = Callable[[Level], int]


def open_quantity(level: Level) -> int:
    return level.open


def _source(leg: Book, ratio: int, ladder: Ladder, measure: Measure) -> Source | None:
    """The best price at which a whole lot can be had, counting the better orders too."""
    if (level := ladder.best) is None:
        return None
    if (quantity := measure(level)) >= abs(ratio):
        return Source(leg, ratio, ladder, level.price, quantity)
    quantity = 0
    for level in ladder:
        if (quantity := quantity + measure(level)) >= abs(ratio):
            return Source(leg, ratio, ladder, level.price, quantity)
    return None


def _sources(strategy: Book, side: Side, without: Book | None, measure: Measure) -> list[Source] | None:
    """What a strategy order on `side` would trade against, or None if a leg isn't trading or has no whole lot."""
    if strategy.halted or strategy.auction:
        return None
    sources = []
    for leg, ratio in strategy.legs:
        if leg.halted or leg.auction:
            return None
        if leg is not without:
            if (source := _source(leg, ratio, leg.facing[leg_side(side, ratio)], measure)) is None:
                return None
            sources.append(source)
    return sources


def _cost(sources: list[Source]) -> int:
    return sum([source.ratio * source.price for source in sources])


def _lots(sources: list[Source]) -> int:
    return min([source.quantity // abs(source.ratio) for source in sources])


def implied_in(strategy: Book, side: Side, measure: Measure = open_quantity) -> Implied | None:
    """The price that the legs make for a strategy order on `side`."""
    sources = _sources(strategy, side, None, measure)
    return None if sources is None else Implied(Price(_cost(sources)), _lots(sources), strategy, sources)


def implied_out(
    leg: Book, side: Side, strategy: Book, measure: Measure = open_quantity, order: Order | None = None
) -> Implied | None:
    """The price that a strategy's first order, or the given one, makes with its other legs for `side` of this leg.

    It may be at or below zero, and then can't be traded.
    """
    ratio = leg.strategies.get(strategy)
    if ratio is None or leg.tick is None:
        return None
    strategy_side = leg_side(OPPOSITE[side], ratio)
    level = strategy.ladders[strategy_side].best
    if level is None or (sources := _sources(strategy, strategy_side, leg, measure)) is None:
        return None
    # Rounding goes against the incoming order, so the strategy order never pays more than its limit.
    order = order or level.head()
    share = order.price - _cost(sources)
    price = leg.tick.round_up(-(-share // ratio)) if side == "buy" else leg.tick.round_down(share // ratio)
    return Implied(price, _lots(sources), strategy, sources, order, ratio)
