"""Amending by total, and amending what is shown."""

import pytest

from crossbook.messages.parsing import InputError
from tests.support.story import CALL, buy, cancelled, event, only, rejected, sell, trade


def amend(venue, **fields):
    return venue.send("01", "amend_order", order="x", **fields)


@pytest.fixture
def part_filled(venue):
    """01 bid for 10 ahead of 02, and has bought 4."""
    venue.order("01", buy(10, CALL, "1.00"), id="x")
    venue.order("02", buy(5, CALL, "1.00"))
    venue.order("03", sell(4, CALL, "1.00"))
    return venue


def test_a_total_counts_the_fills_and_a_lower_one_keeps_its_place(part_filled):
    assert amend(part_filled, total_quantity=8) == [event("order_amended", quantity=4, keeps_priority=True)]
    assert only(part_filled.order("03", sell(20, CALL, "1.00")), "trade") == [
        trade(4, "1.00", buyer="01"),
        trade(5, "1.00", buyer="02"),
    ]


def test_a_higher_total_loses_its_place(part_filled):
    assert amend(part_filled, total_quantity=11) == [event("order_amended", quantity=7, keeps_priority=False)]


@pytest.mark.parametrize("total", [3, 4])
def test_a_total_at_or_below_the_fills_cancels_the_rest(part_filled, total):
    assert amend(part_filled, total_quantity=total, price="1.05") == [cancelled("x", 6)]


def test_the_fills_still_count_after_an_amendment_of_the_open_quantity(part_filled):
    amend(part_filled, quantity=8)

    assert amend(part_filled, total_quantity=5) == [event("order_amended", quantity=1)]


def test_the_two_quantities_cannot_be_given_together(part_filled):
    with pytest.raises(InputError, match="not both"):
        amend(part_filled, quantity=1, total_quantity=8)


@pytest.mark.parametrize("quantity", [5, 10, 11])
def test_a_raised_order_still_shows_only_its_slice(venue, quantity):
    venue.order("01", buy(quantity, CALL, "1.00"), id="x", display_quantity=10)
    amend(venue, quantity=500)

    assert venue.book(CALL) == ([(10, "1.00")], [])


@pytest.mark.parametrize(("display", "keeps_priority"), [(5, True), (10, True), (20, False)])
def test_only_a_larger_slice_loses_priority(venue, display, keeps_priority):
    venue.order("01", buy(100, CALL, "1.00"), id="x", display_quantity=10)

    assert amend(venue, display_quantity=display) == [event("order_amended", keeps_priority=keeps_priority)]
    assert venue.book(CALL) == ([(display, "1.00")], [])


def test_an_amendment_cannot_hide_quantity_where_an_order_cannot(venue_in):
    venue = venue_in("2002-04")
    venue.order("01", buy(10, CALL, "1.00"), id="x", display_quantity=10)

    assert amend(venue, quantity=11) == [rejected("hidden_quantity")]
    assert amend(venue, display_quantity=9) == [rejected("hidden_quantity")]


def test_an_iceberg_that_trades_on_entry_then_shows_a_whole_slice(venue):
    venue.order("02", sell(4, CALL, "1.00"))
    venue.order("01", buy(100, CALL, "1.00"), display_quantity=10)

    assert venue.book(CALL) == ([(10, "1.00")], [])
