"""Crosses, guarantees, manual strategies, icebergs, ratio strategies, halts and cancellations together, from a seed.

Prices lie within a few ticks of each other, so that the procedures keep meeting.
"""

from decimal import Decimal
from itertools import count
from random import Random

from tests.support.story import legs, only

CODES = ["01", "02", "03", "04", "05"]
SIDES = ["buy", "sell"]
#: Each leg's fair price, in cents.
FAIR = {"A": 120, "B": 40, "C": 6}
SHAPES = [(("A", 1), ("B", -1)), (("A", 1), ("B", -2)), (("B", 1), ("C", -3)), (("A", 1), ("B", -2), ("C", 1))]


class MixedFlow:
    def __init__(self, venue, seed):
        self.venue, self.random, self._ids = venue, Random(seed), count()
        self.orders, self.requests, self.halted, self.strategies = [], [], [], {}
        for strike, symbol in enumerate(FAIR, start=1):
            venue.list_option(symbol, str(strike), tick="0.01")
        self._define()

    def step(self):
        weights = {self.order: 50, self.cross: 8, self.prearranged: 4, self.guarantee: 8, self.manual: 3}
        weights |= {
            self.answer: 12,
            self.amend: 5,
            self.cancel: 8,
            self.wait: 8,
            self.switch: 3,
            self.supervise: 2,
            self.odd_lot: 3,
        }
        self.random.choices(list(weights), list(weights.values()))[0]()

    def order(self):
        random, terms = self.random, self._terms()
        terms["quantity"] = random.choice([1, 1, 2, 3, 12, 20, 60, 150])
        if random.random() < 0.3:
            terms["display_quantity"] = random.choice([1, 5, 10])
        if random.random() < 0.1:
            terms["self_trade_prevention"] = random.choice(["cancel_incoming", "cancel_resting", "cancel_both"])
        if random.random() < 0.05:
            del terms["price"]
        self._send("place_order", **terms, time_in_force=random.choices(["day", "gtc", "ioc", "fok"], [12, 2, 1, 1])[0])

    def odd_lot(self):
        """One contract betters a leg's bid, and then two orders meet far through a ratio strategy's market."""
        for strategy, ratios in self.strategies.items():
            if ratios == {"A": 1, "B": -2}:
                self._send("place_order", symbol="B", side="buy", quantity=1, price="0.40")
                for side in SIDES:
                    self._send("place_order", symbol=strategy, side=side, quantity=2, price="0.60")

    def cross(self):
        terms = self._terms()
        accounts = {"buy_account": "client", "sell_account": "client", "client_consent": True}
        self._send("place_cross", first=terms.pop("side"), **terms, **accounts)

    def prearranged(self):
        terms, (one, other), reference = self._terms(), self.random.sample(CODES, 2), f"p{next(self._ids)}"
        self._send("place_order", one, **terms, prearranged={"reference": reference, "counterparty": other})
        self.venue.wait(self.random.choice([0, 5, 30]))
        terms["side"] = SIDES[terms["side"] == "buy"]
        self._send("place_order", other, **terms, prearranged={"reference": reference, "counterparty": one})

    def guarantee(self):
        terms = self._terms() | {"participant": "01", "counterparty": self.random.choice(["01", "02"])}
        client_side = self.random.choice([terms.pop("side"), "both"])
        self._open("open_guaranteed_cross", **terms, client_side=client_side, client_consent=True)

    def manual(self):
        shape, side = self.random.choice(SHAPES), self.random.choice(SIDES)
        for maker in ("03", "04"):
            self.venue.quote("A", self._price({"A": 1}, "buy"), self._price({"A": 1}, "sell"), by=maker)
        terms = {"legs": legs(*shape), "side": side, "quantity": 60, "price": self._price(dict(shape), side)}
        self._open("open_manual_strategy", participant="01", received_at="2002-01-02T09:00:00Z", **terms)

    def answer(self):
        random = self.random
        if self.requests:
            request, maker = random.choice(self.requests[-3:]), random.choice(CODES[2:])
            size, side = random.choice([5, 20, 50]), random.choice(SIDES)
            self.venue.send(maker, "respond", request=request, quantity=size, side=side)

    def amend(self):
        if self.orders:
            by, order = self.random.choice(self.orders[-15:])
            self.venue.send(by, "amend_order", order=order, quantity=self.random.choice([1, 10, 100]))

    def cancel(self):
        named = [*self.orders[-15:], *(("01", request) for request in self.requests[-2:])]
        if named:
            by, order = self.random.choice(named)
            self.venue.send(by, "cancel_order", order=order)

    def wait(self):
        self.venue.wait(self.random.choice([1, 1, 5, 15, 30]))

    def switch(self):
        if self.halted:
            self.venue.mod("resume", symbol=self.halted.pop())
        else:
            self.halted.append(self.random.choice([*FAIR, *self.strategies]))
            self.venue.mod("halt", symbol=self.halted[-1])

    def supervise(self):
        random, venue = self.random, self.venue
        match random.choice(["withdraw", "cancel a trade", "cancel all", "suspend", "close"]):
            case "withdraw" if self.requests:
                venue.mod("withdraw_request", request=self.requests[-1])
            case "cancel a trade" if trades := only(venue.events[-50:], "trade"):
                venue.mod("cancel_trade", trade=trades[-1]["trade"])
            case "cancel all":
                venue.send(random.choice(CODES), "cancel_all_orders")
            case "suspend":
                venue.mod("suspend_participant", code=(code := random.choice(CODES)))
                venue.mod("reinstate_participant", code=code)
            case "close":
                venue.mod("close_session")
                venue.mod("open_session")
                self._define()

    def _define(self):
        defined = [each for shape in SHAPES for each in only(self.venue.define("MOD", *shape), "strategy_defined")]
        self.strategies = {each["symbol"]: {leg["symbol"]: leg["ratio"] for leg in each["legs"]} for each in defined}

    def _send(self, type, by=None, **fields):
        self.orders.append((by or self.random.choice(CODES), f"o{next(self._ids)}"))
        self.venue.send(self.orders[-1][0], type, id=self.orders[-1][1], **fields)

    def _open(self, type, **fields):
        self.requests.append(f"r{next(self._ids)}")
        self.venue.mod(type, id=self.requests[-1], **fields)

    def _terms(self):
        symbol, side = self.random.choice([*FAIR, *FAIR, *self.strategies]), self.random.choice(SIDES)
        price = self._price(self.strategies.get(symbol, {symbol: 1}), side)
        return {"symbol": symbol, "side": side, "price": price, "quantity": self.random.choice([10, 100, 200, 300])}

    def _price(self, ratios, side):
        passive = self.random.choice([-1, 0, 0, 1, 1, 2, 4]) * (1 if side == "sell" else -1)
        return str(Decimal(sum(FAIR[leg] * ratio for leg, ratio in ratios.items()) + passive) / 100)
