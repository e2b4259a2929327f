"""Every procedure at once, from a seed. CROSSBOOK_SEEDS=500 runs more of them."""

import os
from collections import Counter

import pytest

from tests.support import invariants as rules
from tests.support.invariants import Invariants
from tests.support.mixed_flow import MixedFlow
from tests.support.story import CALL, HIGH_CALL, Story, buy, sell

SEEDS = range(int(os.environ.get("CROSSBOOK_SEEDS", "12")))


class Watched(Story):
    def __init__(self, edition):
        self.invariants = Invariants()
        super().__init__(edition)

    def _told(self, decisions):
        told = []
        # Each deadline is a command of its own.
        for decision in decisions:
            told += (events := super()._told([decision]))
            self.invariants.check(events)
        return told


@pytest.mark.parametrize("edition", ["2011", "2013", "2022"])
def test_the_invariants_hold_after_every_command(edition):
    seen = Counter()
    for seed in SEEDS:
        venue = Watched(edition)
        flow = MixedFlow(venue, f"{edition} {seed}")
        for _ in range(250):
            flow.step()
            orders = venue.simulator.matching.market.all_orders()

            assert venue.invariants.broken == {}, f"seed {seed}"
            assert venue.invariants.resting() == {(o.participant, o.id, o.symbol): o.open for o in orders}
        venue.assert_log_gives_live_state()
        seen += venue.invariants.seen

    particular = {"guarantee_lost"} if edition == "2011" else {"manual"}
    assert {"cross", "guaranteed", "client_order_rests", "strategy fill", "legs priced inside", *particular} <= set(
        seen
    )


def broken_by(venue, tamper):
    invariants = Invariants()
    invariants.check([each for each in map(tamper, venue.events) if each])
    return set(invariants.broken)


def changing(type, **fields):
    return lambda each: each | fields if each["type"] == type else each


def test_each_invariant_sees_its_fault(venue):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
    venue.quote(CALL, bid="1.00", ask="1.20")
    venue.quote(HIGH_CALL, bid="0.30", ask="0.40")
    venue.order("02", buy(50, spread, "0.75"))
    terms = {"symbol": spread, "quantity": 200, "price": "0.75", "client_side": "buy", "client_consent": True}
    venue.mod("open_guaranteed_cross", id="r", participant="01", **terms)
    venue.wait(30)
    venue.order("02", sell(5, spread, "0.85"), time_in_force="ioc")

    def leg_outside(each):
        return each | {"price": "2.00"} if each.get("kind") == "leg" else each

    def book_passed_over(each):
        return None if each.get("execution") == "T1" else each

    def offer_lowered(each):
        return each | {"price": "1.00"} if each.get("price") == "1.20" else each

    assert broken_by(venue, lambda each: each) == set()
    assert broken_by(venue, changing("order_cancelled", quantity=4)) == {rules.ACCOUNTED}
    assert broken_by(venue, changing("request_ended", outcome="completed")) == {rules.ACCOUNTED, rules.CLIENT_KEPT}
    assert broken_by(venue, leg_outside) == {rules.LEGS_INSIDE}
    assert rules.PRIORITY in broken_by(venue, book_passed_over)
    assert rules.UNCROSSED in broken_by(venue, offer_lowered)
