import pytest

from crossbook.matching import stops
from tests.support.day import FAR, NEAR, fills, trade_at
from tests.support.story import buy, cancelled, event, only, rejected, sell


def elected(events):
    return [each["order"] for each in only(events, "stop_elected")]


@pytest.mark.parametrize(
    ("terms", "fields", "reason"),
    [
        (buy(1, NEAR, "10.00"), {"stop_price": "10.00"}, "invalid_price"),
        (sell(1, NEAR, "10.00"), {"stop_price": "10.00"}, "invalid_price"),
        (buy(1, NEAR, "10.04"), {"stop_price": "10.05"}, "invalid_price"),
        (sell(1, NEAR, "9.96"), {"stop_price": "9.95"}, "invalid_price"),
        (buy(1, NEAR, "10.10"), {"stop_price": "10.055"}, "off_tick"),
        (buy(1, NEAR), {"stop_price": "10.05"}, "invalid_order"),
        (buy(1, NEAR, "10.10"), {"stop_price": "10.05", "time_in_force": "ioc"}, "invalid_order"),
        (buy(1, NEAR, "10.10"), {"stop_price": "10.05", "minimum_quantity": 1}, "invalid_order"),
        (buy(1, "FUT_UDS_1", "0.10"), {"stop_price": "0.05"}, "invalid_order"),
    ],
)
def test_a_stop_that_makes_no_sense_is_refused(day, terms, fields, reason):
    day.strategy((NEAR, 1), (FAR, -1))

    assert day.order("01", terms, **fields) == [rejected(reason)]


def test_a_stop_waits_unseen_and_enters_with_a_new_time_once_the_order_that_elected_it_has_finished(day):
    day.order("01", buy(5, NEAR, "10.10"), stop_price="10.05", id="stop")
    assert day.book(NEAR) == ([], [])
    assert elected(trade_at(day, "10.04")) == []
    day.order("02", sell(1, NEAR, "10.05"), id="low")
    day.order("02", sell(1, NEAR, "10.10"), id="high")

    events = day.order("03", buy(3, NEAR, "10.10"), id="sweep")

    assert fills(events) == [("sweep", "low", 1, "10.05"), ("sweep", "high", 1, "10.10")]
    assert elected(events) == ["stop"]
    assert [order for order, *_ in fills(day.order("02", sell(6, NEAR, "10.10")))] == ["sweep", "stop"]


def test_a_waiting_stop_can_be_amended_and_cancelled_and_only_a_smaller_size_keeps_its_turn(day):
    for id in ("first", "second", "third", "gone"):
        day.order("01", buy(5, NEAR, "10.10"), stop_price="10.05", id=id)
    day.send("01", "amend_order", order="first", quantity=6)
    day.send("01", "amend_order", order="second", quantity=4)
    day.send("01", "amend_order", order="third", stop_price="10.04")

    assert day.send("01", "amend_order", order="gone", stop_price="10.11") == [rejected("invalid_price")]
    assert day.send("01", "cancel_order", order="gone") == [event("order_cancelled", stop_price="10.05")]
    assert elected(trade_at(day, "10.05")) == ["third", "second", "first"]
    assert day.book(NEAR) == ([(15, "10.10")], [])
    assert day.send("01", "amend_order", order="first", stop_price="10.10") == [rejected("not_amendable")]


def test_only_book_trades_elect_and_implied_ones_are_among_them(day):
    spread = day.strategy((NEAR, 1), (FAR, -1))
    day.order("01", buy(1, NEAR, "10.05"), stop_price="10.05", id="stop")
    day.cross("02", 100, NEAR, "10.30")
    day.wait(60)
    day.order("02", buy(1, spread, "0.40"))
    day.order("03", sell(1, spread, "0.40"))
    assert {each["kind"] for each in only(day.events, "trade") if each["symbol"] == NEAR} == {"cross", "leg"}
    assert elected(day.events) == []

    day.order("02", sell(1, NEAR, "10.20"))
    day.order("02", buy(1, FAR, "10.00"))

    assert elected(day.order("03", buy(1, spread, "0.20"))) == ["stop"]


def test_a_stop_that_a_crosss_deadline_elects_enters_then(day):
    day.order("01", sell(1, NEAR, "9.00"), stop_price="9.95", id="stop")
    day.order("03", buy(1, NEAR, "9.90"))
    day.cross("02", 10, NEAR, "9.90")

    assert elected(day.wait(60)) == ["stop"]


def test_stops_outlast_the_day_as_other_orders_do_and_go_with_their_instrument(day):
    day.list_future("SOON", expiry="2022-03-02")
    day.order("01", buy(1, "SOON", "10.05"), stop_price="10.05", id="day")
    day.order("01", buy(1, "SOON", "10.05"), stop_price="10.05", id="lasting", time_in_force="gtc")

    assert only(day.next_day("2022-03-02"), "order_cancelled") == [cancelled("day", 1, "session_closed")]
    assert only(day.next_day("2022-03-03"), "order_cancelled") == [cancelled("lasting", 1, "expired")]


def test_a_cascade_shares_its_commands_limit_on_trades_and_past_it_only_stops_that_would_trade_are_cancelled(
    day, monkeypatch
):
    monkeypatch.setattr(stops, "MAX_TRADES", 3)
    for step in range(1, 5):
        day.order("01", buy(1, NEAR, f"10.0{step + 1}"), stop_price=f"10.0{step}", id=f"stop {step}")
        day.order("02", sell(1, NEAR, f"10.0{step + 1}"))
    day.order("01", buy(1, NEAR, "10.03"), stop_price="10.03", id="rests")

    events = trade_at(day, "10.01")

    assert len(fills(events)) == 3
    assert only(events, "order_cancelled") == [cancelled("stop 3", 1, "too_many_trades")]
    assert day.book(NEAR)[0] == [(1, "10.03")]
