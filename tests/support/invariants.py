"""What must hold after every command, worked out from the events alone. It shares no code with the engine."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import count

SIGNS = {"buy": 1, "sell": -1}
PARTIES = {"buy": "buyer", "sell": "seller"}

ACCOUNTED = "every contract is filled, resting or reported cancelled"
CLIENT_KEPT = "a guaranteed cross that runs its course fills or rests all of a client's order"
UNCROSSED = "no book is locked or crossed"
PRIORITY = "no cross trades ahead of an older order at an equal or better price"
LEGS_INSIDE = "no leg prints through its own market when a price inside it exists"


@dataclass(eq=False)
class Order:
    side: int
    price: Decimal
    open: int
    age: int
    lasts: bool = False


@dataclass
class Request:
    """`left` is what each side has yet to account for."""

    terms: dict
    age: int
    left: dict
    shown: set = field(default_factory=set)

    def party(self, side):
        first = self.terms.get("side") or ("sell" if self.terms["client_side"] == "sell" else "buy")
        return self.terms["participant" if side == first else "counterparty"]


class Invariants:
    """Give it each command's events. `broken` has an example for each invariant that has failed."""

    def __init__(self):
        self.broken, self.seen = {}, Counter()
        self.books, self.strategies, self.halted = {}, {}, set()
        self.crosses, self.requests = {}, {}
        self._ages = count()

    def check(self, events):
        for index, each in enumerate(events):
            if handle := getattr(self, f"_on_{each['type']}", None):
                self._later = events[index + 1 :]
                handle(each)
        for symbol in self.books:
            bid, ask = self._best(symbol, 1), self._best(symbol, -1)
            self._require(UNCROSSED, bid is None or ask is None or bid < ask, symbol)
            for side, best in ((1, bid), (-1, ask)) if symbol in self.strategies else ():
                legs = self._implied_in(symbol, -side)
                self._require(UNCROSSED, best is None or legs is None or side * best < side * legs, symbol)

    def resting(self):
        return {(*key, symbol): order.open for symbol, book in self.books.items() for key, order in book.items()}

    def _require(self, invariant, holds, example):
        if not holds:
            self.broken.setdefault(invariant, example)

    # The books

    def _orders(self, symbol, side, before=None):
        orders = [o for o in self.books[symbol].values() if o.side == side and (before is None or o.age < before)]
        return sorted(orders, key=lambda order: -side * order.price)

    def _best(self, symbol, side, contracts=1, before=None):
        """The best price at which so many contracts can be had."""
        for order in self._orders(symbol, side, before):
            if (contracts := contracts - order.open) <= 0:
                return order.price
        return None

    def _implied_in(self, strategy, side, before=None, without=None):
        """The legs' bid (1) or offer (-1) for the strategy."""
        legs = self.strategies[strategy]
        prices = {
            leg: self._best(leg, side if ratio > 0 else -side, abs(ratio), before)
            for leg, ratio in legs.items()
            if leg != without
        }
        frozen = not self.halted.isdisjoint([strategy, *legs])
        return None if frozen or None in prices.values() else sum(legs[leg] * price for leg, price in prices.items())

    def _implied(self, symbol, side, quantity, before):
        """The implied bids (1) or offers (-1) that orders from before then make, before any rounding."""
        if symbol in self.strategies:
            yield self._implied_in(symbol, side, before)
        for strategy, legs in self.strategies.items():
            if 0 < abs(ratio := legs.get(symbol, 0)) <= quantity:
                its_side = side if ratio > 0 else -side
                limit, others = (
                    self._best(strategy, its_side, 1, before),
                    self._implied_in(strategy, -its_side, before, symbol),
                )
                # An offer at or below zero doesn't exist, and hides any behind it.
                best, cheapest = self._best(strategy, its_side), self._implied_in(strategy, -its_side, None, symbol)
                if limit is not None and others is not None and (best - cheapest) / ratio > 0:
                    yield (limit - others) / ratio

    def _on_instrument_listed(self, event):
        self.books[event["symbol"]] = {}

    def _on_strategy_listed(self, event):
        self.books[event["symbol"]] = {}
        self.strategies[event["symbol"]] = {leg["symbol"]: leg["ratio"] for leg in event["legs"]}

    def _on_instrument_delisted(self, event):
        self._require(ACCOUNTED, not self.books.pop(event["symbol"]), event)
        self.strategies.pop(event["symbol"], None)
        self.halted.discard(event["symbol"])

    def _on_halted(self, event):
        self.halted.add(event["symbol"])

    def _on_resumed(self, event):
        self.halted.remove(event["symbol"])

    def _on_session_closed(self, event):
        lasting = all(order.lasts for book in self.books.values() for order in book.values())
        self._require(ACCOUNTED, lasting and not self.crosses and not self.requests, event)

    # Orders

    def _on_order_accepted(self, event):
        key, lasts = (event["participant"], event["order"]), event["time_in_force"] == "gtc"
        self._require(ACCOUNTED, key not in self.books[event["symbol"]], event)
        order = Order(SIGNS[event["side"]], Decimal(event["price"]), event["quantity"], next(self._ages), lasts)
        self.books[event["symbol"]][key] = order
        if cross := self.crosses.get(key):
            self._require(ACCOUNTED, cross.pop("unseen", None) == event["quantity"], event)
        if "request" in event:
            self.requests[event["request"]].shown.add(key)

    def _on_order_amended(self, event):
        order = self.books[event["symbol"]][event["participant"], event["order"]]
        order.open, order.price = event["quantity"], Decimal(event["price"])
        order.age = order.age if event["keeps_priority"] else next(self._ages)

    def _on_order_cancelled(self, event):
        order = self.books[event["symbol"]].pop(key := (event["participant"], event["order"]), None)
        self._require(ACCOUNTED, order is not None and order.open == event["quantity"], event)
        for request in self.requests.values():
            if key in request.shown and event["reason"] != "request_ended":
                request.left["buy" if order.side > 0 else "sell"] -= event["quantity"]

    def _fill(self, participant, id, symbol, side, quantity):
        order = self.books[symbol].get((participant, id))
        if order is not None and order.side == SIGNS[side]:
            order.open -= quantity
            self._require(ACCOUNTED, order.open >= 0, (participant, id))
            if not order.open:
                del self.books[symbol][participant, id]
        # The flow gives no other order an id that starts with a request's.
        request = self.requests.get(id.partition("~")[0])
        if request and request.terms.get("symbol") == symbol:
            request.left[side] -= quantity
        cross = self.crosses.get((participant, id), {})
        if "unseen" in cross and (cross["symbol"], cross["side"]) == (symbol, side):
            cross["unseen"] -= quantity

    def _on_strategy_filled(self, event):
        self.seen["strategy fill"] += 1
        self._fill(event["participant"], event["order"], event["symbol"], event["side"], event["quantity"])

    def _on_trade(self, trade):
        self.seen[trade["kind"]] += 1
        if trade["kind"] in ("cross", "guaranteed"):
            self._check_priority(trade)
        if trade.get("execution") == trade["trade"] and trade["kind"] != "implied":
            self._check_legs(trade)
        for side, party in PARTIES.items():
            self._fill(trade[party], trade[f"{side}_order"], trade["symbol"], side, trade["quantity"])

    def _check_priority(self, trade):
        symbol, price = trade["symbol"], Decimal(trade["price"])
        keys = [(trade[party], trade[f"{side}_order"]) for side, party in PARTIES.items()]
        if trade["kind"] == "guaranteed":
            began = self.requests[trade["request"]].age
        else:
            began = next(self.crosses[key]["age"] for key in keys if key in self.crosses)
        for side in (1, -1):
            older = [self._best(symbol, side, 1, began), *self._implied(symbol, side, trade["quantity"], began)]
            self._require(PRIORITY, all(each is None or side * each < side * price for each in older), trade)
            others = [o for key, o in self.books[symbol].items() if o.side == side and key not in keys]
            self._require(PRIORITY, all(side * order.price <= side * price for order in others), trade)

    def _check_legs(self, first):
        trades = [each for each in (first, *self._later) if each.get("execution") == first["trade"]]
        if first["kind"] == "manual":
            whole = next(each for each in self._later if each["type"] == "manual_strategy_traded")
            ratios = {leg["symbol"]: leg["ratio"] for leg in whole["legs"]}
        else:
            (whole, *trades), ratios = trades, self.strategies[first["symbol"]]
        price = Decimal(whole["price"])
        markets = {leg: (self._best(leg, 1) or Decimal("0.0001"), self._best(leg, -1) or 10**9) for leg in ratios}
        ends = [sorted(ratios[leg] * end for end in market) for leg, market in markets.items()]
        if sum(low for low, _ in ends) + Decimal("0.001") < price < sum(high for _, high in ends) - Decimal("0.001"):
            self.seen["legs priced inside"] += 1
            inside = (markets[it["symbol"]][0] <= Decimal(it["price"]) <= markets[it["symbol"]][1] for it in trades)
            self._require(LEGS_INSIDE, all(inside), whole)
        # Nor may two strategy orders meet at a price that the legs, in whole lots, would have bettered for the taker.
        if first["kind"] == "regular":
            side = -SIGNS[first["aggressor"]]
            offered = self._implied_in(first["symbol"], side)
            self._require(LEGS_INSIDE, offered is None or side * offered <= side * price, whole)

    # Crosses and requests

    def _on_cross_started(self, event):
        cross = {**event, "age": next(self._ages), "unseen": event["quantity"]}
        self.crosses[event["participant"], event["order"]] = cross

    def _on_cross_ended(self, event):
        self._require(ACCOUNTED, not self.crosses.pop((event["participant"], event["order"])).get("unseen"), event)

    def _on_guaranteed_cross_opened(self, event):
        self.requests[event["request"]] = Request(event, next(self._ages), dict.fromkeys(SIGNS, event["quantity"]))

    def _on_manual_strategy_opened(self, event):
        self.requests[event["request"]] = Request(event, next(self._ages), {event["side"]: event["quantity"]})

    def _on_manual_strategy_traded(self, event):
        request = self.requests[event["request"]]
        request.left[request.terms["side"]] -= event["quantity"]

    def _on_request_ended(self, event):
        request, outcome = self.requests.pop(event["request"]), event["outcome"]
        self.seen[outcome] += 1
        left = Counter(request.left)
        if outcome == "client_order_rests":
            side, accepted = event["resting_side"], self._later[0]
            entered = accepted["participant"], accepted["side"], accepted["quantity"]
            self._require(ACCOUNTED, entered == (request.party(side), side, event["resting"]), event)
            left[side] -= event["resting"]
        elif outcome == "guarantee_lost":
            cross = next(each for each in self._later if each["type"] == "cross_started")
            for side in SIGNS:
                left[side] -= (
                    cross["quantity"] if side == cross["side"] else cross.get("second_quantity", cross["quantity"])
                )
        if outcome in ("completed", "client_order_rests"):
            clients = [side for side in SIGNS if request.terms.get("client_side") in (side, "both")]
            self._require(CLIENT_KEPT, not any(left[side] for side in clients), event)
        self._require(ACCOUNTED, left == Counter(event.get("cancelled", {})), event)
