"""Books to try an order on. A level or an order is copied only when the trial reaches it."""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from copy import copy
from functools import cache
from typing import cast

from crossbook.book.book import Book
from crossbook.book.ladder import Ladder, Level, Order
from crossbook.book.market import Market
from crossbook.book.reach import relink, strategies_in_reach
from crossbook.messages.values import OPPOSITE, Price

_CopyOrder = Callable[[Order], Order]


def copy_around(market: Market, book: Book, order: Order) -> tuple[Market, Book, Order]:
    """A market with this book and those that the order may reach; and in it, the copies of the book and the order."""
    trial = Market()

    @cache
    def copy_order(original: Order) -> Order:
        twin = trial.orders[original.participant][original.id] = copy(original)
        return twin

    @cache
    def copy_book(original: Book) -> Book:
        market.contract(original)
        twin = trial.books[original.symbol] = copy(original)
        twin.ladders = {side: _LadderCopy(ladder, copy_order) for side, ladder in original.ladders.items()}
        twin.facing = {side: twin.ladders[OPPOSITE[side]] for side in twin.ladders}
        twin.stops = None
        twin.legs = tuple((copy_book(leg), ratio) for leg, ratio in original.legs)
        twin.forget_strategies()
        return twin

    for strategy in strategies_in_reach(book):
        relink(copy_book(strategy))
    return trial, copy_book(book), copy_order(order)


class _QueueCopy:
    """The orders copied so far, then the rest of the original's, then those whose later slices went to the back."""

    def __init__(self, uncopied: Iterator[Order]) -> None:
        self._front: OrderedDict[Order, None] = OrderedDict()
        self._uncopied = uncopied
        self._back: OrderedDict[Order, None] = OrderedDict()

    def __iter__(self) -> Iterator[Order]:
        yield from self._front
        for order in self._uncopied:
            if order.open:
                self._front[order] = None
                yield order
        yield from self._back

    def __delitem__(self, order: Order) -> None:
        self._front.pop(order, None)
        self._back.pop(order, None)

    def move_to_end(self, order: Order) -> None:
        del self[order]
        self._back[order] = None


class _LevelCopies(dict[int, Level]):
    def __init__(self, original: Ladder, copy_order: _CopyOrder) -> None:
        self._original, self._copy_order = original, copy_order

    def __missing__(self, price: Price) -> Level:
        level = self[price] = copy(self._original.at(price))
        level.queue = cast("OrderedDict[Order, None]", _QueueCopy(map(self._copy_order, level.queue)))
        return level


class _LadderCopy(Ladder):
    """Orders only leave it."""

    __slots__ = ("_reached", "_unreached")

    def __init__(self, original: Ladder, copy_order: _CopyOrder) -> None:
        self.sign, self.observer = original.sign, None
        self._levels = _LevelCopies(original, copy_order)
        self._reached: deque[Level] = deque()
        self._unreached = (self._levels[level.price] for level in original)
        self.best = next(iter(self), None)

    def __iter__(self) -> Iterator[Level]:
        yield from (level for level in self._reached if level.open)
        for level in self._unreached:
            if level.open:
                self._reached.append(level)
                yield level

    def _drop(self, level: Level) -> None:
        while self._reached and not self._reached[0].open:
            self._reached.popleft()
        self.best = next(iter(self), None)
