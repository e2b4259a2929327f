"""An obvious order book that shares no code with the venue: one list, searched in full at every step.

Each method returns what happened, as tuples: ("trade", quantity, price, buy order, sell order),
("cancelled", order, quantity) or ("rejected", reason).
"""

from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal


@dataclass
class Order:
    owner: str
    id: str
    side: str
    price: Decimal
    left: int
    slice: int | None
    prevention: str | None
    lasts: bool
    shown: int = 0


class SlowBook:
    def __init__(self):
        self.queue = []

    def place(self, owner, id, side, quantity, price, time_in_force, display_quantity, self_trade_prevention):
        if price is None and self._best_against(side) is None:
            return [("rejected", "no_opposite_price")]
        price = self._best_against(side).price if price is None else Decimal(price)
        lasts = time_in_force == "gtc"
        order = Order(owner, id, side, price, quantity, display_quantity, self_trade_prevention, lasts)
        if time_in_force == "fok":
            rehearsal = deepcopy(self)._match(deepcopy(order))
            if sum(step[1] for step in rehearsal if step[0] == "trade") < quantity:
                return [("cancelled", id, quantity)]
        steps = self._match(order)
        if order.left and time_in_force == "ioc":
            return [*steps, self._cancel(order)]
        self._join_the_back(order)
        return steps

    def amend(self, owner, id, quantity, price):
        order = self._find(owner, id)
        if order is None:
            return [("rejected", "unknown_order")]
        quantity, price = quantity or order.left, Decimal(price or order.price)
        if price == order.price and quantity <= order.left:
            order.left, order.shown = quantity, min(order.shown, quantity)
            return []
        order.left, order.price = quantity, price
        steps = self._match(order)
        self._join_the_back(order)
        return steps

    def cancel(self, owner, id):
        order = self._find(owner, id)
        return [("rejected", "unknown_order") if order is None else self._cancel(order)]

    def close(self):
        return [self._cancel(order) for order in list(self.queue) if not order.lasts]

    def depth(self, side):
        orders = [order for order in self.queue if order.side == side]
        prices = sorted({order.price for order in orders}, reverse=side == "buy")
        return [(sum(order.shown for order in orders if order.price == price), str(price)) for price in prices]

    def _match(self, order):
        steps = []
        while order.left and (other := self._best_against(order.side)):
            buyer, seller = (order, other) if order.side == "buy" else (other, order)
            if buyer.price < seller.price:
                break
            if order.owner == other.owner and order.prevention:
                if order.prevention in ("cancel_resting", "cancel_both"):
                    steps.append(self._cancel(other))
                if order.prevention in ("cancel_incoming", "cancel_both"):
                    steps.append(self._cancel(order))
                continue
            quantity = min(order.left, other.shown)
            steps.append(("trade", quantity, str(other.price), buyer.id, seller.id))
            order.left -= quantity
            other.left -= quantity
            other.shown -= quantity
            if not other.shown:
                self._join_the_back(other)
        return steps

    def _best_against(self, side):
        """`min` returns the first of equals, which is the one furthest ahead in the queue."""
        others = [order for order in self.queue if order.side != side]
        return min(others, key=lambda order: order.price if side == "buy" else -order.price, default=None)

    def _find(self, owner, id):
        return next((order for order in self.queue if (order.owner, order.id) == (owner, id)), None)

    def _cancel(self, order):
        step, order.left = ("cancelled", order.id, order.left), 0
        self._join_the_back(order)
        return step

    def _join_the_back(self, order):
        """With a fresh slice, if anything is left of it."""
        self.queue = [other for other in self.queue if other is not order]
        if order.left:
            order.shown = min(order.left, order.slice or order.left)
            self.queue.append(order)
