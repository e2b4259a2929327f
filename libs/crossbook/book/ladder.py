"""One side of one book: orders by price, then time."""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterator

from msgspec import Struct

from crossbook.messages.values import Account, Price, SelfTradePrevention, Side, Time, TimeInForce

#: Dropping this many orders or fewer is not worth rebuilding a queue.
_FEW_GONE = 32


class Order(Struct, array_like=True, gc=False, eq=False):
    """`quantity` is the order's whole size, `open` what is left of it, and `shown` its current slice.

    `request` is the desk request that the order is entered for. Its trades carry it, which keeps its owner unnamed.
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

    @classmethod
    def off_book(
        cls, participant: str, id: str, symbol: str, side: Side, price: Price, quantity: int, account: Account, at: Time
    ) -> "Order":
        """A side of a trade that never rests: a firm order, the second order of a cross, a market maker's answer."""
        return cls(participant, id, symbol, side, price, quantity, quantity, quantity, account, at)

    def accepts(self, price: int) -> bool:
        return price <= self.price if self.side == "buy" else price >= self.price

    def full_slice(self) -> int:
        return self.open if self.display_quantity is None else min(self.open, self.display_quantity)


class Level:
    """The orders at one price, oldest first.

    One that leaves only has its `open` set to 0, since finding it in the queue would be slow. It is dropped when it
    reaches the front, or when most of the queue has left too.
    """

    __slots__ = ("gone", "open", "price", "queue", "shown")

    def __init__(self, price: Price) -> None:
        self.price = price
        self.queue: deque[Order] = deque()
        self.open = self.shown = self.gone = 0

    def orders(self) -> Iterator[Order]:
        return (order for order in self.queue if order.open)

    def head(self) -> Order:
        queue = self.queue
        while not queue[0].open:
            queue.popleft()
            self.gone -= 1
        return queue[0]


class Ladder:
    __slots__ = ("_levels", "_ranks", "best", "sign")

    def __init__(self, side: Side) -> None:
        #: A price times `sign` is its rank: the higher, the better.
        self.sign = 1 if side == "buy" else -1
        self.best: Level | None = None
        self._levels: dict[int, Level] = {}
        self._ranks: list[int] = []

    def __iter__(self) -> Iterator[Level]:
        return (self._levels[rank * self.sign] for rank in reversed(self._ranks))

    def orders(self) -> Iterator[Order]:
        return (order for level in self for order in level.orders())

    def add(self, order: Order) -> None:
        level = self._levels.get(order.price)
        if level is None:
            level = self._levels[order.price] = Level(order.price)
            insort(self._ranks, rank := order.price * self.sign)
            if rank == self._ranks[-1]:
                self.best = level
        level.queue.append(order)
        level.open += order.open
        level.shown += order.shown

    def remove(self, order: Order) -> None:
        level = self._levels[order.price]
        level.open -= order.open
        level.shown -= order.shown
        order.open = 0
        if level.open:
            level.gone += 1
            if level.gone > _FEW_GONE and 2 * level.gone > len(level.queue):
                level.queue, level.gone = deque(level.orders()), 0
            return
        del self._levels[order.price]
        if level is self.best:
            self._ranks.pop()
            self.best = self._levels[self._ranks[-1] * self.sign] if self._ranks else None
        else:
            del self._ranks[bisect_left(self._ranks, order.price * self.sign)]

    def resize(self, order: Order, open_quantity: int, shown: int) -> None:
        """Keeps the order's place, unless its slice is used up: the next one joins the back of the price."""
        level = self._levels[order.price]
        level.open += open_quantity - order.open
        order.open = open_quantity
        if shown <= 0:
            shown = order.full_slice()
            level.queue.remove(order)
            level.queue.append(order)
        level.shown += shown - order.shown
        order.shown = shown
