import pytest

from tests.support.day import FAR, NEAR, fills, start_pre_opening
from tests.support.story import CALL, HIGH_CALL, PUT, buy, cancelled, event, only, rejected, sell

BID, ASK = f"bid:{NEAR}", f"ask:{NEAR}"


def quote(venue, *entries, by="03", **fields):
    return [
        each for each in venue.send(by, "place_quotes", quotes=entries, **fields) if each["type"] != "quote_id_reserved"
    ]


def protect(venue, underlying="ABC", seconds=10, **limits):
    return venue.send("03", "set_quote_protection", underlying=underlying, seconds=seconds, **limits)


def is_blocked(venue):
    return bool(only(venue.events, "quotes_blocked"))


def test_a_maker_has_one_quote_a_side_and_a_quantity_of_zero_withdraws_it(day):
    assert quote(day, buy(5, NEAR, "9.90"), sell(5, NEAR, "10.10")) == [
        event("order_accepted", order=id, account="market_maker", quote=True) for id in (BID, ASK)
    ]
    quote(day, buy(7, NEAR, "9.95"), sell(3, NEAR))
    assert day.book(NEAR) == ([(7, "9.95")], [(3, "10.10")])
    assert quote(day, buy(0, NEAR), sell(0, FAR)) == [cancelled(BID, 7)]
    assert day.send("03", "amend_order", order=ASK, quantity=1) == [rejected("not_amendable")]
    assert only(day.mod("close_session"), "order_cancelled") == [cancelled(ASK, 3, "session_closed")]


@pytest.mark.parametrize(("quantity", "first"), [(4, "03"), (5, "03"), (6, "04")])
def test_only_a_larger_quote_at_the_same_price_loses_its_priority(day, quantity, first):
    for maker in ("03", "04"):
        quote(day, buy(5, NEAR, "9.90"), by=maker)
    quote(day, buy(quantity, NEAR, "9.90"))

    assert only(day.order("01", sell(1, NEAR, "9.90")), "trade") == [event("trade", buyer=first)]


def test_a_quote_that_moves_through_its_own_old_side_trades_only_with_others(day):
    quote(day, buy(5, NEAR, "9.90"), sell(5, NEAR, "10.00"))
    day.order("01", sell(2, NEAR, "10.05"), id="s")

    assert fills(quote(day, buy(5, NEAR, "10.10"), sell(5, NEAR, "10.20"))) == [(BID, "s", 2, "10.05")]
    assert day.book(NEAR) == ([(3, "10.10")], [(5, "10.20")])


def test_a_new_quote_never_meets_an_implied_price_from_one_that_the_same_message_replaces(day):
    day.order("01", sell(5, day.strategy((NEAR, 1), (FAR, -1)), "0.00"))
    quote(day, buy(5, NEAR, "9.90"), sell(5, FAR, "10.00"))

    assert fills(quote(day, buy(5, NEAR, "10.10"), sell(5, FAR, "10.20"))) == []


def test_a_bad_entry_is_refused_alone_and_its_earlier_quote_stands(day):
    quote(day, sell(5, NEAR, "10.10"))
    day.mod("set_price_limits", symbol=NEAR, width="1")

    events = quote(
        day,
        sell(5, NEAR, "99.00"),
        buy(5, "nothing", "1"),
        buy(5, FAR, "9.90"),
        buy(5, FAR, "9.80"),
        sell(5, FAR),
        buy(5, CALL, "1.00"),
        buy(5, NEAR, "10.10"),
    )

    assert [(each["entry"], each["reason"]) for each in only(events, "quote_refused")] == [
        (0, "outside_price_limits"),
        (1, "unknown_instrument"),
        (3, "invalid_order"),
        (4, "invalid_price"),
        (5, "invalid_order"),
        (6, "invalid_price"),
    ]
    assert (day.book(NEAR), day.book(FAR)) == (([], [(5, "10.10")]), ([(5, "9.90")], []))


def test_of_a_bid_and_an_offer_that_cross_the_later_is_refused(day):
    assert quote(day, buy(5, NEAR, "10.00"), sell(5, NEAR, "10.00")) == [
        event("quote_refused", entry=1),
        event("order_accepted"),
    ]


def test_only_the_classs_makers_quote_up_to_280_sides_and_losing_the_class_withdraws_them(day):
    assert quote(day, buy(5, NEAR, "9.90"), by="01") == [rejected("not_eligible")]
    assert quote(day, *[buy(5, NEAR, "9.90")] * 281) == [rejected("limit_exceeded")]
    assert len(only(quote(day, *[buy(5, NEAR, "9.90")] * 280), "order_accepted")) == 1
    quote(day, buy(5, CALL, "1.00"))

    assert day.mod("update_participant", code="03", market_maker_in=["ABC"])[1:] == [cancelled(BID, 5, "unassigned")]


def test_a_maker_can_cancel_its_quotes_and_leave_its_orders(day):
    quote(day, buy(5, NEAR, "9.90"))
    quote(day, buy(5, CALL, "1.00"))
    day.order("03", buy(5, NEAR, "9.90"))

    assert day.send("03", "cancel_all_orders", quotes_only=True, underlying="FUT") == [cancelled(BID, 5)]
    assert day.send("03", "cancel_all_orders", quotes_only=True) == [cancelled(f"bid:{CALL}", 5)]


def test_a_quote_and_an_order_never_share_an_id(day):
    day.order("03", buy(1, NEAR, "9.00"), id=BID)

    assert quote(day, buy(5, NEAR, "9.90"), sell(5, NEAR, "10.10")) == [
        event("order_accepted", order=f"bid2:{NEAR}"),
        event("order_accepted", order=ASK),
    ]
    assert day.order("03", buy(1, NEAR, "9.00"), id=ASK) == [rejected("duplicate_id")]


def test_the_rest_of_a_sweep_misses_a_maker_whose_limit_is_reached_until_it_re_arms(day):
    protect(day, max_volume=5)
    quote(day, sell(5, CALL, "1.00"), sell(5, HIGH_CALL, "1.00"))
    day.order("03", sell(1, CALL, "1.05"), id="ordinary")

    assert day.order("01", buy(9, CALL, "1.05"))[1:] == [
        event("trade", quantity=5),
        event("quotes_blocked", participant="03", underlying="ABC", limit="max_volume"),
        cancelled(f"ask:{HIGH_CALL}", 5, "quote_protection"),
        event("trade", sell_order="ordinary"),
    ]
    assert quote(day, sell(5, CALL, "2.00")) == [rejected("quotes_blocked")]
    assert quote(day, sell(5, NEAR, "11.00")) == [event("order_accepted")]
    protect(day, max_volume=5)
    quote(day, sell(5, CALL, "2.00"))
    assert only(day.order("01", buy(4, CALL, "2.00")), "quotes_blocked") == []


@pytest.mark.parametrize(
    ("limits", "hits", "blocked"),
    [
        ({"max_trades": 2}, [buy(1, CALL), buy(1, CALL)], True),
        ({"max_trades": 2, "minimum_size": 2}, [buy(1, CALL), buy(2, CALL)], False),
        ({"max_value": "4.00"}, [buy(1, CALL), sell(1, CALL)], False),
        ({"max_value": "3.00"}, [buy(1, CALL), sell(1, CALL)], True),
        ({"max_delta_volume": 6}, [buy(5, CALL), sell(5, CALL), buy(5, PUT), sell(5, PUT)], False),
        ({"max_delta_volume": 6}, [buy(3, CALL), sell(3, PUT)], True),
        ({"max_delta_volume": 6}, [buy(3, CALL), buy(3, PUT)], False),
        ({"max_delta_value": "9.00"}, [buy(3, CALL), sell(3, PUT)], True),
        ({"max_delta_value": "9.01"}, [buy(3, CALL), sell(3, PUT)], False),
    ],
)
def test_each_limit_counts_what_it_says(day, limits, hits, blocked):
    protect(day, **limits)
    quote(day, *(entry for symbol in (CALL, PUT) for entry in (buy(50, symbol, "1.00"), sell(50, symbol, "2.00"))))
    for terms in hits:
        day.order("01", terms)

    assert is_blocked(day) == blocked


@pytest.mark.parametrize(("apart", "blocked"), [(10, True), ("10.000001", False)])
def test_the_interval_rolls(day, apart, blocked):
    protect(day, max_trades=2)
    quote(day, sell(50, CALL, "1.00"))
    day.wait(7)
    day.order("01", buy(1, CALL))
    day.wait(apart)
    day.restart()
    day.order("01", buy(1, CALL))

    assert is_blocked(day) == blocked


@pytest.mark.parametrize(("fields", "filled"), [({}, 2), ({"minimum_quantity": 4}, 4), ({"time_in_force": "fok"}, 6)])
def test_a_fill_or_kill_order_and_a_minimum_complete_before_protection_acts(day, fields, filled):
    day.list_future("FUT U", underlying="FUT")
    protect(day, "FUT", max_trades=1)
    quote(day, sell(2, NEAR, "10.00"), sell(2, FAR, "10.01"), sell(2, "FUT U", "10.02"))
    for other in (FAR, "FUT U"):
        day.order("02", sell(2, day.strategy((NEAR, 1), (other, -1)), "0.00"))

    events = day.order("01", buy(6, NEAR, "10.02"), id="b", **fields)

    assert sum(quantity for buyer, _, quantity, _ in fills(events) if buyer == "b") == filled
    assert is_blocked(day)


def test_a_strategys_execution_and_an_opening_complete_before_protection_acts(day):
    protect(day, max_trades=1)
    quote(day, sell(5, CALL, "1.00"), buy(5, HIGH_CALL, "0.40"))
    assert len(fills(day.order("01", buy(2, day.strategy((CALL, 1), (HIGH_CALL, -1)), "0.60")))) == 2

    start_pre_opening(day)
    protect(day, max_trades=1)
    quote(day, sell(5, CALL, "1.00"), sell(5, PUT, "1.00"))
    for symbol in (CALL, PUT):
        day.order("01", buy(1, symbol, "1.00"))

    assert [each["type"] for each in only(day.mod("open_session"), "trade", "quotes_blocked")] == [
        "trade",
        "trade",
        "quotes_blocked",
    ]


def test_a_bulk_quote_that_reaches_its_own_makers_limit_enters_no_more(day):
    protect(day, max_trades=1)
    day.order("01", sell(1, CALL, "1.00"))

    events = quote(day, buy(5, CALL, "1.00"), buy(5, PUT, "1.00"))

    assert events[-1] == event("quote_refused", entry=1, reason="quotes_blocked")
    assert day.book(CALL) == day.book(PUT) == ([], [])
