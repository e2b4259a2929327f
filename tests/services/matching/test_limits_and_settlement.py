import pytest

from crossbook.messages.codec import to_plain
from tests.support.day import FAR, NEAR, start_pre_opening, trade_at
from tests.support.story import CALL, buy, event, legs, only, rejected, sell

OUTSIDE = [rejected("outside_price_limits")]


def limits(venue, symbol=NEAR):
    book = to_plain(venue.simulator.book(symbol))
    return book.get("lower_limit"), book.get("upper_limit")


def settlement(venue, symbol=NEAR):
    settled = only(venue.mod("close_session"), "settlement_price")
    return next(((each["price"], each["basis"]) for each in settled if each["symbol"] == symbol), None)


def test_a_slipped_finger_is_refused_on_every_way_into_the_book(day):
    day.list_option("CHEAP", reference_price="0.37", tick="0.01")
    day.order("01", buy(5, "CHEAP", "0.30"), id="b")
    day.order("02", sell(5, "CHEAP", "1290.00"))
    day.mod("set_price_limits", underlying="ABC", width="0.25")
    desk = {"participant": "01", "quantity": 200, "price": "1290.00"}

    attempts = [
        day.order("01", buy(5, "CHEAP", "1290.00")),
        day.order("01", buy(5, "CHEAP")),
        day.order("01", buy(5, "CHEAP", "1290.00"), stop_price="0.50"),
        day.order("01", sell(5, "CHEAP", "0.11")),
        day.send("01", "amend_order", order="b", price="0.63"),
        day.send("03", "place_quotes", quotes=[buy(5, "CHEAP", "0.63")]),
        day.cross("01", 5, "CHEAP", "0.63"),
        day.firm_order("01", buy(250, "CHEAP", "0.63"), counterparty="02"),
        day.mod(
            "open_manual_strategy",
            **desk,
            legs=legs(("CHEAP", 1)),
            side="buy",
            received_at="2022-03-01T09:00:00-05:00",
            stock={"shares": -100, "reference_price": "30"},
        ),
    ]

    assert attempts == [OUTSIDE] * len(attempts)
    assert [day.order("01", buy(5, "CHEAP", limit)) for limit in ("0.12", "0.62")] == [[event("order_accepted")]] * 2
    assert day.book("CHEAP")[1] == [(5, "1290.00")]


def test_a_resting_order_that_the_limits_have_left_behind_can_only_shrink(day):
    day.order("01", buy(5, NEAR, "9.00"), id="b")
    day.mod("set_price_limits", symbol=NEAR, width="0.50")

    assert day.send("01", "amend_order", order="b", quantity=6) == OUTSIDE
    assert day.send("01", "amend_order", order="b", quantity=4) == [event("order_amended")]


def test_the_limits_follow_the_opening_price_each_trade_and_each_cancellation_of_one(day):
    day.mod("set_price_limits", underlying="FUT", width="0.50")
    start_pre_opening(day)
    trade_at(day, "10.40")
    assert limits(day) == ("9.50", "10.50")
    (opening,) = only(day.mod("open_session"), "trade")
    assert limits(day) == ("9.90", "10.90")
    (later,) = only(trade_at(day, "10.90"), "trade")
    assert limits(day) == ("10.40", "11.40")

    day.mod("cancel_trade", trade=later["trade"])
    assert limits(day) == ("9.90", "10.90")
    day.mod("cancel_trade", trade=opening["trade"])
    assert limits(day) == ("9.50", "10.50")


def test_an_underlyings_width_covers_later_listings_but_none_without_a_reference_and_zero_lifts_it(day):
    day.mod("set_price_limits", underlying="FUT", width="0.50")
    day.list_future("LATER", underlying="FUT", reference_price="20.004")
    day.list_future("UNPRICED", underlying="FUT")
    assert (limits(day, "LATER"), limits(day, "UNPRICED")) == (("19.50", "20.50"), (None, None))

    day.mod("set_price_limits", underlying="FUT", width=0)

    assert day.order("01", buy(1, "LATER", "99.00")) == [event("order_accepted")]


def test_a_strategys_limits_are_what_its_legs_add_up_to(day):
    spread = day.strategy((NEAR, 1), (FAR, -2))
    day.mod("set_price_limits", symbol=NEAR, width="0.50")
    assert limits(day, spread) == (None, None)
    day.mod("set_price_limits", symbol=FAR, width="0.10")

    assert limits(day, spread) == ("-10.70", "-9.30")
    assert day.order("01", buy(1, spread, "-9.29")) == OUTSIDE
    assert day.mod("set_price_limits", symbol=spread, width="1") == [rejected("invalid_instrument")]


def test_the_last_minutes_standing_book_trades_settle_with_halves_up_and_give_the_next_days_reference(day):
    trade_at(day, "11.00", 50)
    day.wait("0.000001")
    trade_at(day, "10.10", 3)
    trade_at(day, "10.16", 1)
    day.mod("cancel_trade", trade=only(trade_at(day, "12.00", 9), "trade")[0]["trade"])
    day.cross("01", 100, NEAR, "13.00")
    day.wait(60)
    assert only(day.events, "trade")[-1]["kind"] == "cross"

    assert settlement(day) == ("10.12", "trades")
    day.mod("open_session", date="2022-03-02")
    day.mod("set_price_limits", symbol=NEAR, width="1")
    assert limits(day) == ("9.12", "11.12")


def test_with_no_closing_trades_the_reference_settles_and_with_no_reference_nothing_does(day):
    trade_at(day, "10.30")
    day.wait(61)

    assert only(day.mod("close_session"), "settlement_price") == [
        event("settlement_price", symbol=NEAR, price="10.30", basis="reference", date="2022-03-01"),
        event("settlement_price", symbol=FAR, price="10.00", basis="reference"),
    ]


@pytest.mark.parametrize(
    ("terms", "display", "seconds", "expected"),
    [
        (buy(10, NEAR, "10.05"), None, 20, ("10.05", "bid")),
        (sell(10, NEAR, "9.95"), None, 20, ("9.95", "offer")),
        (buy(9, NEAR, "10.05"), None, 20, ("10.00", "reference")),
        (buy(50, NEAR, "10.05"), 9, 20, ("10.00", "reference")),
        (buy(10, NEAR, "10.05"), None, "19.999999", ("10.00", "reference")),
        (buy(10, NEAR, "9.95"), None, 20, ("10.00", "reference")),
    ],
)
def test_a_better_price_prevails_if_enough_was_shown_for_long_enough(day, terms, display, seconds, expected):
    day.order("01", terms, display_quantity=display)
    day.wait(seconds)

    assert settlement(day) == expected


def test_mod_can_replace_a_settlement_price(day):
    day.mod("close_session")

    assert day.mod("set_settlement_price", symbol=CALL, price=0, reason="r") == [rejected("invalid_price")]
    assert day.mod("set_settlement_price", symbol=NEAR, price="12.00", reason="A stale price") == [
        event("settlement_price", price="12.00", date="2022-03-01", basis="supervisor", reason="A stale price")
    ]
    day.mod("open_session", date="2022-03-02")
    assert settlement(day) == ("12.00", "reference")
