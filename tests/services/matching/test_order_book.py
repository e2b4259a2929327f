"""The book: price, then time, and each kind of order."""

import pytest

from tests.support.story import CALL, PUT, buy, cancelled, event, only, rejected, sell, trade

ACCEPTED = event("order_accepted")


def amend(venue, by, order, **changes):
    return venue.send(by, "amend_order", order=order, **changes)


def test_orders_fill_by_price_then_time_at_the_resting_price(venue):
    venue.order("01", sell(5, CALL, "1.10"), id="dear")
    venue.order("01", sell(5, CALL, "1.05"), id="early")
    venue.order("02", sell(5, CALL, "1.05"), id="late")
    venue.order("02", sell(5, CALL, "1.20"))

    assert venue.order("03", buy(20, CALL, "1.15")) == [
        ACCEPTED,
        trade(5, "1.05", sell_order="early", kind="regular", aggressor="buy", trade="T1"),
        trade(5, "1.05", sell_order="late", trade="T2"),
        trade(5, "1.10", sell_order="dear", trade="T3"),
    ]
    assert venue.book(CALL) == ([(5, "1.15")], [(5, "1.20")])


def test_a_partly_filled_order_keeps_its_place(venue):
    venue.order("01", sell(10, CALL, "1.00"), id="A")
    venue.order("02", sell(10, CALL, "1.00"), id="B")

    for _ in range(2):
        assert venue.order("03", buy(4, CALL, "1.00")) == [ACCEPTED, trade(4, "1.00", sell_order="A")]


def test_orders_keep_their_places_and_a_level_stays_small_however_many_leave_it(venue):
    venue.order("01", sell(1, CALL, "1.00"), id="first")
    venue.order("01", sell(1, CALL, "1.00"), id="raised")
    for number in range(300):
        venue.order("01", sell(1, CALL, "1.00"), id=f"o{number}")
        if number % 100:
            venue.send("01", "cancel_order", order=f"o{number}")
    amend(venue, "01", "raised", quantity=2)

    assert len(venue.simulator.matching.market.books[CALL].ladders["sell"].best.queue) == 5
    assert venue.book(CALL) == ([], [(6, "1.00")])
    filled = only(venue.order("02", buy(6, CALL, "1.00")), "trade")
    assert [each["sell_order"] for each in filled] == ["first", "o0", "o100", "o200", "raised"]


def test_a_market_order_takes_the_best_price_only_and_rests_there(venue):
    venue.order("01", sell(5, CALL, "1.05"))
    venue.order("01", sell(5, CALL, "1.10"))

    assert venue.order("02", buy(8, CALL)) == [event("order_accepted", price="1.05"), trade(5, "1.05")]
    assert venue.book(CALL) == ([(3, "1.05")], [(5, "1.10")])


def test_a_market_order_with_nothing_opposite_is_refused(venue):
    venue.quote(CALL, bid="1.00")

    assert venue.order("01", buy(1, CALL)) == [rejected("no_opposite_price")]


@pytest.mark.parametrize("price", ["0", "-0.05"])
def test_an_outright_price_is_above_zero(venue, price):
    assert venue.order("01", sell(1, CALL, price)) == [rejected("invalid_price")]


def test_an_off_tick_refusal_offers_the_nearest_prices(venue):
    message = "From 0.50 the tick is 0.05 (Rule 6.308(a)), so 0.52 is not a valid price. Use 0.50 or 0.55."

    assert venue.order("01", buy(1, CALL, "0.52")) == [rejected("off_tick", rule="6.308(a)", message=message)]


def test_an_order_needs_a_registered_sender_and_a_listed_symbol(venue):
    assert venue.order("1", buy(1, CALL, "1.00")) == [rejected("unknown_participant")]
    assert venue.order("MOD", buy(1, CALL, "1.00")) == [rejected("unknown_participant")]
    assert venue.order("01", buy(1, "nothing", "1.00")) == [rejected("unknown_instrument")]


def test_what_an_immediate_or_cancel_order_leaves_never_rests(venue):
    venue.order("01", sell(5, CALL, "1.00"))

    assert venue.order("02", buy(10, CALL, "1.00"), time_in_force="ioc", id="i") == [
        ACCEPTED,
        trade(5, "1.00"),
        cancelled("i", 5, "ioc"),
    ]
    assert venue.order("01", sell(5, CALL, "1.00")) == [ACCEPTED]


def test_fill_or_kill_counts_hidden_quantity_within_its_limit(venue):
    venue.order("01", sell(8, CALL, "1.00"), display_quantity=5)
    venue.order("01", sell(9, CALL, "1.05"))

    assert venue.order("02", buy(9, CALL, "1.00"), time_in_force="fok", id="f") == [ACCEPTED, cancelled("f", 9, "fok")]
    assert venue.order("02", buy(8, CALL, "1.00"), time_in_force="fok") == [
        ACCEPTED,
        trade(5, "1.00"),
        trade(3, "1.00"),
    ]


def test_hidden_quantity_trades_before_a_worse_price_and_never_leaves_the_book_crossed(venue):
    venue.order("01", sell(30, CALL, "1.00"), display_quantity=10)
    assert venue.book(CALL) == ([], [(10, "1.00")])

    assert venue.order("02", buy(25, CALL, "1.05")) == [ACCEPTED, *(trade(size, "1.00") for size in (10, 10, 5))]
    assert venue.book(CALL) == ([], [(5, "1.00")])


def test_the_next_slice_joins_the_back_of_its_price_and_stays_there_after_a_restart(venue):
    venue.order("01", sell(30, CALL, "1.00"), display_quantity=10)
    venue.order("02", sell(5, CALL, "1.00"))
    venue.order("03", buy(10, CALL, "1.00"))
    venue.restart()

    assert venue.order("03", buy(6, CALL, "1.00")) == [
        ACCEPTED,
        trade(5, "1.00", seller="02"),
        trade(1, "1.00", seller="01"),
    ]


def test_an_order_has_at_most_a_thousand_slices_even_after_an_amendment(venue):
    assert venue.order("01", buy(2001, CALL, "1.00"), display_quantity=2) == [rejected("hidden_quantity")]
    assert venue.order("01", buy(2000, CALL, "1.00"), display_quantity=2, id="A") == [ACCEPTED]
    assert amend(venue, "01", "A", quantity=2001) == [rejected("hidden_quantity")]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("amendments", "filled"),
    [
        ([{"quantity": 4}], "A"),
        ([{"quantity": 5, "price": "1.00"}], "A"),
        ([{"quantity": 6}], "B"),
        ([{"price": "0.95"}, {"price": "1.00"}], "B"),
    ],
)
def test_lowering_quantity_keeps_priority_and_raising_it_or_changing_price_loses_it(venue, amendments, filled, restart):
    venue.order("01", buy(5, CALL, "1.00"), id="A")
    venue.order("02", buy(5, CALL, "1.00"), id="B")
    for changes in amendments:
        assert amend(venue, "01", "A", **changes) == [event("order_amended", keeps_priority=filled == "A")]
    if restart:
        venue.restart()

    assert venue.order("03", sell(1, CALL, "1.00")) == [ACCEPTED, trade(1, "1.00", buy_order=filled)]


def test_an_amendment_gives_the_new_open_quantity_and_may_trade(venue):
    venue.order("01", buy(10, CALL, "1.00"), id="A")
    venue.order("02", sell(4, CALL, "1.00"))
    venue.order("02", sell(3, CALL, "1.05"))

    assert amend(venue, "01", "A", quantity=8, price="1.10") == [event("order_amended"), trade(3, "1.05")]
    assert venue.book(CALL) == ([(5, "1.10")], [])


def test_a_refused_amendment_keeps_the_orders_price_and_place(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="A")
    venue.order("02", buy(5, CALL, "1.00"))

    assert amend(venue, "01", "A", quantity=9, price="1.01") == [rejected("off_tick")]
    assert venue.order("03", sell(6, CALL, "1.00")) == [ACCEPTED, trade(5, "1.00", buy_order="A"), trade(1, "1.00")]


def test_a_filled_order_can_be_neither_cancelled_nor_amended(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="A")
    venue.order("02", sell(5, CALL, "1.00"))

    assert venue.send("01", "cancel_order", order="A") == [rejected("unknown_order")]
    assert amend(venue, "01", "A", quantity=1) == [rejected("unknown_order")]
    assert venue.book(CALL) == ([], [])


def test_only_its_owner_naming_its_own_symbol_touches_an_order(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="A")

    for by, symbol in (("02", CALL), ("01", PUT)):
        assert venue.send(by, "cancel_order", order="A", symbol=symbol) == [rejected("unknown_order")]
        assert amend(venue, by, "A", symbol=symbol, quantity=1) == [rejected("unknown_order")]
    assert venue.send("01", "cancel_order", order="A", symbol=CALL) == [cancelled("A", 5)]


@pytest.mark.parametrize(
    ("setting", "outcome"),
    [
        (None, [trade(5, "1.00", seller="01"), trade(5, "1.00", seller="02"), event("alert", kind="wash_trade")]),
        ("cancel_incoming", [cancelled("new", 10, "self_trade_prevention")]),
        ("cancel_resting", [cancelled("old", 5, "self_trade_prevention"), trade(5, "1.00", seller="02")]),
        ("cancel_both", [cancelled("old", 5, "self_trade_prevention"), cancelled("new", 10, "self_trade_prevention")]),
    ],
)
def test_when_two_own_orders_meet_the_newer_ones_setting_decides(venue, setting, outcome):
    venue.order("01", sell(5, CALL, "1.00"), id="old", self_trade_prevention="cancel_both")
    venue.order("02", sell(5, CALL, "1.00"))

    assert venue.order("01", buy(10, CALL, "1.00"), id="new", self_trade_prevention=setting) == [ACCEPTED, *outcome]


@pytest.mark.parametrize("setting", ["cancel_incoming", "cancel_resting", "cancel_both"])
def test_a_fill_or_kill_order_that_prevention_would_stop_touches_nothing(venue, setting):
    venue.order("01", sell(5, CALL, "1.00"))
    venue.order("02", sell(5, CALL, "1.00"))

    assert venue.order("01", buy(10, CALL, "1.00"), id="f", time_in_force="fok", self_trade_prevention=setting) == [
        ACCEPTED,
        cancelled("f", 10, "fok"),
    ]
    assert venue.book(CALL) == ([], [(10, "1.00")])


def test_a_request_for_quote_is_announced_and_leaves_the_book_alone(venue):
    assert venue.send("01", "request_quote", symbol=CALL, quantity=50) == [
        event("quote_requested", symbol=CALL, quantity=50)
    ]
    assert venue.send("01", "request_quote", symbol="nothing") == [rejected("unknown_instrument")]
    assert venue.book(CALL) == ([], [])
