"""The implied prices that one incoming order meets, in turn."""

from collections.abc import Iterable
from heapq import heapify, heappop, heappush, heapreplace
from itertools import islice
from typing import Final

from crossbook.book.allowance import Allowance
from crossbook.book.book import Book
from crossbook.book.implied import Implied, implied_in, implied_out
from crossbook.book.ladder import Level
from crossbook.messages.values import MAX_QUANTITY, Side

#: What looking at one leg costs, in the allowance's steps.
_STEPS_A_LEG: Final = 10
#: How far into a book to look for the orders that came before a cross.
_ORDERS_SEARCHED: Final = 200

#: The rank of the price, the age of the strategy order, and the strategy. No two have the same age.
_Place = tuple[int, int, Book]


class ImpliedQueue:
    """By price, then the older strategy order. With `before`, only those that orders from before then make too.

    Fills only ever worsen an implied price. So a strategy keeps the place that it had when last looked at, and is
    looked at again only when it comes to the front.
    """

    def __init__(
        self, book: Book, side: Side, strategies: Iterable[Book], allowance: Allowance, before: int | None = None
    ) -> None:
        """`strategies` are those of a leg's that count."""
        self._book, self._side, self._allowance, self._before = book, side, allowance, before
        self._current: dict[Book, Implied | None] = {}
        #: Offers at or below zero, which may rise above it.
        self._unpriced: list[Book] = []
        self._places = [place for strategy in strategies if (place := self._place(strategy))]
        heapify(self._places)

    def best(self, quantity: int) -> Implied | None:
        """The first that an order with `quantity` left can trade with."""
        if self._book.legs:
            return self._implied(self._book)
        places = self._places
        while places:
            place = self._place(strategy := places[0][2])
            if place is None or abs(self._book.strategies[strategy]) > quantity:
                heappop(places)
            elif place != places[0]:
                heapreplace(places, place)
            else:
                return self._implied(strategy)
        return None

    def note_change(self) -> None:
        """An implied price has traded, or an order behind one has been cancelled."""
        self._current.clear()
        unpriced, self._unpriced = self._unpriced, []
        for place in filter(None, map(self._place, unpriced)):
            heappush(self._places, place)

    def _place(self, strategy: Book) -> _Place | None:
        implied = self._implied(strategy)
        if implied is None or implied.strategy_order is None:
            return None
        if implied.price <= 0:
            if self._side == "buy":
                self._unpriced.append(strategy)
            return None
        return (implied.price if self._side == "buy" else -implied.price), implied.strategy_order.arrival, strategy

    def _implied(self, strategy: Book) -> Implied | None:
        if strategy not in self._current:
            self._allowance.steps -= _STEPS_A_LEG * len(strategy.legs)
            book, side = self._book, self._side
            implied = implied_in(book, side) if book.legs else implied_out(book, side, strategy)
            if implied is not None and self._before is not None:
                implied = self._made_before(implied, self._before)
            self._current[strategy] = implied
        return self._current[strategy]

    def _made_before(self, implied: Implied, arrival: int) -> Implied | None:
        """As much of it as the earlier orders alone would make. A later order that betters theirs still fills first."""
        unread = _ORDERS_SEARCHED * len(implied.sources)

        def earlier_quantity(level: Level) -> int:
            nonlocal unread
            orders = list(islice(level.queue, _ORDERS_SEARCHED))
            self._allowance.steps -= len(orders) // 4
            unread -= len(orders)
            return sum(order.open for order in orders if order.arrival < arrival) if unread >= 0 else MAX_QUANTITY

        if (head := implied.strategy_order) is None:
            earlier = implied_in(self._book, self._side, earlier_quantity)
        else:
            orders = islice(implied.strategy.ladders[head.side].orders(), _ORDERS_SEARCHED)
            order = next((order for order in orders if order.arrival < arrival), None)
            if order is None:
                return None
            earlier = implied_out(self._book, self._side, implied.strategy, earlier_quantity, order)
            implied.strategy_order = order if order.price == head.price else head
        if earlier is None or earlier.price != implied.price:
            return None
        implied.lots = min(implied.lots, earlier.lots)
        return implied
