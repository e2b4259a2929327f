"""One side of one book: orders by price, then time."""

from bisect import bisect_left, bisect_right, insort
from collections import OrderedDict, deque
from collections.abc import Iterator
from datetime import date
from typing import Final, Protocol

from msgspec import Struct

from crossbook.messages.values import Account, Price, SelfTradePrevention, Side, Time, TimeInForce

#: The limit of a market-on-opening order, which puts it ahead of every other and lets it take any price.
ANY_PRICE: Final[dict[Side, Price]] = {"buy": Price(2**44 - 1), "sell": Price(1 - 2**44)}


class Order(Struct, array_like=True, gc=False, eq=False):
    """`quantity` is the order's whole size, `open` what is left of it, and `shown` its current slice.

    `request` is the desk request that the order is entered for. Its trades carry it, which keeps its owner unnamed.
    It has a `stop_price` only until it enters the book.
    """

    participant: str
    id: str
    symbol: str
    side: Side
    price: Price
    quantity: int
    open: int
    shown: int
    account: Account
    entered: Time
    arrival: int = 0
    time_in_force: TimeInForce = "day"
    display_quantity: int | None = None
    self_trade_prevention: SelfTradePrevention | None = None
    request: str | None = None
    owner: str | None = None
    stop_price: Price | None = None
    good_till: date | None = None
    connection: str | None = None
    quote: bool = False

    @classmethod
    def off_book(
        cls, participant: str, id: str, symbol: str, side: Side, price: Price, quantity: int, account: Account, at: Time
    ) -> "Order":
        """A side of a trade that never rests: a firm order, the second order of a cross, a market maker's answer."""
        return cls(participant, id, symbol, side, price, quantity, quantity, quantity, account, at)

    def accepts(self, price: int) -> bool:
        return price <= self.price if self.side == "buy" else price >= self.price

    @property
    def limit(self) -> Price | None:
        """Its price as users know it: a market-on-opening order has none."""
        return None if self.price == ANY_PRICE[self.side] else self.price

    def full_slice(self) -> int:
        return self.open if self.display_quantity is None else min(self.open, self.display_quantity)


class Level:
    """The orders at one price, in turn."""

    __slots__ = ("open", "price", "queue", "shown")

    def __init__(self, price: Price) -> None:
        self.price = price
        self.queue: OrderedDict[Order, None] = OrderedDict()
        self.open = self.shown = 0

    def head(self) -> Order:
        return next(iter(self.queue))

    def slices(self) -> Iterator[tuple[Order, int]]:
        """The fills that a large enough order would get here, one by one. Nothing changes."""
        hidden: deque[tuple[Order, int]] = deque()
        for order in self.queue:
            yield order, order.shown
            if order.open > order.shown:
                hidden.append((order, order.open - order.shown))
        while hidden:
            order, left = hidden.popleft()
            yield order, (size := min(left, order.display_quantity or left))
            if left > size:
                hidden.append((order, left - size))


class Observer(Protocol):
    def changed(self, order: Order, quantity: int) -> None:
        """An order's open quantity is about to change by this much, or it has been added with it."""


class Ladder:
    __slots__ = ("_levels", "_ranks", "best", "observer", "sign")

    def __init__(self, side: Side) -> None:
        #: A price times `sign` is its rank: the higher, the better.
        self.sign = 1 if side == "buy" else -1
        self.best: Level | None = None
        self._levels: dict[int, Level] = {}
        self._ranks: list[int] = []
        self.observer: Observer | None = None

    def __iter__(self) -> Iterator[Level]:
        return (self._levels[rank * self.sign] for rank in reversed(self._ranks))

    def orders(self) -> Iterator[Order]:
        return (order for level in self for order in level.queue)

    def slices(self) -> Iterator[tuple[Order, int]]:
        return (fill for level in self for fill in level.slices())

    def at(self, price: Price) -> Level:
        return self._levels[price]

    def best_levels(self, count: int) -> list[Level]:
        levels, sign = self._levels, self.sign
        return [levels[rank * sign] for rank in self._ranks[: -count - 1 : -1]]

    def best_prices(self, count: int) -> list[int]:
        sign = self.sign
        return [rank * sign for rank in self._ranks[: -count - 1 : -1]]

    def levels_ahead_of(self, price: Price) -> int:
        return len(self._ranks) - bisect_right(self._ranks, price * self.sign)

    def prices_around(self, price: int, each_way: int) -> list[int]:
        place = bisect_left(self._ranks, price * self.sign)
        return [rank * self.sign for rank in self._ranks[max(0, place - each_way) : place + each_way + 1]]

    def add(self, order: Order) -> None:
        level = self._levels.get(order.price)
        if level is None:
            level = self._levels[order.price] = Level(order.price)
            insort(self._ranks, rank := order.price * self.sign)
            if rank == self._ranks[-1]:
                self.best = level
        level.queue[order] = None
        level.open += order.open
        level.shown += order.shown
        if self.observer is not None:
            self.observer.changed(order, order.open)

    def remove(self, order: Order) -> None:
        if self.observer is not None:
            self.observer.changed(order, -order.open)
        level = self._levels[order.price]
        level.open -= order.open
        level.shown -= order.shown
        order.open = 0
        del level.queue[order]
        if level.open == 0:
            self._drop(level)

    def _drop(self, level: Level) -> None:
        del self._levels[level.price]
        if level is self.best:
            self._ranks.pop()
            self.best = self._levels[self._ranks[-1] * self.sign] if self._ranks else None
        else:
            del self._ranks[bisect_left(self._ranks, level.price * self.sign)]

    def resize(self, order: Order, open_quantity: int, shown: int) -> None:
        """Keeps the order's place, unless its slice is used up: the next one joins the back of the price."""
        if self.observer is not None:
            self.observer.changed(order, open_quantity - order.open)
        level = self._levels[order.price]
        level.open += open_quantity - order.open
        order.open = open_quantity
        if shown <= 0:
            shown = order.full_slice()
            level.queue.move_to_end(order)
        level.shown += shown - order.shown
        order.shown = shown
