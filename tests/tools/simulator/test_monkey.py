"""Random commands of every type, from a seed. None may raise, and whatever they do, the invariants hold."""

from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from tests.support.monkey import Monkey
from tests.support.story import DATES

PAUSES = [0] * 40 + ["0.5"] * 10 + [1, 1, 1, 5, 5, 15, 31]


def start(venue_in, edition):
    venue = venue_in(edition)
    venue.list_future("SXF basis", basis_trade_on_close=True)
    return venue


def play(venue, seed, steps):
    monkey, random = Monkey(venue, seed), Random(seed)
    for _ in range(steps):
        command = monkey.command()
        venue.send(**command)
        yield
        overnight = command["type"] == "close_session" and random.random() < 0.7
        venue.wait(86_400 if overnight else random.choice(PAUSES))
        yield


class Tally:
    """Each outright order's open quantity, worked out from the events alone."""

    def __init__(self):
        self.open = Counter()

    def note(self, each):
        if "_UDS_" in each.get("symbol", ""):
            return
        if each["type"] in ("order_accepted", "order_amended"):
            side = each.get("side") or self._side(each)
            self.open[each["participant"], each["order"], each["symbol"], side] = each["quantity"]
        elif each["type"] == "order_cancelled" and (side := self._side(each)):
            assert self.open.pop((each["participant"], each["order"], each["symbol"], side)) == each["quantity"]
        elif each["type"] == "trade":
            for party, side in (("buyer", "buy"), ("seller", "sell")):
                if self.open[key := (each[party], each[f"{side}_order"], each["symbol"], side)]:
                    self.open[key] -= each["quantity"]

    def _side(self, each):
        owned = (each["participant"], each["order"], each["symbol"])
        return next((side for side in ("buy", "sell") if self.open[*owned, side]), None)


def assert_invariants(venue, tally):
    matching = venue.simulator.matching
    resting = {}
    for book in matching.market.books.values():
        bid, ask = book.best_price("buy"), book.best_price("sell")
        assert bid is None or ask is None or bid < ask, f"{book.symbol} rests crossed"
        if not book.legs:
            resting |= {(o.participant, o.id, o.symbol, o.side): o.open for o in book.orders()}
        assert book.auction or all(order.limit is not None for order in book.orders()), "an order has no price"
        if book.auction and not book.legs and matching.market.session.stage == "open":
            assert book.halted or book.auction.opens > matching.market.now, f"{book.symbol} never opens"
    assert not matching.market.elected, "a stop is elected and hasn't entered"
    assert not matching.market.tripped, "a protection is reached and hasn't acted"
    assert resting == {key: left for key, left in tally.open.items() if left}, "quantity isn't conserved"
    for cross in matching.state.crosses.running.values():
        assert cross.started.order in matching.market.orders[cross.started.participant], "a cross outlives its order"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("edition", DATES)
def test_no_command_breaks_the_venue_crosses_a_book_or_loses_quantity(venue_in, edition, seed):
    venue, tally, seen = start(venue_in, edition), Tally(), 0

    for _ in play(venue, f"{edition} {seed}", 600):
        for each in venue.events[seen:]:
            tally.note(each)
        seen = len(venue.events)
        assert_invariants(venue, tally)

    trades = [each for each in venue.events if each["type"] == "trade"]
    assert [each["trade"] for each in trades] == [f"T{n + 1}" for n in range(len(trades))]
    assert all(each["quantity"] > 0 for each in trades)
    signed = {"strategy", "basis_trade_on_close"}
    assert all(Decimal(each["price"]) > 0 for each in trades if signed.isdisjoint(each["contract"]))


@pytest.mark.parametrize("edition", DATES)
def test_restarts_at_random_points_change_nothing(venue_in, edition):
    steady, restarted, random = start(venue_in, edition), start(venue_in, edition), Random(edition)

    for _ in zip(play(steady, edition, 400), play(restarted, edition, 400), strict=True):
        if random.random() < 0.05:
            restarted.restart()

    assert restarted.events == steady.events
    assert restarted.entries[-1].hash == steady.entries[-1].hash
