"""Marking the open, and marking the close."""

import pytest

from tests.support.alerts import alerts, figures, strengths
from tests.support.story import CALL, FUTURE, buy, only, sell


def gather(venue):
    """It would open at 100.00, and a bid for 20 takes that to its own price, as far as 100.05."""
    venue.order("04", buy(10, FUTURE, "100.00"))
    venue.order("05", sell(10, FUTURE, "100.00"))
    venue.order("05", sell(10, FUTURE, "100.05"))


@pytest.fixture
def pre_opening(venue):
    venue.mod("close_session")
    venue.mod("start_pre_opening", date="2022-03-02")
    gather(venue)
    return venue


def push(venue, price="100.02", by="01", **fields):
    events = venue.order(by, buy(20, FUTURE, price), **fields)
    assert only(events, "theoretical_opening")
    venue.restart()
    return events[0]["order"]


def push_and_withdraw(venue, price="100.02", by="01", **fields):
    venue.send(by, "cancel_order", order=push(venue, price, by, **fields))


@pytest.mark.parametrize(("price", "found"), [("100.02", True), ("100.01", False)])
def test_two_withdrawn_moves_of_two_ticks_mark_the_open(pre_opening, price, found):
    push_and_withdraw(pre_opening, price)
    assert alerts(pre_opening) == []
    pre_opening.wait(900)
    push_and_withdraw(pre_opening, price)

    assert strengths(pre_opening) == [("marking_the_open", "strong")] * found


def test_the_alert_on_the_open_has_its_evidence_and_takes_later_moves(pre_opening):
    for _ in range(3):
        push_and_withdraw(pre_opening, account="client", owner="X")
        pre_opening.wait(60)

    alert, extension = only(pre_opening.events, "alert", "alert_extended")
    assert (alert["date"], alert["owners"], extension["alert"]) == ("2022-03-02", ("X",), alert["alert"])
    assert figures(alert) == [("moves", "2", "2"), ("ticks_moved", "2", "2"), ("ticks_moved", "2", "2")]
    assert [step["what"] for step in alert["evidence"]["timeline"]] == ["buy", "cancel"] * 2
    assert alert["evidence"]["books"][0]["bids"][0] == {"price": "100.02", "quantity": 20, "own": 20}


def test_amending_the_price_back_is_a_withdrawal(pre_opening):
    order = push(pre_opening)
    for price in ("99.00", "100.03", "99.00"):
        pre_opening.send("01", "amend_order", order=order, price=price)

    assert strengths(pre_opening) == [("marking_the_open", "strong")]


def test_a_market_on_opening_order_can_mark_the_open(pre_opening):
    for _ in range(2):
        push_and_withdraw(pre_opening, None, time_in_force="opening")

    assert strengths(pre_opening) == [("marking_the_open", "strong")]


def test_two_owners_and_an_order_that_stays_mark_nothing(pre_opening):
    push_and_withdraw(pre_opening)
    push_and_withdraw(pre_opening, by="02")
    stays = push(pre_opening)
    pre_opening.mod("open_session")
    pre_opening.send("01", "cancel_order", order=stays)

    assert alerts(pre_opening) == []


def test_each_pre_opening_counts_alone_and_one_after_a_halt_counts_too(pre_opening):
    venue = pre_opening
    push_and_withdraw(venue)
    venue.mod("open_session")
    venue.send("05", "cancel_all_orders")
    venue.mod("halt", symbol=FUTURE)
    venue.mod("resume", symbol=FUTURE, pre_opening_seconds=60)
    gather(venue)
    push_and_withdraw(venue)
    assert alerts(venue) == []
    push_and_withdraw(venue)

    assert strengths(venue) == [("marking_the_open", "strong")]


def test_one_owner_on_both_sides_of_an_opening_is_a_wash_trade(pre_opening):
    pre_opening.order("01", buy(5, CALL, "1.00"), account="client", owner="X")
    pre_opening.order("02", sell(5, CALL, "1.00"), account="client", owner="X")
    pre_opening.mod("open_session")

    (alert,) = only(pre_opening.events, "alert")
    assert (alert["kind"], alert["participants"], alert["owners"]) == ("wash_trade", ("01", "02"), ("X",))
    assert alert["evidence"]["books"][0]["symbol"] == CALL


# The close


def lift(venue, quantity, price, by="02", symbol=FUTURE, **fields):
    """Unnamed clients, unless the buyer is given."""
    venue.order("05", sell(quantity, symbol, price), account="client")
    assert only(venue.order(by, buy(quantity, symbol, price), **{"account": "client", **fields}), "trade")


@pytest.mark.parametrize(
    ("quantity", "price", "before", "found"),
    [(50, "100.04", 60, True), (49, "100.10", 1, False), (50, "100.02", 1, False), (50, "100.04", "60.000001", False)],
)
def test_half_the_volume_and_two_ticks_mark_the_close(venue, quantity, price, before, found):
    lift(venue, 50, "100.00")
    lift(venue, quantity, price, "01", owner="X")
    venue.wait(before)
    venue.restart()
    venue.mod("close_session")

    assert alerts(venue) == [("marking_the_close", "T2")] * found


def test_with_no_other_trade_the_close_is_held_to_the_price_before(venue):
    lift(venue, 5, "0.48", symbol=CALL)
    venue.wait(600)
    lift(venue, 5, "0.55", "01", CALL, account="house")
    lift(venue, 5, "0.55", "01", CALL, account="house")
    venue.mod("close_session")

    (alert,) = only(venue.events, "alert")
    assert figures(alert) == [("ticks_moved", "3", "2"), ("volume_percent", "100", "50")]
    assert "It settled at 0.55, and without that would have at 0.48" in alert["message"]


def test_a_buyer_at_a_low_price_pushed_nothing_up(venue):
    lift(venue, 50, "100.00")
    lift(venue, 50, "99.90", "01", owner="X")
    venue.mod("close_session")

    assert alerts(venue) == []


def test_an_owner_that_was_only_traded_with_is_weakly_found(venue):
    lift(venue, 50, "100.00")
    venue.order("01", buy(50, FUTURE, "100.10"))
    venue.order("02", sell(50, FUTURE, "100.10"), account="client")
    venue.mod("close_session")

    assert strengths(venue) == [("marking_the_close", "weak")]


def test_a_cancelled_trade_marks_nothing(venue):
    lift(venue, 50, "100.00")
    lift(venue, 50, "100.10", "01", owner="X")
    assert only(venue.mod("cancel_trade", trade="T2", note="An error"), "trade_cancelled")
    venue.order("04", buy(10, FUTURE, "100.05"), account="client")
    venue.wait(30)
    venue.mod("close_session")

    assert alerts(venue) == []


@pytest.mark.parametrize(
    ("price", "before", "found"),
    [("100.02", 20, True), ("100.02", 60, True), ("100.01", 30, False), ("100.02", 19, False), ("100.02", 61, False)],
)
def test_a_late_bid_that_sets_the_price_marks_the_close(venue, price, before, found):
    lift(venue, 1, "100.00")
    venue.order("01", buy(10, FUTURE, price))
    venue.wait(before)
    venue.mod("close_session")

    assert strengths(venue) == [("marking_the_close", "strong")] * found


def test_a_bid_that_another_would_stand_in_for_moves_nothing(venue):
    lift(venue, 1, "100.00")
    venue.order("01", buy(10, FUTURE, "100.05"))
    venue.order("02", buy(10, FUTURE, "100.04"))
    venue.wait(30)
    venue.mod("close_session")

    assert alerts(venue) == []


def test_a_market_makers_quote_is_weakly_found(venue):
    lift(venue, 1, "1.00", symbol=CALL)
    venue.send("03", "place_quotes", quotes=[buy(20, CALL, "1.10")])
    venue.wait(30)
    venue.mod("close_session")

    assert strengths(venue) == [("marking_the_close", "weak")]


def test_each_class_has_an_alert_of_its_own_name(venue):
    for symbol, last, bid in ((FUTURE, "100.00", "100.05"), (CALL, "1.00", "1.10")):
        lift(venue, 1, last, symbol=symbol)
        venue.order("01", buy(10, symbol, bid))
    venue.wait(30)
    venue.mod("close_session")

    assert len({alert["alert"] for alert in only(venue.events, "alert")}) == 2
