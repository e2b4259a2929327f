"""No input costs more than its bounds, in counted work and in bytes. CROSSBOOK_SEEDS=100 runs more costly flow."""

import os
from decimal import Decimal

import pytest

from crossbook.book import allowance
from crossbook.matching import handoffs, opening
from crossbook.matching import shard as checks
from crossbook.messages import events as e
from crossbook.messages.limits import ENTRY_EVENTS, MAX_TRADES
from crossbook.runtime.writer import MAX_ENTRY_BYTES
from crossbook.strategy_registry import machine as registry
from tests.support.costly_flow import CostlyFlow, MeteredVenue
from tests.support.story import CALL, HIGH_CALL, PUT, buy, cancelled, event, only, rejected, sell

#: About a hundred calls a trade. Surveillance, which holds nobody up, may take twice as many.
MOST_CALLS = 2_500_000
CLIENTS = {"buy_account": "client", "sell_account": "client", "client_consent": True}


def reasons(cost):
    return [each.reason for each in cost.events if type(each) is e.OrderCancelled]


@pytest.mark.parametrize("seed", range(int(os.environ.get("CROSSBOOK_SEEDS", "4"))))
def test_no_costly_flow_takes_an_entry_past_its_bounds(seed):
    costs = CostlyFlow(seed).run(strikes=8)

    assert max(cost.trades for cost in costs) <= MAX_TRADES
    assert max(cost.calls // (2 if cost.stream == "surveillance" else 1) for cost in costs) <= MOST_CALLS
    assert max(cost.size for cost in costs) <= MAX_ENTRY_BYTES // 2


@pytest.mark.parametrize(("quantity", "cancellations"), [(MAX_TRADES, []), (MAX_TRADES + 1, ["too_many_trades"])])
def test_an_order_makes_at_most_the_limit_of_trades_and_the_rest_is_cancelled(quantity, cancellations):
    venue = MeteredVenue()
    venue.icebergs("A", "L0", "sell", 21, 1)

    (cost,) = venue.meter(lambda: venue.order("B", "L0", "buy", quantity, 1))

    assert (cost.trades, reasons(cost)) == (MAX_TRADES, cancellations)
    assert venue.simulator.book("L0").bids == []


def test_a_crosss_deadline_stops_at_the_limit_and_the_cross_ends():
    venue = MeteredVenue()
    spread = venue.strategy({"L0": 1, "L1": -1, "L2": 1, "L3": -1})
    venue.icebergs("A", spread, "buy", 400, 2)
    venue.send("B", "place_cross", symbol=spread, quantity=400_000, price="1", **CLIENTS)

    (cost,) = venue.meter(lambda: venue.wait(1))

    assert (cost.trades, reasons(cost)) == (MAX_TRADES, ["too_many_trades"])
    assert not venue.simulator.matching.state.crosses.running


@pytest.mark.parametrize("on_a_strategys_leg", [False, True])
@pytest.mark.parametrize(("quantity", "price"), [(1, "0.5"), (100_001, "1")])
def test_a_fill_or_kill_order_that_plainly_cannot_fill_reads_no_order(on_a_strategys_leg, quantity, price):
    venue = MeteredVenue()
    venue.icebergs("A", "L0", "sell", 100, 1)
    if on_a_strategys_leg:
        venue.order("A", venue.strategy({"L0": 1, "L1": -1}), "buy", 1, "-5")

    (cost,) = venue.meter(lambda: venue.order("B", "L0", "buy", quantity, price, time_in_force="fok"))

    assert reasons(cost) == ["fok"]
    assert cost.calls < 100


def test_a_trial_copies_only_what_it_reaches():
    venue = MeteredVenue()
    venue.icebergs("A", "L0", "sell", 5000, 1)
    options = {"time_in_force": "fok", "self_trade_prevention": "cancel_both"}

    (cost,) = venue.meter(lambda: venue.order("B", "L0", "buy", 1, 1, **options))

    assert (cost.trades, cost.calls < 500) == (1, True)


def test_regular_fills_do_not_look_at_a_legs_strategies_again():
    costs = []
    for strategies in (0, 11):
        venue = MeteredVenue()
        venue.icebergs("A", "L0", "sell", 2, 1)
        for leg in venue.legs[1 : 1 + strategies]:
            venue.order("A", leg, "sell", 10, 1)
            venue.order("A", venue.strategy({"L0": 1, leg: -1}), "sell", 1, 5)
        costs += venue.meter(lambda venue=venue: venue.order("B", "L0", "buy", 2000, 1))

    assert costs[1].calls < 1.3 * costs[0].calls


def test_an_order_whose_implied_prices_take_too_many_steps_is_stopped():
    venue = MeteredVenue()
    for step in range(3000):
        venue.order("A", "L1", "sell", 1, 1 + Decimal(step) / 10_000)
    for leg in venue.legs[2:]:
        venue.order("A", leg, "sell", 1_000_000, 1)
        for ratio in range(1, 21):
            venue.order("A", venue.strategy({"L0": 1, "L1": -1, leg: -ratio}), "sell", 1000, 1 - ratio)

    (cost,) = venue.meter(lambda: venue.order("B", "L0", "buy", 3000, 5))

    assert reasons(cost) == ["too_many_trades"]
    assert 0 < cost.trades < 9000
    assert cost.calls < MOST_CALLS


# With the limits made small


@pytest.fixture
def ten_trades(monkeypatch):
    monkeypatch.setattr(allowance, "MAX_TRADES", 10)
    monkeypatch.setattr("crossbook.book.trial.MAX_TRADES", 10)


@pytest.mark.parametrize("prevention", [None, "cancel_both"])
def test_a_fill_or_kill_order_that_needs_more_trades_is_cancelled_untouched(venue, ten_trades, prevention):
    venue.order("02", sell(100, CALL, "1.00"), display_quantity=1)
    options = {"time_in_force": "fok", "self_trade_prevention": prevention}

    assert venue.order("01", buy(11, CALL, "1.00"), id="x", **options)[1:] == [cancelled("x", 11, "too_many_trades")]
    assert len(only(venue.order("01", buy(10, CALL, "1.00"), **options), "trade")) == 10


def test_a_strategys_lot_is_never_split(venue, ten_trades):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -3))
    venue.order("02", sell(100, CALL, "1.00"), display_quantity=1)
    venue.order("02", buy(100, HIGH_CALL, "0.10"), display_quantity=1)

    events = venue.order("01", buy(5, spread, "0.70"), id="x")

    assert len(only(events, "trade")) == 8
    assert events[-2:] == [event("strategy_filled", quantity=2), cancelled("x", 3, "too_many_trades")]


def test_a_self_trade_prevented_counts_as_a_trade(venue, ten_trades):
    for _ in range(11):
        venue.order("01", sell(1, CALL, "1.00"))

    events = venue.order("01", buy(1, CALL, "1.00"), id="x", self_trade_prevention="cancel_resting")

    assert events[11:] == [cancelled("x", 1, "too_many_trades")]


def test_an_order_that_would_set_off_too_many_resting_strategy_fills_is_the_one_cancelled(venue, ten_trades):
    venue.order("02", sell(100, CALL, "0.50"), display_quantity=1)
    venue.order("03", buy(100, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.50"))

    assert venue.order("01", buy(100, HIGH_CALL, "0.05"), id="x")[-1] == cancelled("x", 91, "too_many_trades")


def test_a_prearranged_second_order_that_is_stopped_leaves_the_first_in_the_book(venue, ten_trades):
    venue.order("03", buy(100, CALL, "1.05"), display_quantity=1)
    venue.order("01", buy(50, CALL, "1.00"), prearranged={"reference": "r", "counterparty": "02"})
    venue.wait(1)

    events = venue.order("02", sell(50, CALL, "1.00"), id="x", prearranged={"reference": "r", "counterparty": "01"})

    assert events[-2:] == [event("cross_ended", crossed=0), cancelled("x", 40, "too_many_trades")]
    assert venue.book(CALL) == ([(1, "1.05"), (50, "1.00")], [])


def test_a_guaranteed_cross_that_is_stopped_says_what_is_cancelled(venue, ten_trades):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
    venue.order("02", sell(100, spread, "0.70"), display_quantity=1)
    terms = {"participant": "01", "symbol": spread, "quantity": 200, "price": "0.70", "client_side": "buy"}

    assert venue.mod("open_guaranteed_cross", **terms, client_consent=True)[-1] == event(
        "request_ended", outcome="too_many_trades", cancelled={"buy": 197, "sell": 200}
    )


def test_strategy_orders_that_can_still_trade_after_a_resumptions_limit_are_cancelled(venue, monkeypatch):
    monkeypatch.setattr(opening, "MAX_TRADES_ON_OPENING", 4)
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
    venue.order("01", buy(10, spread, "0.70"), id="x", display_quantity=1)
    venue.mod("halt", symbol=spread)
    venue.quote(CALL, ask="1.00")
    venue.quote(HIGH_CALL, bid="0.30")

    assert venue.mod("resume", symbol=spread)[-1] == cancelled("x", 8, "too_many_trades")


def test_open_orders_firm_orders_and_credits_have_their_limits(venue, monkeypatch):
    monkeypatch.setattr(checks, "MAX_OPEN_ORDERS", 1)
    monkeypatch.setattr(handoffs, "MAX_FIRM_ORDERS_A_SESSION", 1)
    monkeypatch.setattr(registry, "MAX_STRATEGY_CREDITS", 1)
    earned = []
    for other in (HIGH_CALL, PUT):
        symbol = venue.define("01", (CALL, 1), (other, -1))[0]["symbol"]
        venue.order("01", buy(1, symbol, "0.10"))
        earned += only(venue.order("02", sell(1, symbol, "0.10")), "quota_used")
    venue.order("01", buy(1, CALL, "0.10"))
    venue.firm_order("01", buy(250, CALL, "1.00"), counterparty="02")

    assert earned == [event("quota_used", change=-1)]
    assert venue.order("01", buy(1, CALL, "0.10")) == [rejected("limit_exceeded")]
    assert venue.firm_order("01", buy(250, CALL, "1.00"), counterparty="02") == [rejected("limit_exceeded")]


@pytest.mark.parametrize("type", ["close_session", "suspend_participant", "cancel_all_orders"])
def test_cancelling_a_large_book_takes_several_entries_of_bounded_size(type):
    venue = MeteredVenue()
    for _ in range(2 * ENTRY_EVENTS + 500):
        venue.order("A", "L0", "buy", 1, 1)
    fields = {"close_session": {}, "suspend_participant": {"code": "A"}, "cancel_all_orders": {"participant": "A"}}

    costs = venue.meter(lambda: venue.send("MOD", type, **fields[type]))

    assert [len(cost.events) for cost in costs[:2]] == [ENTRY_EVENTS + 1] * 2
    assert sum(len(reasons(cost)) for cost in costs) == 2 * ENTRY_EVENTS + 500
