import pytest

from crossbook.matching import large_work, opening
from crossbook.messages.codec import to_plain
from crossbook.messages.inputs import Continuation, Request
from crossbook.messages.parsing import parse_command
from tests.support.day import FAR, NEAR, fills, start_pre_opening, trade_at
from tests.support.story import CALL, FUTURE, buy, cancelled, event, only, rejected, sell, trade


def theoretical(price, quantity, symbol=NEAR):
    return event("theoretical_opening", symbol=symbol, price=price, quantity=quantity)


def on_opening(venue, by, terms, id):
    return venue.order(by, terms, time_in_force="opening", id=id)


def test_orders_gather_and_the_theoretical_price_is_published_at_each_change(morning):
    assert morning.order("01", buy(10, NEAR, "10.05"), id="b") == [event("order_accepted")]
    assert morning.order("02", sell(4, NEAR, "9.95"), id="s")[1:] == [theoretical("10.05", 4)]
    assert morning.order("02", sell(4, NEAR, "10.50"))[1:] == []
    assert morning.send("02", "amend_order", order="s", quantity=10)[1:] == [theoretical("10.00", 10)]
    assert morning.book(NEAR) == ([(10, "10.05")], [(10, "9.95"), (4, "10.50")])
    assert morning.send("01", "cancel_order", order="b")[1:] == [theoretical(None, 0)]
    assert only(morning.events, "trade") == []


@pytest.mark.parametrize(("offered", "price"), [(40, "10.00"), (41, "9.98")])
def test_a_better_priced_order_that_would_be_left_unfilled_sets_the_price(morning, offered, price):
    on_opening(morning, "01", buy(40, NEAR), "b")
    morning.order("02", sell(offered, NEAR, "9.98"))

    assert only(morning.mod("open_session"), "trade") == [trade(40, price, kind="opening", aggressor=None)]


def test_market_on_opening_orders_fill_first_and_what_is_left_stays_ahead_at_the_opening_price(morning):
    morning.order("01", buy(5, NEAR, "10.00"), id="limit")
    on_opening(morning, "01", buy(5, NEAR), "first")
    on_opening(morning, "02", buy(5, NEAR), "second")
    morning.order("03", sell(3, NEAR, "10.00"), id="s")
    assert to_plain(morning.simulator.book(NEAR))["pre_opening"] == {
        "price": "10.00",
        "quantity": 3,
        "buy_on_opening": 10,
        "sell_on_opening": 0,
    }

    events = morning.mod("open_session")

    assert fills(events) == [("first", "s", 3, "10.00")]
    assert event("instrument_opened", symbol=NEAR, price="10.00", quantity=3) in events
    later = morning.order("03", sell(12, NEAR, "10.00"))
    assert [(order, quantity) for order, _, quantity, _ in fills(later)] == [("first", 2), ("second", 5), ("limit", 5)]


def test_a_market_on_opening_order_is_cancelled_if_nothing_trades_and_is_refused_after_the_opening(morning):
    on_opening(morning, "01", buy(5, NEAR), "alone")
    on_opening(morning, "01", buy(5, CALL), "b")
    on_opening(morning, "02", sell(5, CALL), "no reference")

    assert only(morning.mod("open_session"), "order_cancelled", "trade") == [
        cancelled(order, 5, "no_opening_trade") for order in ("b", "no reference", "alone")
    ]
    assert on_opening(morning, "01", buy(5, NEAR), "late") == [rejected("wrong_state")]


def test_an_iceberg_counts_whole_fills_in_its_place_and_leaves_the_book_uncrossed(morning):
    morning.order("01", buy(100, NEAR, "10.02"), display_quantity=10, id="iceberg")
    morning.order("02", buy(20, NEAR, "10.02"), id="behind")
    morning.order("03", sell(65, NEAR, "9.99"), display_quantity=5, id="s")

    assert fills(morning.mod("open_session")) == [("iceberg", "s", 65, "10.02")]
    assert morning.book(NEAR) == ([(30, "10.02")], [])


def test_the_pre_opening_refuses_whatever_needs_a_trade(morning):
    spread = morning.strategy((NEAR, 1), (FAR, -1))
    attempts = [
        morning.order("01", buy(5, NEAR)),
        morning.order("01", buy(5, NEAR, "10.00"), time_in_force="ioc"),
        morning.order("01", buy(5, NEAR, "10.00"), time_in_force="fok"),
        morning.order("01", buy(5, NEAR, "10.00"), minimum_quantity=2),
        morning.order("01", buy(5, NEAR, "10.00"), prearranged={"reference": "r", "counterparty": "02"}),
        morning.order("01", buy(5, spread, "0.10")),
        morning.cross("01", 5, CALL, "1.00"),
        morning.firm_order("01", buy(250, CALL, "1.00"), counterparty="02"),
        morning.mod("open_guaranteed_cross", participant="01", symbol=CALL, quantity=200, price="1", client_side="buy"),
    ]

    assert attempts == [[rejected("pre_opening")]] * len(attempts)


def test_the_stages_come_in_order(day):
    assert day.mod("start_pre_opening") == [rejected("wrong_state")]
    assert day.mod("start_no_cancel") == [rejected("wrong_state")]
    assert start_pre_opening(day) == [event("pre_opening_started", date="2022-03-02", edition="2022")]
    assert day.mod("start_pre_opening") == [rejected("wrong_state")]
    assert day.mod("start_no_cancel") == [event("no_cancel_started")]
    assert day.mod("start_no_cancel") == [rejected("wrong_state")]
    assert day.mod("open_session", date="2022-03-03") == [rejected("wrong_state")]
    assert day.mod("open_session")[0] == event("session_opened", date="2022-03-02")


def test_in_no_cancel_participants_only_add_orders_while_mod_and_a_disconnection_still_cancel(morning):
    morning.send("01", "open_connection", connection="line")
    morning.order("01", buy(5, NEAR, "9.00"), id="a")
    morning.order("01", buy(5, NEAR, "9.00"), id="b", connection="line")
    morning.send("03", "place_quotes", quotes=[buy(5, NEAR, "9.00")])
    morning.mod("start_no_cancel")

    attempts = [
        morning.send("01", "cancel_order", order="a"),
        morning.send("01", "amend_order", order="a", quantity=1),
        morning.send("01", "cancel_all_orders"),
        morning.send("03", "place_quotes", quotes=[buy(0, NEAR)]),
    ]

    assert attempts == [[rejected("no_cancel")]] * 4
    assert morning.order("01", buy(1, NEAR, "9.00")) == [event("order_accepted")]
    assert morning.mod("cancel_order", order="a", participant="01") == [cancelled("a", 5)]
    assert morning.send("01", "close_connection", connection="line")[1:] == [cancelled("b", 5, "disconnected")]


@pytest.mark.parametrize(("no_cancel", "gone"), [(False, "old"), (True, "new")])
def test_self_trade_prevention_works_on_entry_and_in_no_cancel_takes_the_newcomer(morning, no_cancel, gone):
    morning.order("01", buy(5, NEAR, "10.00"), id="old")
    morning.order("02", buy(5, NEAR, "10.10"))
    if no_cancel:
        morning.mod("start_no_cancel")

    events = morning.order("01", sell(5, NEAR, "10.00"), id="new", self_trade_prevention="cancel_resting")

    assert only(events, "order_cancelled") == [cancelled(gone, 5, "self_trade_prevention")]


def test_earlier_days_orders_take_part_and_opening_trades_are_never_consecutive_trades(day):
    for number in range(8):
        day.order("01", buy(1, CALL, "1.00"), time_in_force="gtc", id=f"b{number}")
    start_pre_opening(day)
    day.order("02", sell(8, CALL, "1.00"))

    assert len(fills(day.mod("open_session"))) == 8
    assert only(day.events, "alert") == []


def test_a_stop_entered_in_the_pre_opening_counts_for_nothing_and_enters_after_every_book_has_opened(morning):
    morning.order("03", buy(7, NEAR, "10.20"), stop_price="10.05", id="stop")
    morning.order("02", sell(7, NEAR, "10.20"), id="high")
    for symbol in (NEAR, FAR):
        morning.order("01", buy(1, symbol, "10.10"), id=f"b {symbol}")
        morning.order("02", sell(1, symbol, "10.10"), id=f"s {symbol}")

    assert fills(morning.mod("open_session")) == [
        (f"b {NEAR}", f"s {NEAR}", 1, "10.10"),
        (f"b {FAR}", f"s {FAR}", 1, "10.10"),
        ("stop", "high", 7, "10.20"),
    ]


def test_a_halt_can_end_in_a_pre_opening_after_which_stops_enter_and_then_strategy_orders_wake(day):
    spread = day.strategy((NEAR, 1), (FAR, -1))
    day.order("01", buy(5, spread, "0.20"), id="spread")
    day.order("02", buy(5, FAR, "10.00"), id="far")
    day.order("03", buy(1, NEAR, "10.15"), stop_price="10.05", id="stop")
    day.mod("halt", symbol=NEAR)

    assert day.mod("resume", symbol=NEAR, pre_opening_seconds=60) == [
        event("resumed", opens="2022-03-01T09:31:00-05:00")
    ]
    day.order("04", sell(4, NEAR, "10.10"), id="s")
    day.order("05", buy(1, NEAR, "10.10"), id="b")
    assert day.book(spread) == ([(5, "0.20")], [])
    assert day.order("01", buy(5, spread, "0.20")) == [rejected("pre_opening")]
    day.restart()

    assert day.wait("59.999999") == []
    assert fills(day.wait("0.000001")) == [
        ("b", "s", 1, "10.10"),
        ("stop", "s", 1, "10.10"),
        ("spread", "s", 2, "10.10"),
        ("far", "spread", 2, "10.00"),
    ]


def test_a_class_opens_later_by_being_halted_and_keeps_its_orders(morning):
    morning.order("01", buy(5, NEAR, "10.00"))
    morning.order("02", sell(5, NEAR, "10.00"))
    morning.mod("halt", underlying="FUT")

    assert fills(morning.mod("open_session")) == []
    assert only(morning.mod("resume", underlying="FUT"), "trade") == [trade(5, "10.00", kind="opening")]


def test_mod_can_move_a_reopening_or_halt_it_and_none_comes_before_the_markets(morning):
    morning.order("01", buy(5, NEAR, "10.00"))
    morning.order("02", sell(5, NEAR, "10.00"))
    morning.mod("halt", symbol=NEAR)
    morning.mod("resume", symbol=NEAR, pre_opening_seconds=10)
    assert morning.wait(20) == []
    morning.mod("resume", symbol=NEAR, pre_opening_seconds=10)
    assert fills(morning.mod("open_session")) == []
    morning.mod("halt", symbol=NEAR)
    assert morning.wait(20) == []
    morning.mod("resume", symbol=NEAR, pre_opening_seconds=600)

    assert len(fills(morning.mod("resume", symbol=NEAR))) == 1
    assert morning.wait(600) == []


def test_a_book_that_is_closed_while_crossed_opens_with_the_next_session_even_with_no_pre_opening(morning):
    morning.order("01", buy(5, NEAR, "10.10"), time_in_force="gtc")
    morning.order("02", sell(5, NEAR, "9.90"), time_in_force="gtc")
    morning.mod("close_session")
    assert morning.mod("set_settlement_price", symbol=NEAR, price="10.07", reason="r")[1:] == [theoretical("10.07", 5)]

    assert only(morning.mod("open_session", date="2022-03-03"), "trade") == [trade(5, "10.07", kind="opening")]


def test_an_instrument_listed_in_the_pre_opening_joins_it(morning):
    morning.list_future("NEW")
    morning.order("01", buy(5, "NEW", "7.10"))

    assert morning.order("02", sell(5, "NEW", "7.00"))[1:] == [theoretical("7.10", 5, "NEW")]


def test_an_opening_that_fails_halts_what_it_had_not_opened_and_mod_can_resume_that(morning, monkeypatch):
    monkeypatch.setattr(large_work, "ENTRY_EVENTS", 5)
    for _ in range(4):
        trade_at(morning, "10.00")
    matching, now = morning.simulator.matching, morning.simulator.now
    snapshot, command = matching.snapshot(), parse_command({"type": "open_session", "by": "MOD", "id": "open"})
    begun = to_plain(matching.decide(900, now, Request.of(command, "MOD")))

    abandoned = to_plain(matching.give_up(901, now, Continuation(900), "a fault"))
    monkeypatch.setattr(large_work, "ENTRY_EVENTS", 100)
    command = parse_command({"type": "resume", "underlying": "FUT", "by": "MOD", "id": "again"})
    resumed = to_plain(matching.decide(902, now, Request.of(command, "MOD")))
    matching.restore(snapshot)

    assert [each["symbol"] for each in only(abandoned, "halted")] == [NEAR, FAR, FUTURE]
    assert (len(fills(begun)), len(fills(resumed))) == (1, 3)


def test_what_stops_trade_after_an_opening_is_bounded(morning, monkeypatch):
    monkeypatch.setattr(opening, "MAX_TRADES_ON_OPENING", 2)
    for number in range(3):
        morning.order("03", buy(1, NEAR, "10.20"), stop_price="10.05", id=f"stop {number}")
        trade_at(morning, "10.10")
    morning.order("02", sell(9, NEAR, "10.20"))

    events = morning.mod("open_session")

    assert [each["kind"] for each in only(events, "trade")] == ["opening"] * 3 + ["regular"] * 2
    assert only(events, "order_cancelled") == [cancelled("stop 2", 1, "too_many_trades")]
