"""One book through an opening and its stops, written as plainly as the rules are. It shares no code with the engine."""

from dataclasses import dataclass


@dataclass(eq=False)
class Order:
    """`side` is 1 or -1. Prices are in ticks."""

    id: str
    side: int
    quantity: int
    price: int | None
    trigger: int | None = None

    def takes(self, price):
        return self.price is None or self.side * (self.price - price) >= 0


class PlainBook:
    """Lists are in order of time."""

    def __init__(self, reference):
        self.reference, self.orders, self.stops, self.elected, self.trades = reference, [], [], [], []

    def queue(self, side):
        own = [order for order in self.orders if order.side == side]
        return sorted(own, key=lambda order: (order.price is not None, -side * (order.price or 0)))

    def willing(self, side, price):
        return sum(order.quantity for order in self.queue(side) if order.takes(price))

    def volume(self, price):
        return min(self.willing(1, price), self.willing(-1, price))

    def leaves_a_better_order(self, price):
        for side in (1, -1):
            left = self.volume(price)
            for order in self.queue(side):
                left -= order.quantity
                if left < 0 and order.price is not None and side * (order.price - price) > 0:
                    return True
        return False

    def opening_price(self):
        prices = {order.price for order in self.orders} | {self.reference}
        prices = [price for price in prices if price is not None and self.volume(price)]
        for cost in (
            lambda price: -self.volume(price),
            lambda price: abs(self.willing(1, price) - self.willing(-1, price)),
            self.leaves_a_better_order,
            lambda price: 0 if self.reference is None else abs(price - self.reference),
        ):
            prices = [price for price in prices if cost(price) == min(map(cost, prices))]
        return (max(prices), self.volume(max(prices))) if prices else (None, 0)

    def open(self):
        price, volume = self.opening_price()
        while volume:
            volume -= self.trade(self.queue(1)[0], self.queue(-1)[0], price)
        unpriced = [order for order in self.orders if order.price is None]
        self.orders = (unpriced if price else []) + [order for order in self.orders if order not in unpriced]
        for order in unpriced:
            order.price = price
        self.enter_elected()

    def trade(self, buy, sell, price):
        quantity = min(buy.quantity, sell.quantity)
        buy.quantity, sell.quantity, self.reference = buy.quantity - quantity, sell.quantity - quantity, price
        self.trades.append((buy.id, sell.id, quantity, price))
        self.orders = [order for order in self.orders if order.quantity]
        reached = [stop for stop in self.stops if stop.side * (price - stop.trigger) >= 0]
        self.stops = [stop for stop in self.stops if stop not in reached]
        self.elected += sorted(reached, key=lambda stop: (-stop.side, stop.side * stop.trigger))
        return quantity

    def enter(self, order):
        self.orders.append(order)
        while order.quantity and (facing := self.queue(-order.side)) and order.takes(facing[0].price):
            self.trade(*(order, facing[0])[:: order.side], facing[0].price)

    def enter_elected(self):
        while self.elected:
            self.enter(self.elected.pop(0))
