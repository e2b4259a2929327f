"""Manual strategy execution: who is called and when, what they can answer, and the stock leg."""

import pytest

from tests.support.desk import answer, called, outage
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, buy, event, only, rejected, sell, trade

RULE = "Circular 056-2013"
FAR = "ABC far C30"
CALENDAR = (FAR, 1), (CALL, -1)
MAKERS = ["03", "04", "05"]
STOCK = {"shares": -50, "reference_price": "31.00"}


@pytest.fixture
def unquoted(venue):
    venue.list_option(FAR, expiry="2099-06-19", no_cancel_range="0.40")
    return venue


@pytest.fixture
def desk(unquoted):
    """All three market makers are eligible."""
    quote_far_leg(unquoted)
    return unquoted


def quote_far_leg(venue):
    for maker in MAKERS:
        venue.quote(FAR, bid="2.00", ask="2.40", size=10, by=maker)


def open_request(venue, quantity=10, legs=CALENDAR, id="r", by="MOD", **fields):
    terms = {"participant": "01", "side": "buy", "price": "1.00", "received_at": str(venue.simulator.now), **fields}
    written = [{"symbol": symbol, "ratio": ratio} for symbol, ratio in legs]
    return venue.send(by, "open_manual_strategy", id=id, legs=written, quantity=quantity, **terms)


def quote(quantity, price):
    return {"price": price, "quantity": quantity}


def ended(outcome):
    return event("request_ended", outcome=outcome)


def refused(reason):
    return [rejected(reason, rule=RULE)]


# Recording it


def test_the_supervisor_records_the_order_and_the_call_does_not_name_the_participant(desk):
    opened, call = open_request(desk, received_at="2022-03-01T09:29:00-05:00", stock=STOCK)

    assert opened == event(
        "manual_strategy_opened", participant="01", side="buy", received_at="2022-03-01T09:29:00-05:00", stock=STOCK
    )
    assert call == event("maker_called", maker="03", quantity=10, price="1.00", due="2022-03-01T09:30:15-05:00")
    assert "01" not in call.values()


def test_only_a_supervisor_records_one(desk):
    assert open_request(desk, by="01") == [rejected("supervisor_only")]


def test_there_is_none_before_2012(venue_in):
    assert open_request(venue_in("2011"), legs=[(CALL, 1), (PUT, 1)]) == [rejected("not_eligible")]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"legs": [(CALL, 1)]}, "invalid_strategy"),
        ({"legs": [], "stock": STOCK}, "invalid_strategy"),
        ({"legs": [(CALL, 1), (CALL, 1)]}, "invalid_strategy"),
        ({"legs": [(CALL, 1), (FUTURE, 1)]}, "invalid_strategy"),
        ({"legs": [(CALL, 1), ("XYZ C30", 1)]}, "invalid_strategy"),
        ({"legs": [(CALL, 1), (PUT, 0)]}, "invalid_strategy"),
        ({"legs": [(CALL, 1), (PUT, 51)]}, "invalid_strategy"),
        ({"stock": {**STOCK, "shares": 0}}, "invalid_strategy"),
        ({"legs": [(CALL, 1), (PUT, 1)], "price": "0"}, "invalid_price"),
        ({"received_at": "2022-03-01T09:30:01-05:00"}, "invalid_order"),
    ],
)
def test_a_request_that_could_not_be_executed_is_refused(desk, fields, reason):
    desk.list_option("XYZ C30", underlying="XYZ")

    assert open_request(desk, **fields) == refused(reason)


# Who is eligible


@pytest.mark.parametrize(
    ("orders", "fields", "eligible"),
    [
        ([buy(10, FAR, "2.00"), sell(10, FAR, "2.40")], {}, True),
        ([buy(5, FAR, "2.05"), buy(5, FAR, "2.00"), sell(10, FAR, "2.40")], {}, True),
        ([buy(10, FAR, "2.00"), sell(9, FAR, "2.40")], {}, False),
        ([buy(10, FAR, "2.00"), sell(10, FAR, "2.45")], {}, False),
        ([buy(10, FAR, "2.00")], {}, False),
        ([buy(10, CALL, "1.00"), sell(10, CALL, "1.05")], {}, False),
        ([buy(10, FAR, "2.00"), sell(10, FAR, "2.40")], {"display_quantity": 9}, False),
        ([buy(10, FAR, "2.00"), sell(10, FAR, "2.40")], {"account": "client"}, False),
    ],
)
def test_a_maker_must_quote_ten_each_side_of_the_farthest_leg_within_the_range(unquoted, orders, fields, eligible):
    for terms in orders:
        unquoted.order("04", terms, **fields)

    assert called(open_request(unquoted)) == (["04"] if eligible else [])


def test_with_no_range_any_width_will_do_on_any_leg_of_the_farthest_expiry(venue):
    venue.quote(HIGH_CALL, bid="0.01", ask="9.00", by="05")

    assert called(open_request(venue, legs=[(CALL, 1), (HIGH_CALL, -1)])) == ["05"]


def test_quoting_without_being_assigned_to_the_class_is_not_enough(unquoted):
    unquoted.quote(FAR, bid="2.00", ask="2.40", by="02")

    assert open_request(unquoted)[1:] == [event("quotes_reported", bid=None, ask=None), ended("refused")]


def test_eligibility_is_read_from_the_quotes_when_the_turn_comes(desk):
    open_request(desk)
    desk.send("04", "cancel_all_orders")

    assert called(answer(desk, "03", "decline")) == ["05"]


# Calls and the rotation


@pytest.mark.parametrize(("quantity", "ratio", "count"), [(49, 1, 1), (50, 1, 2), (99, 1, 2), (100, 1, 3), (25, 2, 2)])
def test_the_largest_leg_says_how_many_are_called_at_a_time(desk, quantity, ratio, count):
    assert called(open_request(desk, quantity, [(FAR, 1), (CALL, -ratio)])) == MAKERS[:count]


def test_the_next_pair_is_called_once_both_have_answered(desk):
    open_request(desk, 50)

    assert called(answer(desk, "04", "decline")) == []
    assert called(answer(desk, "03", "decline")) == ["05"]


def test_those_called_go_to_the_back_across_restarts_and_days(desk):
    assert called(open_request(desk, id="first")) == ["03"]
    desk.restart()
    assert called(open_request(desk, id="second")) == ["04"]
    desk.next_day("2022-03-02")
    desk.restart()
    quote_far_leg(desk)
    assert called(open_request(desk, 100, id="third")) == ["05", "03", "04"]


def test_one_that_does_not_pick_up_in_15_seconds_is_not_called_again(desk):
    open_request(desk)

    assert desk.wait("14.999999") == []
    assert desk.wait("0.000001") == [
        event("call_ended", maker="03", reason="not_picked_up"),
        event("maker_called", maker="04"),
    ]
    assert answer(desk, "03", "pick_up") == refused("answer_too_late")
    rest = desk.wait(30)
    assert (called(rest), rest[-1]) == (["05"], ended("refused"))


def test_one_that_picks_up_has_30_seconds_to_answer(desk):
    open_request(desk)
    desk.wait(14)

    assert answer(desk, "03", "pick_up") == [event("call_picked_up", due="2022-03-01T09:30:44-05:00")]
    assert answer(desk, "03", "pick_up") == refused("already_answered")
    assert desk.wait("29.999999") == []
    assert desk.wait("0.000001")[0] == event("call_ended", maker="03", reason="not_answered")
    assert answer(desk, "03", quantity=1) == refused("answer_too_late")


def test_the_supervisor_may_extend_the_time_to_answer_but_not_to_pick_up(desk):
    open_request(desk, 100)
    assert desk.mod("extend_request", request="r", seconds=10) == refused("wrong_state")
    answer(desk, "03", "pick_up")
    answer(desk, "04", "pick_up")

    assert desk.mod("extend_request", request="r", seconds=10, maker="04") == [event("call_extended", maker="04")]
    assert [each["maker"] for each in desk.wait(39)] == ["05", "03"]
    assert answer(desk, "04", quantity=100)[-1] == ended("completed")


# Answers


def test_a_maker_takes_all_the_legs_and_the_strategy_and_its_leg_trades_are_published(desk):
    open_request(desk, 10, [(FAR, 1), (CALL, -2)])

    assert answer(desk, "03", quantity=10) == [
        event("maker_responded", side="sell"),
        trade(10, "2.20", symbol=FAR, buyer="01", seller="03", kind="manual"),
        trade(20, "0.60", symbol=CALL, buyer="03", seller="01", kind="manual"),
        event("manual_strategy_traded", quantity=10, price="1.00", trades=("T1", "T2")),
        ended("completed"),
    ]
    assert desk.mod("cancel_trade", trade="T2") == [event("trade_cancelled", trade=id) for id in ("T1", "T2")]


def test_after_a_partial_take_the_rest_goes_to_the_next(desk):
    open_request(desk)

    assert answer(desk, "03", quantity=4)[-1] == event("maker_called", maker="04", quantity=6)
    assert answer(desk, "04", quantity=7) == refused("oversized_answer")
    assert answer(desk, "03", quantity=1) == refused("already_answered")
    assert answer(desk, "05", quantity=6) == [rejected("not_invited")]
    assert answer(desk, "04", quantity=6)[-1] == ended("completed")


def test_of_those_called_together_the_first_to_answer_has_it(desk):
    open_request(desk, 50)

    assert answer(desk, "04", quantity=50)[-2:] == [event("call_ended", maker="03"), ended("completed")]
    assert answer(desk, "03", quantity=50) == refused("answer_too_late")


def test_a_counter_quote_must_be_a_possible_market(desk):
    open_request(desk, legs=[(FAR, 1), (PUT, 1)])

    assert answer(desk, "03", "counter_quote", bid=quote(1, "3"), ask=quote(1, "3")) == refused("invalid_price")
    assert answer(desk, "03", "counter_quote", bid=quote(1, "0")) == refused("invalid_price")


@pytest.fixture
def negotiating(desk):
    """Nobody took 100, and the last of three quotes has just brought the report."""
    open_request(desk, 100)
    answer(desk, "03", "counter_quote", bid=quote(10, "0.90"), ask=quote(60, "1.10"))
    answer(desk, "04", "counter_quote", bid=quote(20, "0.95"), ask=quote(40, "1.10"))
    assert desk.mod("confirm_price", request="r", maker="03", price="1.10", quantity=1) == refused("wrong_state")
    answer(desk, "05", "decline")
    return desk


def test_if_nobody_takes_it_the_participant_is_told_the_best_prices_and_sizes(negotiating):
    assert negotiating.events[-1] == event(
        "quotes_reported", participant="01", quantity=100, bid=quote(20, "0.95"), ask=quote(100, "1.10")
    )


def test_the_supervisor_confirms_a_negotiated_price_with_makers_that_quoted(negotiating):
    def confirm(maker, quantity):
        return negotiating.mod("confirm_price", request="r", maker=maker, price="1.05", quantity=quantity)

    assert confirm("05", 10) == refused("not_invited")
    assert confirm("03", 101) == refused("oversized_answer")
    assert confirm("03", 60)[-1] == event("manual_strategy_traded", quantity=60, price="1.05")
    assert confirm("04", 40)[-1] == ended("completed")
    assert confirm("04", 1) == refused("wrong_state")


# The stock leg


@pytest.mark.parametrize(("side", "buyer", "seller"), [("buy", "03", "01"), ("sell", "01", "03")])
def test_the_stock_is_instructed_only_after_the_option_legs_have_traded(desk, side, buyer, seller):
    before = open_request(desk, legs=[(FAR, 1)], price="2.20", side=side, stock=STOCK) + answer(desk, "03", "pick_up")

    assert only(before, "stock_instructed") == []
    assert answer(desk, "03", quantity=10)[1:] == [
        trade(10, "2.20", kind="manual"),
        event("manual_strategy_traded"),
        event("stock_instructed", stock="ABC", shares=500, reference_price="31.00", buyer=buyer, seller=seller),
        ended("completed"),
    ]


def test_each_execution_instructs_the_stock_once_whatever_is_retried(desk):
    open_request(desk, stock=STOCK)
    answer(desk, "03", quantity=4, id="take")
    outage(desk, 5)
    answer(desk, "03", quantity=4, id="take")
    answer(desk, "04", quantity=1)
    desk.wait(60)

    instructions = [(each["instruction"], each["shares"]) for each in only(desk.events, "stock_instructed")]
    assert instructions == [("S-T1", 200), ("S-T3", 50)]


def test_mod_records_the_stocks_confirmation_once_even_on_a_later_day(desk):
    open_request(desk, stock=STOCK)
    answer(desk, "03", quantity=10)
    desk.next_day("2022-03-02")
    desk.restart()

    assert desk.mod("confirm_stock_leg", instruction="S-T1", price="31.02") == [event("stock_confirmed", price="31.02")]
    assert desk.mod("confirm_stock_leg", instruction="S-T1") == [rejected("unknown_instruction")]


# Other endings


@pytest.mark.parametrize(
    ("command", "fields", "outcome"),
    [
        ("withdraw_request", {"request": "r"}, "withdrawn"),
        ("halt", {"symbol": CALL}, "halted"),
        ("halt", {"underlying": "ABC"}, "halted"),
        ("close_session", {}, "session_closed"),
    ],
)
def test_a_withdrawal_a_halt_or_the_close_ends_the_calls(desk, command, fields, outcome):
    open_request(desk, stock=STOCK)
    answer(desk, "03", "pick_up")

    assert only(desk.mod(command, **fields), "call_ended", "request_ended") == [
        event("call_ended", maker="03", reason="request_ended"),
        ended(outcome),
    ]
    assert desk.wait(60) == []
    assert answer(desk, "03", quantity=10) == refused("answer_too_late")


def test_the_close_ends_a_negotiation_and_the_next_session_forgets_it(negotiating):
    assert ended("session_closed") in negotiating.next_day("2022-03-02")
    assert negotiating.mod("withdraw_request", request="r") == [rejected("unknown_request")]


def test_an_outage_is_given_back_to_pick_up_and_to_answer(desk):
    open_request(desk, 50)
    answer(desk, "04", "pick_up")
    desk.wait(10)

    assert outage(desk, 120) == [
        event("call_extended", maker="03", due="2022-03-01T09:32:15-05:00", cause="outage"),
        event("call_extended", maker="04", due="2022-03-01T09:32:30-05:00", cause="outage"),
    ]
    assert desk.wait(19) == [event("call_ended", maker="03", reason="not_picked_up")]
    assert answer(desk, "04", quantity=50)[-1] == ended("completed")
