"""A seeded market of random strategies, in which the engine and the slow model take the same random commands."""

from itertools import count, product
from random import Random

from crossbook.messages.values import Price
from tests.support.implied_model import Model, Order
from tests.support.story import only

CENT = 100
SIDES = {1: "buy", -1: "sell"}
OWNERS = ("01", "02", "03", "04", "05")
PREVENTIONS = ("cancel_incoming", "cancel_resting", "cancel_both")
#: Each leg's fair price. One is near zero, and one is where the tick changes.
FAIR = {"A": 3 * CENT, "B": 50 * CENT, "C": 30 * CENT, "D": 120 * CENT, "E": 20 * CENT}


def on_tick(price):
    return price % (CENT if price < 50 * CENT else 5 * CENT) == 0


def text(price):
    return None if price is None else str(Price(price))


class RandomMarket:
    """The seed also picks the market's temper: how many legs, how steep the ratios, how much is hidden."""

    def __init__(self, venue, seed):
        self.venue, self.random = venue, Random(seed)
        self.legs = self.random.sample(sorted(FAIR), self.random.randint(2, 5))
        self.ratios = self.random.choice([(1,), (1, 1, 1, 2), (1, 1, 2, 3), (1, 2, 3, 5, 7)])
        self.hiding, self.preventing = self.random.choice([0, 0.2, 0.6]), self.random.choice([0, 0, 0.3])
        for strike, symbol in enumerate(self.legs, start=1):
            venue.list_option(symbol, str(strike))
        self.strategies = dict(self._define() for _ in range(self.random.randint(1, 6)))
        self.symbols = [*self.legs, *self.strategies]
        self.model = Model(dict.fromkeys(self.legs, on_tick), self.strategies)
        self.first_orders = []
        self._ids = count(1)

    def step(self):
        """Gives both one command, and returns the engine's events."""
        weights = {self.place: 70, self.amend: 8, self.cancel: 8, self.cross: 4, self.wait: 4, self.switch: 4}
        return self.random.choices(list(weights), list(weights.values()))[0]()

    def crowd(self):
        """Instead of taking steps: quotes the other legs, and piles up strategy orders that imply on the first."""
        random, (first, *others) = self.random, self.legs
        for symbol, side, _ in product(others, SIDES, range(2)):
            self._send(self._order(symbol, side))
        for _ in range(15):
            symbol, legs = self._define([first, *random.sample(others, random.randint(1, min(3, len(others))))])
            self.strategies[symbol] = legs
            for _ in range(2):
                yield self._send(self._order(symbol, side=1 if legs[first] > 0 else -1))

    def place(self):
        order = self._order()
        if self.random.random() < 0.06:
            order.price = None
        return self._send(order, self.random.choices(["day", "ioc", "fok"], [8, 1, 1])[0])

    def amend(self):
        if not (orders := [order for order in self.model.resting if order not in self.first_orders]):
            return []
        order, quantity = self.random.choice(orders), self.random.randint(1, 12)
        price = self.random.choice([order.price, self._price(order.symbol, order.side)])
        self.model.amend(order, quantity, price)
        return self.venue.send(order.owner, "amend_order", order=order.id, quantity=quantity, price=text(price))

    def cancel(self):
        if not self.model.resting:
            return []
        order = self.random.choice(self.model.resting)
        self.model.cancel(order)
        return self.venue.send(order.owner, "cancel_order", order=order.id)

    def cross(self):
        order = self._order()
        accounts = {"buy_account": "client", "sell_account": "client", "first": SIDES[order.side]}
        events = self.venue.cross(order.owner, order.open, order.symbol, text(order.price), id=order.id, **accounts)
        self.model.place(order)
        self.first_orders.append(order)
        return events

    def wait(self):
        """Long enough for every cross."""
        while self.first_orders:
            if (first := self.first_orders.pop(0)) in self.model.resting:
                second = Order(first.id, first.owner, first.symbol, -first.side, first.price, first.open)
                self.model.second_order(second, first)
        return self.venue.wait(1)

    def switch(self):
        if self.model.halted and self.random.random() < 0.8:
            symbol = self.random.choice(sorted(self.model.halted))
            self.model.resume(symbol)
            return self.venue.mod("resume", symbol=symbol)
        symbol = self.random.choice(self.symbols)
        self.model.halt(symbol)
        self.first_orders = [order for order in self.first_orders if not self.model.frozen(order.symbol)]
        return self.venue.mod("halt", symbol=symbol)

    def _send(self, order, time_in_force="day"):
        random = self.random
        if random.random() < self.hiding and order.open > 3:
            order.display = random.randint(1, 3)
        if random.random() < self.preventing:
            order.prevention = random.choice(PREVENTIONS)
        terms = {"symbol": order.symbol, "side": SIDES[order.side], "quantity": order.open, "price": text(order.price)}
        options = {"display_quantity": order.display, "self_trade_prevention": order.prevention}
        if order.price is None:
            shown = self.venue.simulator.book(order.symbol)
            order.price = next((level.price for level in (shown.asks if order.side > 0 else shown.bids)), None)
        self.model.place(order, time_in_force)
        return self.venue.order(order.owner, terms, id=order.id, time_in_force=time_in_force, **options)

    def _define(self, symbols=None):
        random = self.random
        symbols = symbols or random.sample(self.legs, min(len(self.legs), random.choice([2, 2, 3, 4])))
        legs = [(symbol, random.choice(self.ratios) * random.choice([1, -1])) for symbol in symbols]
        [defined] = only(self.venue.define("MOD", *legs), "strategy_defined")
        return defined["symbol"], {leg["symbol"]: leg["ratio"] for leg in defined["legs"]}

    def _order(self, symbol=None, side=None):
        random = self.random
        symbol = symbol or random.choice(self.legs if random.random() < 0.6 else [*self.strategies])
        side = side or random.choice([1, -1])
        price = self._price(symbol, side)
        return Order(f"o{next(self._ids)}", random.choice(OWNERS), symbol, side, price, random.randint(1, 12))

    def _price(self, symbol, side):
        """Near the fair price, and more often passive than not."""
        if legs := self.strategies.get(symbol):
            return sum(ratio * self._price(leg, side if ratio > 0 else -side) for leg, ratio in legs.items())
        price = max(CENT, FAIR[symbol] - side * self.random.randint(-2, 4) * CENT)
        while not on_tick(price):
            price -= side * CENT
        return price
