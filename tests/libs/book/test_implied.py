"""Strategy books, and the prices that strategies and their legs make for each other."""

import sys
from decimal import Decimal

import pytest

from crossbook.messages.streams import VAULT
from tests.support.backlog import run_behind
from tests.support.story import (
    CALL,
    FUTURE,
    HIGH_CALL,
    PUT,
    Story,
    buy,
    cancelled,
    event,
    only,
    rejected,
    sell,
    trade,
)

ACCEPTED = event("order_accepted")
EMPTY = [], []


@pytest.fixture
def spread(venue):
    return venue.strategy((CALL, 1), (HIGH_CALL, -1))


@pytest.fixture
def one_by_two(venue):
    return venue.strategy((CALL, 1), (HIGH_CALL, -2))


@pytest.fixture
def offered_spread(venue, spread):
    """The legs offer 15 of the spread at 0.90."""
    venue.quote(CALL, ask="1.20")
    venue.quote(HIGH_CALL, bid="0.30", size=15)
    return spread


@pytest.fixture
def implied_bid(venue, spread):
    """01's order on the spread bids 1.10 for 10 calls."""
    venue.quote(HIGH_CALL, bid="0.30", size=15)
    venue.order("01", buy(10, spread, "0.80"), id="spread")


def trades(events):
    return only(events, "trade")


def filled(quantity, price, **fields):
    return event("strategy_filled", quantity=quantity, price=price, **fields)


# Implied in


def test_the_legs_make_a_price_and_the_owner_sees_its_fill_whole_and_leg_by_leg(venue, offered_spread):
    assert venue.book(offered_spread) == ([], [(15, "0.90", 15)])
    assert venue.order("01", buy(10, offered_spread, "0.95")) == [
        ACCEPTED,
        trade(10, "1.20", symbol=CALL, buyer="01", seller="03", kind="implied", execution="T1"),
        trade(10, "0.30", symbol=HIGH_CALL, buyer="03", seller="01", kind="implied", execution="T1"),
        filled(10, "0.90", participant="01", trades=("T1", "T2")),
    ]


def test_a_regular_strategy_order_fills_before_an_older_implied_price(venue, offered_spread):
    venue.order("02", sell(4, offered_spread, "0.90"))

    assert venue.book(offered_spread) == ([], [(19, "0.90", 15)])
    kinds = [(each["kind"], each["quantity"]) for each in trades(venue.order("01", buy(5, offered_spread, "0.90")))]
    assert kinds == [("regular", 4), ("leg", 4), ("leg", 4), ("implied", 1), ("implied", 1)]


def test_the_price_is_worked_out_again_after_each_fill(venue, offered_spread):
    venue.quote(HIGH_CALL, bid="0.25")

    fills = only(venue.order("01", buy(30, offered_spread, "1.00")), "strategy_filled")

    assert fills == [filled(15, "0.90"), filled(5, "0.95")]
    assert venue.book(offered_spread) == ([(10, "1.00")], [])


def test_a_market_order_takes_the_implied_price_and_rests_there(venue, offered_spread):
    venue.quote(HIGH_CALL, bid="0.25")

    assert only(venue.order("01", buy(18, offered_spread)), "strategy_filled") == [filled(15, "0.90")]
    assert venue.book(offered_spread) == ([(3, "0.90")], [(5, "0.95", 5)])


def test_fill_or_kill_counts_implied_quantity_and_touches_no_leg_if_short(venue, offered_spread):
    assert venue.order("01", buy(16, offered_spread, "0.90"), id="x", time_in_force="fok") == [
        ACCEPTED,
        cancelled("x", 16, "fok"),
    ]
    assert venue.order("01", buy(15, offered_spread, "0.90"), time_in_force="fok")[-1] == filled(15, "0.90")


def test_hidden_leg_quantity_trades_but_is_not_shown(venue, spread):
    venue.quote(CALL, ask="1.20")
    venue.order("04", buy(12, HIGH_CALL, "0.30"), display_quantity=2)

    assert venue.book(spread) == ([], [(2, "0.90", 2)])
    assert venue.order("01", buy(12, spread, "0.90"))[-1] == filled(12, "0.90")


def test_an_odd_lot_hides_no_market_and_fills_first_at_its_own_price(venue, one_by_two):
    venue.quote(CALL, ask="1.20")
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("04", buy(1, HIGH_CALL, "0.31"))

    assert venue.book(one_by_two) == ([], [(10, "0.60", 10)])
    assert venue.order("01", buy(4, one_by_two)) == [
        ACCEPTED,
        trade(1, "1.20"),
        trade(1, "0.31"),
        trade(1, "0.30"),
        filled(1, "0.59"),
        trade(3, "1.20"),
        trade(6, "0.30"),
        filled(3, "0.60"),
    ]


def test_self_trade_prevention_on_one_leg_stops_them_all(venue, offered_spread):
    order = buy(5, offered_spread, "0.90")

    assert venue.order("03", order, id="x", self_trade_prevention="cancel_incoming") == [
        ACCEPTED,
        cancelled("x", 5, "self_trade_prevention"),
    ]


# Implied out


@pytest.mark.usefixtures("implied_bid")
def test_a_strategy_order_and_the_other_leg_make_a_price_on_the_last(venue):
    assert venue.book(CALL) == ([(10, "1.10", 10)], [])
    assert venue.order("02", sell(4, CALL, "1.05")) == [
        ACCEPTED,
        trade(4, "1.10", symbol=CALL, buyer="01", seller="02", kind="implied"),
        trade(4, "0.30", symbol=HIGH_CALL, buyer="03", seller="01", kind="implied"),
        filled(4, "0.80", order="spread"),
    ]


@pytest.mark.usefixtures("implied_bid")
def test_a_later_regular_order_fills_before_an_implied_one(venue):
    venue.order("04", buy(3, CALL, "1.10"))

    assert trades(venue.order("02", sell(3, CALL, "1.10"))) == [trade(3, "1.10", buyer="04", kind="regular")]


@pytest.mark.usefixtures("implied_bid")
def test_an_amended_order_meets_implied_prices(venue):
    venue.order("02", sell(4, CALL, "1.20"), id="x")

    assert venue.send("02", "amend_order", order="x", price="1.10")[-1] == filled(4, "0.80")


@pytest.mark.usefixtures("implied_bid")
def test_implied_prices_never_build_on_implied_prices(venue):
    straddle = venue.strategy((CALL, 1), (PUT, 1))
    venue.quote(PUT, bid="1.00")

    assert venue.book(straddle) == EMPTY
    assert venue.order("02", sell(1, straddle, "0.05")) == [ACCEPTED]


def test_an_off_tick_price_rounds_away_and_the_strategy_order_keeps_the_difference(venue, spread):
    venue.quote(HIGH_CALL, bid="0.30", ask="0.36")
    venue.order("01", buy(10, spread, "0.83"))
    venue.order("01", sell(10, spread, "0.85"))

    assert venue.book(CALL) == ([(10, "1.10", 10)], [(10, "1.25", 10)])
    assert venue.order("02", sell(1, CALL))[-1] == filled(1, "0.80")
    assert venue.order("02", buy(1, CALL))[-1] == filled(1, "0.89")


def test_there_is_no_implied_price_at_or_below_zero(venue, spread):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("01", buy(10, spread, "-0.30"))

    assert venue.book(CALL) == EMPTY
    assert venue.order("02", sell(1, CALL)) == [rejected("no_opposite_price")]


def test_a_leg_with_a_ratio_trades_in_multiples_of_it_and_is_not_shown(venue, one_by_two):
    venue.quote(CALL, ask="1.20")
    venue.order("01", buy(10, one_by_two, "0.60"))

    assert venue.book(HIGH_CALL) == EMPTY
    assert trades(venue.order("02", buy(5, HIGH_CALL, "0.30"))) == [trade(4, "0.30"), trade(2, "1.20")]
    assert trades(venue.order("04", buy(1, HIGH_CALL, "0.30"))) == [
        trade(1, "1.20"),
        trade(1, "0.30", buyer="02"),
        trade(1, "0.30", buyer="04"),
    ]


def test_among_equal_implied_prices_the_older_strategy_order_goes_first(venue, spread):
    straddle = venue.strategy((CALL, 1), (PUT, 1))
    venue.quote(HIGH_CALL, bid="0.30")
    venue.quote(PUT, ask="1.00")
    venue.order("01", buy(1, straddle, "2.10"), id="older")
    venue.order("01", buy(1, spread, "0.80"), id="newer")
    venue.restart()

    fills = only(venue.order("02", sell(2, CALL, "1.10")), "strategy_filled")

    assert [fill["order"] for fill in fills] == ["older", "newer"]


@pytest.mark.usefixtures("implied_bid")
@pytest.mark.parametrize("halted", [HIGH_CALL, "ABC_UDS_1"])
def test_a_halted_book_implies_nothing_until_it_resumes(venue, halted):
    venue.mod("halt", symbol=halted)

    assert venue.book(CALL) == EMPTY
    assert venue.order("02", sell(4, CALL, "1.10")) == [ACCEPTED]
    assert venue.order("02", sell(4, "ABC_UDS_1", "0.80")) == [rejected("halted")]
    assert venue.mod("resume", symbol=halted)[-1] == filled(4, "0.80")


# What is shown


def test_quantity_that_feeds_two_implied_prices_is_shown_once(venue, spread, one_by_two):
    venue.quote(HIGH_CALL, bid="0.30", size=10)
    venue.order("01", buy(4, spread, "0.80"))
    venue.order("01", buy(9, one_by_two, "0.45"))

    assert venue.book(CALL) == ([(4, "1.10", 4), (3, "1.05", 3)], [])


@pytest.mark.parametrize("quantity", [1, 5])
def test_shown_size_allows_for_hidden_quantity_ahead_without_revealing_it(venue, spread, one_by_two, quantity):
    venue.quote(HIGH_CALL, bid="0.30", size=10)
    venue.order("01", buy(quantity, one_by_two, "0.50"), display_quantity=1)
    venue.order("01", buy(10, spread, "0.75"))

    assert venue.book(CALL) == ([(1, "1.10", 1), (4, "1.05", 4)], [])
    assert event("order_cancelled") not in venue.order("02", sell(5, CALL, "1.05"), time_in_force="ioc")


def test_shown_size_allows_for_an_unshown_price_that_would_trade_first(venue, spread):
    venue.quote(HIGH_CALL, bid="0.30", size=6)
    venue.order("01", buy(2, venue.strategy((CALL, 2), (HIGH_CALL, -3)), "1.30"))
    venue.order("01", buy(6, spread, "0.75"))

    assert venue.book(CALL) == ([(3, "1.05", 3)], [])


def test_a_price_that_self_trade_prevention_would_cancel_is_not_shown(venue, spread):
    venue.quote(HIGH_CALL, bid="0.30", by="01")
    venue.order("01", buy(10, spread, "0.80"), self_trade_prevention="cancel_incoming")

    assert venue.book(CALL) == EMPTY


@pytest.mark.usefixtures("implied_bid")
def test_implied_prices_that_overlap_neither_trade_nor_show(venue):
    venue.quote(PUT, bid="1.00")

    assert venue.order("02", sell(5, venue.strategy((CALL, 1), (PUT, 1)), "2.05")) == [ACCEPTED]
    assert venue.book(CALL) == EMPTY


# Crosses, firm orders and cancelled trades


def test_a_cross_on_a_strategy_meets_the_legs_first_and_then_has_leg_trades(venue, offered_spread):
    assert filled(15, "0.90") in venue.cross("01", 20, offered_spread, "0.90")
    assert trades(venue.wait(1)) == [
        trade(5, "0.90", symbol=offered_spread, kind="cross"),
        trade(5, "1.20", symbol=CALL, kind="leg"),
        trade(5, "0.30", symbol=HIGH_CALL, kind="leg"),
    ]


@pytest.mark.usefixtures("implied_bid")
def test_shown_implied_prices_bound_firm_orders_and_instant_crosses(venue):
    assert venue.firm_order("02", buy(250, CALL, "1.10"), counterparty="04") == [rejected("outside_spread")]
    assert venue.cross("02", 250, CALL, "1.05") == [rejected("outside_spread")]
    assert venue.firm_order("02", buy(250, CALL, "1.15"), counterparty="04") == [event("firm_order_accepted")]


def half_a_firm_pair(venue):
    """01's firm order on a calendar spread waits. Returns the order that 02 would match it with."""
    venue.list_future("SXF H", expiry="2100-03-19")
    venue.quote(FUTURE, bid="1000.00", ask="1000.20")
    symbol = venue.strategy((FUTURE, 1), ("SXF H", -1))
    venue.firm_order("01", buy(100, symbol, "-2.00"), counterparty="02")
    return {**sell(100, symbol, "-2.00"), "counterparty": "01"}


def assert_firm_trade_with_legs(events):
    whole, near, far = trades(events)
    assert whole == trade(100, "-2.00", kind="firm", buyer="01", seller="02")
    assert near == event("trade", symbol=FUTURE, quantity=100, kind="leg", buyer="01", execution=whole["trade"])
    assert far == event("trade", symbol="SXF H", quantity=100, kind="leg", buyer="02", execution=whole["trade"])
    assert Decimal(near["price"]) - Decimal(far["price"]) == -2


def test_a_firm_trade_on_a_strategy_has_leg_trades(venue):
    assert_firm_trade_with_legs(venue.firm_order("02", half_a_firm_pair(venue)))


def test_a_firm_pair_struck_before_the_close_is_booked_with_its_legs_after_it():
    venue = Story()
    second = {"type": "place_firm_order", "by": "02", **half_a_firm_pair(venue)}

    booked, _ = run_behind(venue, VAULT, second, {"type": "close_session", "by": "MOD"})

    assert_firm_trade_with_legs(booked)


@pytest.mark.parametrize("named", ["T1", "T3"])
def test_cancelling_a_strategy_trade_or_one_leg_cancels_them_all(venue, spread, named):
    venue.order("01", buy(2, spread, "0.50"))
    venue.order("02", sell(1, spread, "0.50"))
    venue.order("02", sell(1, spread, "0.50"))

    assert venue.mod("cancel_trade", trade=named) == [event("trade_cancelled", trade=id) for id in ("T1", "T2", "T3")]


def test_cancelling_an_implied_fill_cancels_its_other_legs(venue, offered_spread):
    venue.order("01", buy(1, offered_spread, "0.90"))

    assert venue.mod("cancel_trade", trade="T2") == [event("trade_cancelled", trade=id) for id in ("T1", "T2")]


# Cost, counted in lines of the book's code that run


def cost_of_orders(strategies, leg, *, live):
    """A resting order, a fill-or-kill and a look at the book, all on the call, with this many strategies on `leg`."""
    venue = Story()
    for number in range(strategies):
        venue.list_option(other := f"other {number}", "99")
        venue.quote(other, bid="0.10")
        symbol = venue.strategy((leg, 1), (other, -1))
        venue.order("01", buy(1, symbol, "0.10"), id=symbol)
        if not live:
            venue.send("01", "cancel_order", order=symbol)
    lines, tracer = [], sys.gettrace()

    def trace(frame, *_):
        if frame.f_globals.get("__name__", "").startswith("crossbook.book"):
            lines.append(frame.f_lineno)
            return trace
        return None

    sys.settrace(trace)
    try:
        venue.order("02", sell(1, CALL, "2.00"))
        venue.order("04", sell(1, CALL, "0.20"), time_in_force="fok")
        venue.book(CALL)
    finally:
        sys.settrace(tracer)
    return len(lines)


def test_an_order_pays_nothing_for_strategies_that_are_idle_or_elsewhere():
    assert (
        cost_of_orders(20, CALL, live=False)
        == cost_of_orders(20, PUT, live=True)
        == cost_of_orders(0, CALL, live=False)
    )


def test_cost_grows_no_faster_than_the_live_strategies_on_the_leg():
    assert cost_of_orders(100, CALL, live=True) <= 10 * cost_of_orders(10, CALL, live=True)


def test_an_odd_lot_does_not_lift_the_bounds_on_a_firm_order(venue):
    venue.list_future("NEAR", expiry="2099-03-20")
    venue.list_future("FAR")
    ratio = venue.strategy(("NEAR", 1), ("FAR", -2))
    venue.quote("NEAR", ask="1200.00")
    venue.quote("FAR", bid="500.00")
    venue.order("04", buy(1, "FAR", "501.00"))

    assert venue.firm_order("01", buy(100, ratio, "200.00"), counterparty="02")[0]["reason"] == "outside_spread"


def test_a_market_order_takes_its_limit_from_the_best_shown_price(venue, one_by_two):
    venue.quote(CALL, ask="1.20")
    venue.order("02", buy(1, one_by_two, "0.60"))
    assert venue.order("01", buy(20, HIGH_CALL))[0]["reason"] == "no_opposite_price"
    venue.quote(HIGH_CALL, ask="0.35")

    bought = [each for each in venue.order("01", buy(20, HIGH_CALL)) if each.get("buyer") == "01"]

    assert bought == [trade(2, "0.30"), trade(18, "0.35")]


@pytest.mark.parametrize("time_in_force", ["day", "ioc", "fok"])
def test_an_immediate_order_gets_the_fills_that_it_would_get_by_resting(venue, spread, time_in_force):
    venue.quote(CALL, ask="0.50")
    venue.order("02", buy(10, spread, "0.50"))

    assert venue.order("01", buy(10, HIGH_CALL, "0.05"), time_in_force=time_in_force) == [
        ACCEPTED,
        trade(10, "0.50", symbol=CALL),
        trade(10, "0.05", buyer="01", aggressor="buy"),
        filled(10, "0.45"),
    ]
