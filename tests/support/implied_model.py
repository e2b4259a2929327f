"""Matching with implied prices, the slow and obvious way: one list of orders, searched afresh for every lot.

It shares no code with the engine. Prices are in ten-thousandths, and a side is +1 to buy or -1 to sell.
"""

from collections import Counter
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor


@dataclass(eq=False)
class Order:
    id: str
    owner: str
    symbol: str
    side: int
    price: int | None
    open: int
    display: int | None = None
    prevention: str | None = None
    filled: int = 0
    shown: int = 0
    age: int = 0
    turn: int = 0

    def accepts(self, price):
        return self.side * price <= self.side * self.price


@dataclass
class Chance:
    """A price that an incoming order could have: from a regular order, a strategy order, or (neither) the legs."""

    price: int
    regular: Order | None = None
    strategy_order: Order | None = None


class Model:
    """`ticks` maps each outright symbol to a test of whether a price is on its tick."""

    def __init__(self, ticks, strategies):
        self.ticks, self.strategies = ticks, strategies
        self.resting, self.halted, self.clock = [], set(), 0
        self.trades = Counter()

    # Commands

    def place(self, order, time_in_force="day"):
        """A market order must have been given its price, which is None if nothing is shown opposite."""
        if self.frozen(order.symbol) or order.price is None:
            return
        order.age = self.next_moment()
        if time_in_force == "fok" and not self.would_fill(order):
            return
        self.enter(order)
        if order.open and time_in_force != "day":
            self.cancel(order)

    def amend(self, order, quantity, price):
        if self.frozen(order.symbol):
            return
        if price == order.price and quantity <= order.open:
            order.open, order.shown = quantity, min(order.shown, quantity)
            self.settle()
        else:
            self.resting.remove(order)
            order.open, order.price = quantity, price
            self.place(order)

    def cancel(self, order):
        self.resting.remove(order)
        self.settle()

    def second_order(self, order, first):
        """The other side of a cross, which never rests."""
        self.take(order, first)
        self.settle()

    def halt(self, symbol):
        self.halted.add(symbol)

    def resume(self, symbol):
        self.halted.discard(symbol)
        self.settle()

    # Looking

    def frozen(self, symbol):
        return any(each in self.halted for each in (symbol, *self.strategies.get(symbol, ())))

    def level(self, symbol, side):
        """The regular orders at the best price, in turn."""
        orders = [order for order in self.resting if (order.symbol, order.side) == (symbol, side)]
        best = max((side * order.price for order in orders), default=None)
        return sorted((order for order in orders if side * order.price == best), key=lambda order: order.turn)

    def first_lot(self, symbol, side, contracts):
        """The orders that would fill so many contracts, one entry a contract, or None if there aren't enough."""
        twin = copy(self)
        originals = {copy(order): order for order in self.resting if (order.symbol, order.side) == (symbol, side)}
        twin.resting, makers = list(originals), []
        while len(makers) < contracts and (level := twin.level(symbol, side)):
            makers.append(originals[level[0]])
            twin.use(level[0], 1)
        return makers if len(makers) == contracts else None

    def legs_offer(self, legs, side):
        """The price at which the legs give a whole lot to someone on this side of them, and whether they do."""
        lots = {symbol: self.first_lot(symbol, -side * sign(ratio), abs(ratio)) for symbol, ratio in legs.items()}
        if None in lots.values():
            return 0, False
        return sum(ratio * lots[symbol][-1].price for symbol, ratio in legs.items()), True

    def other_legs(self, strategy, symbol):
        return {leg: ratio for leg, ratio in self.strategies[strategy].items() if leg != symbol}

    def implied_out(self, strategy, incoming):
        ratio = self.strategies[strategy][incoming.symbol]
        level = self.level(strategy, -incoming.side * sign(ratio))
        if not level or self.frozen(strategy) or incoming.open < abs(ratio):
            return None
        others, lots = self.legs_offer(self.other_legs(strategy, incoming.symbol), level[0].side)
        exact = Fraction(level[0].price - others, ratio)
        price = ceil(exact) if incoming.side > 0 else floor(exact)
        while price > 0 and not self.ticks[incoming.symbol](price):
            price += incoming.side
        return Chance(price, strategy_order=level[0]) if lots and price > 0 else None

    def chances(self, incoming):
        """Best first: by price, then regular before implied, then the older strategy order."""
        found = [Chance(order.price, regular=order) for order in self.level(incoming.symbol, -incoming.side)[:1]]
        if incoming.symbol in self.strategies:
            price, lots = self.legs_offer(self.strategies[incoming.symbol], incoming.side)
            found += [Chance(price)] if lots else []
        for strategy, legs in self.strategies.items():
            if incoming.symbol in legs and (chance := self.implied_out(strategy, incoming)):
                found.append(chance)
        return sorted(
            found,
            key=lambda c: (incoming.side * c.price, not c.regular, c.strategy_order.age if c.strategy_order else 0),
        )

    def chances_in_a_cross(self, second, first):
        """At the cross's price, whatever is older than the first order goes before it, and nothing else does."""
        chances = self.chances(second)
        if chances[0].price != first.price:
            return chances
        older = [Chance(first.price, order) for order in self.level(first.symbol, first.side) if order.age < first.age]
        then = copy(self)
        then.resting = [order for order in self.resting if order.age < first.age]
        implied = []
        for earlier in (
            chance for chance in then.chances(second) if chance.price == first.price and not chance.regular
        ):
            if (order := earlier.strategy_order) and (
                head := self.level(order.symbol, order.side)[0]
            ).price != order.price:
                earlier.strategy_order = head
            implied.append(earlier)
        implied.sort(key=lambda chance: chance.strategy_order.age if chance.strategy_order else 0)
        return [*older, *implied, Chance(first.price, first)]

    def would_fill(self, order):
        twin, trial = copy(self), copy(order)
        twin.resting, twin.trades = [copy(resting) for resting in self.resting], Counter()
        trial.age = trial.age or twin.next_moment()
        twin.enter(trial)
        return trial.filled - order.filled == order.open

    def tradable_against_legs(self):
        """The resting strategy orders, first in their books, whose limit the legs' best levels meet."""
        firsts = [o for s in self.strategies if not self.frozen(s) for side in (1, -1) for o in self.level(s, side)[:1]]
        offers = [(order, *self.legs_offer(self.strategies[order.symbol], order.side)) for order in firsts]
        return [order for order, price, lots in offers if lots and order.accepts(price)]

    # Trading

    def enter(self, order):
        self.take(order)
        if order.open:
            self.rest(order)
            # Until the command is over it isn't sliced, and then it shows a whole slice.
            order.shown = order.open
            self.settle()
            order.shown = min(order.open, order.display or order.open)

    def take(self, incoming, first_of_cross=None):
        while incoming.open and (chances := self.chances(incoming)) and incoming.accepts(chances[0].price):
            best = self.chances_in_a_cross(incoming, first_of_cross)[0] if first_of_cross else chances[0]
            resting = best.regular or best.strategy_order
            if resting and self.prevented(incoming, resting):
                continue
            if best.regular:
                quantity = min(incoming.open, resting.shown)
                self.record(best.price, quantity, incoming, resting)
                self.use(resting, quantity)
            elif resting:
                ratio = abs(self.strategies[resting.symbol][incoming.symbol])
                others = self.other_legs(resting.symbol, incoming.symbol)
                if quantity := ratio * self.fill_one_lot(resting, others):
                    self.record(best.price, quantity, resting, incoming)
                    self.use(resting, 1)
            else:
                quantity = self.fill_one_lot(incoming, self.strategies[incoming.symbol])
            incoming.open -= quantity
            incoming.filled += quantity

    def settle(self):
        while orders := self.tradable_against_legs():
            order = min(orders, key=lambda order: order.age)
            if self.fill_one_lot(order, self.strategies[order.symbol]):
                self.use(order, 1)

    def fill_one_lot(self, strategy_order, legs):
        """Returns 1, or 0 if self-trade prevention stepped in on any leg."""
        for symbol, ratio in legs.items():
            makers = self.first_lot(symbol, -strategy_order.side * sign(ratio), abs(ratio))
            if any(self.prevented(strategy_order, maker) for maker in makers):
                return 0
        for symbol, ratio in legs.items():
            for _ in range(abs(ratio)):
                resting = self.level(symbol, -strategy_order.side * sign(ratio))[0]
                self.record(resting.price, 1, strategy_order, resting)
                self.use(resting, 1)
        return 1

    def prevented(self, one, other):
        """The newer of one participant's two orders says which to cancel. A cross's second order has no age."""
        older, newer = sorted((one, other), key=lambda order: order.age)
        if one.owner != other.owner or not older.age or not newer.prevention:
            return False
        doomed = {"cancel_incoming": [newer], "cancel_resting": [older], "cancel_both": [older, newer]}
        for order in doomed[newer.prevention]:
            order.open = 0
        self.resting = [order for order in self.resting if order.open]
        return True

    def record(self, price, quantity, other, order):
        """A trade in the book that `order` is in."""
        buyer, seller = (order, other) if order.side > 0 else (other, order)
        self.trades[order.symbol, price, buyer.id, seller.id] += quantity

    def use(self, order, quantity):
        order.open -= quantity
        order.shown -= quantity
        order.filled += quantity
        if not order.shown:
            self.resting.remove(order)
            if order.open:
                self.rest(order)

    def rest(self, order):
        order.turn, order.shown = self.next_moment(), min(order.open, order.display or order.open)
        self.resting.append(order)

    def next_moment(self):
        self.clock += 1
        return self.clock


def sign(number):
    return 1 if number > 0 else -1
