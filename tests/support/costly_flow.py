"""Legal flow that is as costly as a participant can make it, from a seed, and a count of the work that it takes."""

import cProfile
from decimal import Decimal
from itertools import count
from random import Random
from typing import NamedTuple

from crossbook.messages.codec import encode
from crossbook.messages.events import Trade
from crossbook.messages.parsing import parse_command
from crossbook.messages.values import MAX_QUANTITY, SECOND_US, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Simulator
from tests.support.story import morning_of

#: The longest names, in the widest characters.
WIDE = "\U0001f4c8" * 58


class Cost(NamedTuple):
    """Of one entry. `calls` counts calls of functions, which unlike time is the same on every machine."""

    stream: str
    calls: int
    size: int
    events: list

    @property
    def trades(self):
        return sum(type(event) is Trade for event in self.events)


class MeteredVenue:
    """Participants A and B, and twelve options L0 to L11. `costs` has each entry of what was sent with `meter`."""

    def __init__(self, prefix=""):
        self.prefix, self.costs, self._ids = prefix, [], count()
        self.simulator = Simulator(load_rulebook(), morning_of("2022-03-01"))
        self.legs = [f"{prefix}L{number}" for number in range(12)]
        for code in "AB":
            self.send("MOD", "register_participant", code=prefix + code)
        for strike, symbol in enumerate(self.legs, start=1):
            terms = {"product": "equity_option", "underlying": prefix + "U", "expiry": "2099-03-20", "right": "call"}
            self.send("MOD", "list_instrument", symbol=symbol, strike=strike, tick="0.0001", **terms)
        self.send("MOD", "open_session")

    def send(self, by, type, **fields):
        by, id = by if by == "MOD" else self.prefix + by, f"{self.prefix}{next(self._ids)}"
        decisions = self.simulator.submit(parse_command({"type": type, "by": by, "id": id, **fields}))
        return [event for decision in decisions for event in decision.events]

    def order(self, by, symbol, side, quantity, price, **fields):
        return self.send(by, "place_order", symbol=symbol, side=side, quantity=quantity, price=str(price), **fields)

    def icebergs(self, by, symbol, side, how_many, price):
        for _ in range(how_many):
            self.order(by, symbol, side, 1000, price, display_quantity=1)

    def strategy(self, ratios):
        legs = [{"symbol": symbol, "ratio": ratio} for symbol, ratio in ratios.items()]
        return self.send("MOD", "define_strategy", legs=legs)[1].symbol

    def wait(self, seconds):
        self.simulator.advance(Time(self.simulator.now + seconds * SECOND_US))

    def meter(self, action):
        """Returns the costs of matching's entries."""
        first, machines = len(self.costs), self.simulator.machines.values()
        for machine in machines:
            machine.decide = self._metered(machine.stream, machine.decide)
        action()
        for machine in machines:
            del machine.decide
        return [cost for cost in self.costs[first:] if cost.stream.startswith("matching")]

    def _metered(self, stream, decide):
        def metered(*arguments):
            events = (profile := cProfile.Profile()).runcall(decide, *arguments)
            calls = sum(entry.callcount for entry in profile.getstats())
            self.costs.append(Cost(stream, calls, len(encode(events)), events))
            return events

        return metered


class CostlyFlow:
    """It fills the books in one or two costly ways, and then strikes at them."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.venue = MeteredVenue(self.random.choice(["", WIDE]))
        self.symbols = self.venue.legs[:1]

    def run(self, strikes):
        for fill in self.random.sample([self.icebergs, self.deep_level, self.many_levels, self.wide_strategies], 2):
            fill()
        for _ in range(strikes):
            self.venue.meter(self.random.choice([self.sweep, self.sweep, self.sweep, self.cross, self.supervise]))
        return self.venue.costs

    def icebergs(self):
        for leg in self.venue.legs[:4]:
            for side, price in (("buy", 1), ("sell", 2)):
                self.venue.icebergs(self.random.choice("AB"), leg, side, 30, price)

    def deep_level(self):
        for _ in range(25_000):
            self.venue.order("A", self.symbols[0], "sell", 1, 2)

    def many_levels(self):
        for step in range(25_000):
            self.venue.order("A", self.symbols[0], "sell", 1, 2 + Decimal(step) / 10_000)

    def wide_strategies(self):
        random, (first, *others) = self.random, self.venue.legs
        for leg in others:
            for step in range(200):
                self.venue.order("A", leg, "buy", random.choice([1, 7, 1000]), 1 - Decimal(step) / 10_000)
                self.venue.order("A", leg, "sell", random.choice([1, 7, 1000]), 2 + Decimal(step) / 10_000)
        for _ in range(150):
            legs = random.sample(others, random.choice([1, 3, 11]))
            ratios = {first: 1} | {leg: random.choice([1, -1]) * random.choice([1, 2, 19, 20]) for leg in legs}
            self.symbols.append(symbol := self.venue.strategy(ratios))
            # It implies an offer of about 2 on the first leg.
            price = 2 + sum(ratio * (1 if ratio > 0 else 2) for leg, ratio in ratios.items() if leg != first)
            self.venue.order("A", symbol, "sell", 1000, price, display_quantity=random.choice([1, 1000]))

    def _terms(self):
        random = self.random
        return {
            "symbol": random.choice([self.symbols[0], random.choice(self.symbols)]),
            "quantity": random.choice([1, 19_999, 20_001, MAX_QUANTITY, MAX_QUANTITY]),
            "price": random.choice(["0.0001", "1.5", "2", "1000000", "1000000", "-1000000"]),
        }

    def sweep(self):
        random = self.random
        self.venue.send(
            random.choice("AB"),
            "place_order",
            **self._terms(),
            side=random.choice(["buy", "buy", "sell"]),
            time_in_force=random.choice(["ioc", "fok", "day"]),
            self_trade_prevention=random.choice([None, None, "cancel_resting"]),
        )

    def cross(self):
        accounts = {"buy_account": "client", "sell_account": "client", "client_consent": True}
        self.venue.send("B", "place_cross", **self._terms(), **accounts, first=self.random.choice(["buy", "sell"]))
        self.venue.wait(1)

    def supervise(self):
        match self.random.choice(["cancel", "halt", "close"]):
            case "cancel":
                self.venue.send("A", "cancel_all_orders")
            case "halt":
                for type in ("halt", "resume"):
                    self.venue.send("MOD", type, underlying=self.venue.prefix + "U")
            case "close":
                for type in ("close_session", "open_session"):
                    self.venue.send("MOD", type)
