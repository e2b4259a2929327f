"""Good-till-date, while-connected and minimum-quantity orders."""

import pytest

from crossbook.log.version import VERSION
from crossbook.matching import connections
from crossbook.messages.codec import to_plain
from crossbook.messages.inputs import Start
from tests.support.day import FAR, NEAR, fills
from tests.support.story import buy, cancelled, event, only, rejected, sell


@pytest.mark.parametrize(
    "fields",
    [
        {"time_in_force": "gtd"},
        {"good_till": "2022-03-02"},
        {"time_in_force": "gtd", "good_till": "2022-02-28"},
        {"time_in_force": "gtd", "good_till": "2099-12-19"},
        {"time_in_force": "gtc", "connection": "line"},
        {"minimum_quantity": 6},
    ],
)
def test_terms_that_cannot_hold_are_refused(day, fields):
    day.send("01", "open_connection", connection="line")

    assert day.order("01", buy(5, NEAR, "9.00"), **fields) == [rejected("invalid_order")]


def test_a_dated_order_ends_at_its_days_close_or_else_before_the_next_session(day):
    for last_day in ("01", "02", "05"):
        day.order("01", buy(5, NEAR, "9.00"), time_in_force="gtd", good_till=f"2022-03-{last_day}", id=last_day)

    assert only(day.next_day("2022-03-02"), "order_cancelled") == [cancelled("01", 5, "expired")]
    assert only(day.mod("close_session"), "order_cancelled") == [cancelled("02", 5, "expired")]
    assert day.mod("start_pre_opening", date="2022-03-07") == [
        cancelled("05", 5, "expired"),
        event("pre_opening_started"),
    ]


def test_closing_a_connection_withdraws_for_good_the_orders_stops_and_quotes_that_name_it(day):
    for by in ("03", "04"):
        day.send(by, "open_connection", connection="line")
        day.order(by, buy(5, NEAR, "9.00"), connection="line", id="order")
    day.order("03", buy(5, NEAR, "9.00"), id="unconnected")
    day.order("03", buy(5, NEAR, "11.00"), stop_price="11.00", connection="line", id="stop")
    day.send("03", "place_quotes", quotes=[sell(5, NEAR, "12.00")], connection="line")

    assert day.send("03", "close_connection", connection="line") == [
        event("connection_dropped", reason="closed"),
        *(cancelled(order, 5, "disconnected") for order in ("order", "stop", f"ask:{NEAR}")),
    ]
    assert day.order("03", buy(5, NEAR, "9.00"), connection="line") == [rejected("unknown_connection")]
    assert day.send("03", "open_connection", connection="line") == [event("connection_opened")]
    assert day.book(NEAR) == ([(10, "9.00")], [])


def test_a_connection_that_is_not_renewed_in_time_drops(day):
    day.send("01", "open_connection", connection="line", seconds=10)
    day.order("01", buy(5, NEAR, "9.00"), connection="line", id="order")
    day.wait(9)
    assert day.send("01", "open_connection", connection="line", seconds=10) == [event("connection_renewed")]

    assert day.wait("9.999999") == []
    assert day.wait("0.000001") == [
        event("connection_dropped", reason="timed_out"),
        cancelled("order", 5, "disconnected"),
    ]


def test_a_restart_of_matching_drops_every_connection(day):
    day.send("01", "open_connection", connection="line")
    day.order("01", buy(5, NEAR, "9.00"), connection="line", id="order")
    matching, now = day.simulator.matching, day.simulator.now
    snapshot = matching.snapshot()

    matching.decide(900, now, Start(VERSION))
    events = to_plain(matching.decide(901, now, matching.deadline(now)))
    matching.restore(snapshot)

    assert events == [event("connection_dropped", reason="restart"), cancelled("order", 5, "disconnected")]


def test_a_participant_has_a_limit_of_connections(day, monkeypatch):
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 1)
    day.send("01", "open_connection", connection="one")

    assert day.send("01", "open_connection", connection="two") == [rejected("limit_exceeded")]


@pytest.mark.parametrize(("minimum", "filled"), [(12, 12), (13, 0)])
def test_hidden_and_implied_quantity_count_towards_a_minimum_and_the_remainder_is_ordinary(day, minimum, filled):
    day.order("02", sell(8, NEAR, "10.10"), display_quantity=1)
    day.order("02", sell(4, day.strategy((NEAR, 1), (FAR, -1)), "0.10"))
    day.order("03", sell(4, FAR, "10.00"))

    events = day.order("01", buy(20, NEAR, "10.10"), minimum_quantity=minimum, id="b")

    assert sum(quantity for buyer, _, quantity, _ in fills(events) if buyer == "b") == filled
    assert only(events, "order_cancelled") == ([] if filled else [cancelled("b", 20, "minimum_quantity")])
    assert len(fills(day.order("04", sell(1, NEAR, "10.10")))) == bool(filled)


def test_a_minimum_holds_against_an_empty_book(day):
    assert day.order("01", buy(5, NEAR, "9.00"), minimum_quantity=1, id="b")[1:] == [
        cancelled("b", 5, "minimum_quantity")
    ]
