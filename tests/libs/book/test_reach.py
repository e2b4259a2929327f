"""A leg looks only at the strategies that are near trading, and misses none of those."""

import pytest

from crossbook.book.book import leg_side
from crossbook.book.reach import strategies_in_reach
from tests.support.costly_flow import MeteredVenue
from tests.support.random_market import RandomMarket
from tests.support.story import CALL, HIGH_CALL, buy, event, only, sell


def has_no_gap(strategy, side):
    level = strategy.ladders[side].best
    bests = [(ratio, leg.facing[leg_side(side, ratio)].best) for leg, ratio in strategy.legs]
    if level is None or any(best is None for _, best in bests):
        return False
    return level.head().accepts(sum(ratio * best.price for ratio, best in bests))


@pytest.mark.parametrize("seed", range(10))
def test_the_strategies_found_do_not_depend_on_where_the_tripwires_lie(venue, seed):
    market = RandomMarket(venue, seed)
    for _ in range(150):
        market.step()
        leg = venue.simulator.matching.market.books[market.random.choice(market.legs)]

        near = {each for each in leg.strategies if has_no_gap(each, "buy") or has_no_gap(each, "sell")}
        assert set(strategies_in_reach(leg)) == near
        assert all(len(wires) <= len(leg.strategies) for wires in leg.tripwires.values())


def test_legs_that_close_the_gap_a_tick_at_a_time_fill_the_strategy_on_the_last(venue):
    venue.order("01", buy(1, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.10"))
    for cents in range(10):
        assert only(venue.order("02", sell(1, CALL, f"0.{40 - cents}")), "trade") == []
        assert only(venue.order("03", buy(1, HIGH_CALL, f"0.{11 + cents}")), "trade") == []

    assert venue.order("02", sell(1, CALL, "0.30"))[-1] == event("strategy_filled", price="0.10")


def test_a_better_offer_on_a_leg_costs_the_same_however_many_strategies_are_far_from_trading():
    calls = []
    for strategies in (1, 11):
        venue = MeteredVenue()
        for leg in venue.legs[1 : 1 + strategies]:
            venue.order("A", leg, "buy", 10, 1)
            venue.order("A", venue.strategy({"L0": 1, leg: -1}), "buy", 1, 1)
        venue.order("A", "L0", "sell", 1, 10)
        (cost,) = venue.meter(lambda venue=venue: venue.order("B", "L0", "sell", 1, 9))
        calls.append(cost.calls)

    assert calls[0] == calls[1]
