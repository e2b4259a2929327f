"""One book's stop orders, while they wait."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from crossbook.book.ladder import Order
from crossbook.messages.values import SIDES, Price, Side


def _rank(side: Side, price: int) -> int:
    """The higher a trigger's rank, the sooner a moving price reaches it."""
    return -price if side == "buy" else price


class Stops:
    def __init__(self) -> None:
        self._ranks: dict[Side, list[int]] = {side: [] for side in SIDES}
        self._queues: dict[tuple[Side, int], dict[Order, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._queues)

    def __iter__(self) -> Iterator[Order]:
        return (order for side in SIDES for rank in self._ranks[side] for order in self._queues[side, rank])

    def add(self, order: Order, trigger: Price) -> None:
        if (place := (order.side, _rank(order.side, trigger))) not in self._queues:
            insort(self._ranks[order.side], place[1])
        self._queues.setdefault(place, {})[order] = None

    def remove(self, order: Order, trigger: Price) -> None:
        ranks, rank = self._ranks[order.side], _rank(order.side, trigger)
        del self._queues[order.side, rank][order]
        if not self._queues[order.side, rank]:
            del self._queues[order.side, rank], ranks[bisect_left(ranks, rank)]

    def elect(self, price: Price) -> Iterator[Order]:
        """Takes out those that a trade reaches: buys by rising trigger, then sells by falling trigger, oldest first."""
        for side, ranks in self._ranks.items():
            while ranks and ranks[-1] >= _rank(side, price):
                yield from self._queues.pop((side, ranks.pop()))
