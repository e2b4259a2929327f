"""Every order at a better price, and every earlier one at the cross's, fills before a cross, whatever its type."""

import pytest

from tests.support.story import CALL, HIGH_CALL, buy, only, sell


def bought(events, symbol=CALL):
    """How much each participant bought."""
    totals = {}
    for each in only(events, "trade"):
        if each["symbol"] == symbol:
            totals[each["buyer"]] = totals.get(each["buyer"], 0) + each["quantity"]
    return totals


def delayed(venue, symbol, price):
    return venue.cross("01", 200, symbol, price) + venue.wait(1)


def immediate(venue, symbol, price):
    return venue.cross("01", 250, symbol, price)


def prearranged(venue, symbol, price):
    first = venue.order("01", buy(200, symbol, price), prearranged={"reference": "r", "counterparty": "05"})
    venue.wait(1)
    return first + venue.order("05", sell(200, symbol, price), prearranged={"reference": "r", "counterparty": "01"})


WAYS = [(delayed, 200), (immediate, 250), (prearranged, 200)]


@pytest.mark.parametrize(("cross", "size"), WAYS)
def test_an_older_iceberg_fills_whole(venue, cross, size):
    venue.order("02", buy(120, CALL, "1.00"), display_quantity=10)

    assert bought(cross(venue, CALL, "1.00")) == {"02": 120, "01": size - 120}
    assert venue.book(CALL) == ([(120, "1.00")], [])


def test_older_icebergs_take_turns_and_a_later_order_waits(venue):
    for by in ("02", "03"):
        venue.order(by, buy(500, CALL, "1.00"), display_quantity=10)
    venue.cross("01", 200, CALL, "1.00")
    venue.order("04", buy(50, CALL, "1.00"))

    assert bought(venue.wait(1)) == {"02": 100, "03": 100}


@pytest.mark.parametrize(("cross", "size"), WAYS)
def test_an_older_implied_order_fills_first(venue, cross, size):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("02", buy(15, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.70"))

    assert bought(cross(venue, CALL, "1.00")) == {"02": 15, "01": size - 15}


def test_the_legs_older_orders_fill_before_a_cross_on_a_strategy(venue):
    venue.quote(CALL, bid="1.00")
    venue.quote(HIGH_CALL, ask="0.30")
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))

    assert bought(delayed(venue, spread, "0.70"), spread) == {"01": 180}


def test_an_implied_order_that_came_later_waits(venue):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.cross("01", 200, CALL, "1.00")
    venue.order("02", buy(15, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.70"))

    assert bought(venue.wait(1)) == {"01": 200}


@pytest.mark.parametrize("first", ["buy", "sell"])
def test_a_cross_with_no_delay_fills_an_implied_order_that_is_not_shown(venue, first):
    venue.quote(CALL, bid="1.20")
    venue.order("02", sell(5, venue.strategy((CALL, 1), (HIGH_CALL, -2)), "0.60"))
    assert venue.book(HIGH_CALL) == ([], [])

    events = venue.cross("01", 250, HIGH_CALL, "0.30", first=first, sell_account="client")

    assert bought(events, HIGH_CALL) == {"02": 10, "01": 240}


def test_a_later_leg_order_that_leaves_the_implied_price_as_it_was_does_not_cost_it_its_place(venue):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("02", buy(15, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.70"))
    venue.cross("01", 200, CALL, "1.00")
    venue.order("04", buy(5, HIGH_CALL, "0.31"))

    assert bought(venue.wait(1)) == {"02": 15, "01": 185}
