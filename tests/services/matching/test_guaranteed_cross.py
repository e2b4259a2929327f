"""The cross with a 50% guarantee: on single options until 2012, and then on strategies."""

from collections import Counter
from random import Random

import pytest

from crossbook.access.audience import view_events
from crossbook.matching.desk.guaranteed import allocate
from tests.support.desk import answer, called, outage
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, buy, cancelled, event, only, rejected, sell, trade

RULE = "6.205(e)"
SPREAD = "ABC_UDS_1"
TERMS = {"participant": "01", "price": "1.10", "client_side": "buy", "client_consent": True}


@pytest.fixture
def old(venue_in):
    return venue_in("2002-04")


@pytest.fixture
def new(venue):
    venue.strategy((CALL, 1), (HIGH_CALL, -1))
    return venue


def open_cross(venue, quantity=200, symbol=SPREAD, by="MOD", **fields):
    return venue.send(by, "open_guaranteed_cross", id="r", symbol=symbol, quantity=quantity, **TERMS | fields)


def fills(events):
    """The trades, less their legs, as (buyer, seller, quantity)."""
    return [(t["buyer"], t["seller"], t["quantity"]) for t in only(events, "trade") if t["kind"] != "leg"]


def ended(outcome):
    return event("request_ended", outcome=outcome)


# Who may, and on what


def test_only_a_supervisor_enters_it(new):
    assert open_cross(new, by="01") == [rejected("supervisor_only")]


@pytest.mark.parametrize(
    ("edition", "product", "single", "strategy"),
    [
        ("2002-04", "equity_option", True, None),
        ("2002-04", "etf_option", True, None),
        ("2002-04", "index_option", True, None),
        ("2002-04", "currency_option", False, None),
        ("2011", "equity_option", True, False),
        ("2012", "equity_option", False, True),
        ("2012", "currency_option", False, True),
        ("2013", "equity_option", False, True),
        ("2015", "etf_option", False, True),
        ("2021", "etf_option", False, True),
        ("2022", "index_option", False, True),
        ("2022", "currency_option", False, True),
        ("2022", "obx_option", False, False),
    ],
)
def test_it_is_for_single_options_in_2002_and_their_strategies_later(venue_in, edition, product, single, strategy):
    for legs, eligible in (((), single), ((("X1", 1), ("X2", 1)), strategy)):
        if eligible is not None:
            venue = venue_in(edition)
            venue.list_option("X1", product=product)
            venue.list_option("X2", product=product)
            first = open_cross(venue, symbol=venue.strategy(*legs) if legs else "X1")[0]
            assert first == (event("guaranteed_cross_opened") if eligible else rejected("not_eligible"))


def test_a_future_has_no_guarantee(old):
    assert open_cross(old, symbol=FUTURE) == [rejected("not_eligible", rule="6380")]


def test_from_2022_it_needs_the_clients_consent(new):
    assert open_cross(new, client_consent=False) == [rejected("consent_missing")]


def test_a_party_keeps_its_own_ids_whatever_mod_calls_the_request(new):
    new.order("02", sell(5, SPREAD, "1.50"), id="r")
    open_cross(new, counterparty="02")

    assert new.order("01", buy(5, SPREAD, "0.50"), id="r") == [event("order_accepted")]
    assert only(new.wait(30), "trade")[0] == trade(200, "1.10", buy_order="r~1", sell_order="r~1", request="r")
    assert new.book(SPREAD) == ([(5, "0.50")], [(5, "1.50")])


def test_a_shown_order_takes_another_id_if_the_participant_has_used_the_requests(old):
    open_cross(old, 200, CALL)
    old.order("01", buy(5, CALL, "0.50"), id="r")
    old.wait(30)

    assert old.order("01", buy(1, CALL, "0.50"), id="r~1") == [rejected("duplicate_id")]
    assert old.send("01", "cancel_order", order="r") == [cancelled("r", 5)]
    assert old.send("01", "cancel_order", order="r~1") == [cancelled("r~1", 100), ended("cancelled")]


@pytest.mark.parametrize(("product", "minimum"), [("equity_option", 100), ("index_option", 50)])
def test_in_2002_a_total_under_the_minimum_is_refused(old, product, minimum):
    old.list_option("X", product=product)

    assert open_cross(old, minimum - 1, "X") == [rejected("below_minimum_quantity", rule="6380")]
    assert only(old.mod("open_guaranteed_cross", **TERMS, symbol="X", quantity=minimum), "half_offered")


# What the client is left with


def rests(quantity, side="buy"):
    return [
        event("request_ended", outcome="client_order_rests", resting=quantity, resting_side=side, resting_order="r"),
        event("order_accepted", order="r", side=side, quantity=quantity, account="client", time_in_force="day"),
    ]


def test_when_the_book_takes_the_other_side_the_clients_order_rests_as_an_ordinary_one(new):
    new.order("02", buy(200, SPREAD, "1.10"))

    assert open_cross(new)[-2:] == rests(200)
    assert new.book(SPREAD) == ([(200, "1.10")], [])
    assert new.send("01", "amend_order", order="r", quantity=150) == [event("order_amended", keeps_priority=True)]


def test_the_part_that_the_book_took_from_the_other_side_rests_once_the_rest_has_crossed(new):
    new.order("02", buy(50, SPREAD, "1.10"))
    open_cross(new)

    assert fills(events := new.wait(30)) == [("01", "01", 150)]
    assert events[-2:] == rests(50)


def test_when_a_maker_takes_one_clients_side_the_other_client_rests(new):
    open_cross(new, client_side="both", counterparty="02")
    answer(new, "03", quantity=60, side="sell")

    assert new.wait(30)[-2:] == rests(60, "sell")
    assert new.send("02", "cancel_order", order="r") == [cancelled("r", 60)]


def test_what_the_house_is_left_with_is_reported_cancelled(new):
    new.order("02", sell(50, SPREAD, "1.10"))
    open_cross(new)

    assert new.wait(30)[-1] == event("request_ended", outcome="completed", cancelled={"sell": 50})
    assert new.book(SPREAD) == ([], [])


def test_when_the_guarantee_is_lost_the_whole_client_order_is_shown_and_the_house_crosses_only_what_it_has_left(old):
    old.order("02", buy(150, CALL, "1.10"))
    open_cross(old, 200, CALL)

    assert fills(old.wait(15)) == [("01", "01", 50)]
    assert old.book(CALL) == ([(150, "1.10")], [])


def test_the_shown_half_trades_on_entry_and_never_locks_the_book(old):
    open_cross(old, 200, CALL)
    old.order("02", sell(50, CALL, "1.10"))

    assert fills(old.wait(30)) == [("01", "02", 50)]
    assert old.book(CALL) == ([(50, "1.10")], [])


# The book first


def test_the_book_trades_first_and_half_the_residual_rounded_down_is_offered(old):
    old.order("02", sell(10, CALL, "1.05"))
    old.order("02", sell(9, CALL, "1.10"))
    old.order("02", sell(50, CALL, "1.15"))

    assert open_cross(old, 200, CALL) == [
        event("guaranteed_cross_opened"),
        trade(10, "1.05", buyer="01", kind="regular"),
        trade(9, "1.10", buyer="01", kind="regular"),
        event("half_offered", residual=181, quantity=90),
        *(event("maker_called", maker=maker, side="buy", quantity=90, price="1.10") for maker in ("03", "04", "05")),
    ]


def test_a_better_bid_is_filled_by_the_selling_side(new):
    new.order("02", buy(20, SPREAD, "1.11"), display_quantity=10)

    assert fills(open_cross(new)) == [("02", "01", 10), ("02", "01", 10)]


def test_the_legs_books_count_and_may_leave_nothing(new):
    new.quote(CALL, ask="1.20")
    new.quote(HIGH_CALL, bid="0.30")

    assert open_cross(new, 20)[-2:] == [event("strategy_filled", quantity=20, price="0.90"), ended("completed")]


@pytest.mark.parametrize(
    ("product", "residual", "keeps"),
    [
        ("equity_option", 99, False),
        ("equity_option", 100, True),
        ("index_option", 49, False),
        ("index_option", 50, True),
    ],
)
def test_in_2002_a_small_residual_loses_the_guarantee(old, product, residual, keeps):
    old.list_option("X", product=product)
    old.order("02", sell(200 - residual, "X", "1.10"))

    assert open_cross(old, 200, "X")[2] == (event("half_offered") if keeps else ended("guarantee_lost"))


def test_without_the_guarantee_it_is_quoted_shown_for_15_seconds_and_crossed(old):
    old.order("03", sell(1, CALL, "1.10"))

    assert open_cross(old, 100, CALL)[2:] == [
        ended("guarantee_lost"),
        event("quote_requested", quantity=99),
        event("cross_started"),
        event("order_accepted", side="buy", quantity=99, account="client"),
    ]
    old.order("02", sell(9, CALL, "1.10"))
    assert old.wait("14.999999") == []
    assert old.wait("0.000001") == [trade(90, "1.10", kind="cross"), event("cross_ended")]


@pytest.mark.parametrize(("quantity", "step"), [(1, "trade"), (2, "half_offered"), (49, "half_offered")])
def test_from_2013_there_is_no_minimum(new, quantity, step):
    assert open_cross(new, quantity)[1] == event(step)


# The market makers' half


def test_the_parties_and_other_classes_makers_are_not_called_and_no_call_names_the_participant(new):
    new.mod("update_participant", code="02", market_maker_in=["XYZ"])

    calls = only(open_cross(new, participant="03", counterparty="05"), "maker_called")

    assert called(calls) == ["04"]
    assert {"03", "05"}.isdisjoint(calls[0].values())


def test_the_window_is_30_seconds_and_then_all_that_is_left_is_crossed_with_its_legs(new):
    open_cross(new)

    assert new.wait("29.999999") == []
    assert new.wait("0.000001") == [
        *[event("call_ended", reason="not_answered")] * 3,
        event("half_allocated", allocations={}),
        trade(200, "1.10", symbol=SPREAD, kind="guaranteed", buyer="01", seller="01"),
        trade(200, "1.11", symbol=CALL, kind="leg"),
        trade(200, "0.01", symbol=HIGH_CALL, kind="leg"),
        ended("completed"),
    ]


@pytest.mark.parametrize(
    ("asked", "given"),
    [([10, 20, 70], [10, 20, 70]), ([10, 80, 80], [10, 33, 33]), ([100, 1], [50, 1]), ([100], [100])],
)
def test_each_gets_what_it_asked_or_at_most_an_equal_share(new, asked, given):
    open_cross(new, counterparty="02")
    makers = ["03", "04", "05"][: len(asked)]
    for maker, quantity in zip(makers, asked, strict=True):
        answer(new, maker, quantity=quantity)

    assert fills(new.mod("close_request", request="r")) == [
        *(("01", maker, share) for maker, share in zip(makers, given, strict=True)),
        ("01", "02", 200 - sum(given)),
    ]


def test_one_that_declines_takes_no_part_of_the_equal_share(new):
    open_cross(new, client_side="sell")
    answer(new, "03", "decline")
    answer(new, "04", quantity=80)
    answer(new, "05", quantity=80)

    assert fills(new.wait(30)) == [("04", "01", 50), ("05", "01", 50), ("01", "01", 100)]


def test_with_two_clients_the_makers_choose_a_side_within_the_same_half(new):
    open_cross(new, client_side="both", counterparty="02")

    assert answer(new, "03", quantity=60) == [rejected("invalid_order", rule=RULE)]
    answer(new, "03", quantity=60, side="buy")
    answer(new, "04", quantity=60, side="sell")
    assert fills(new.wait(30)) == [("03", "02", 50), ("01", "04", 50), ("01", "02", 150)]


def test_a_better_order_that_arrives_in_the_window_is_not_traded_through(new):
    open_cross(new)
    answer(new, "03", quantity=100)
    new.order("02", sell(40, SPREAD, "1.05"))

    assert fills(new.wait(30)) == [("01", "02", 40), ("01", "03", 80), ("01", "01", 80)]


def test_a_maker_suspended_in_the_window_gets_nothing(new):
    open_cross(new)
    answer(new, "03", quantity=100)
    new.mod("suspend_participant", code="03")

    assert fills(new.wait(30)) == [("01", "01", 200)]


def test_allocations_never_exceed_the_half_or_a_request():
    random = Random(0)
    for _ in range(3000):
        half = random.randint(0, 120)
        asked = {str(maker): random.randint(1, 120 // random.randint(1, 9)) for maker in range(random.randint(0, 8))}

        shares = allocate(half, asked)

        assert sum(shares.values()) <= half
        assert all(0 <= shares[maker] <= asked[maker] for maker in asked)
        assert (shares == asked) == (sum(asked.values()) <= half)
        assert len({share for maker, share in shares.items() if share < asked[maker]}) <= 1


@pytest.mark.parametrize("seed", range(30))
def test_the_clients_fills_always_add_up_and_the_cross_keeps_half(old, new, seed):
    random = Random(seed)
    venue, symbol = random.choice([(old, CALL), (new, SPREAD)])
    quantity, early, late = random.randint(200, 400), random.randint(1, 100), random.randint(1, 100)
    venue.order("02", sell(early, symbol, "1.10"))
    open_cross(venue, quantity, symbol)
    for maker in random.sample(["03", "04", "05"], random.randint(0, 3)):
        answer(venue, maker, quantity=random.randint(1, (quantity - early) // 2))
    venue.order("02", sell(late, symbol, "1.05"))
    venue.restart()
    venue.wait(45)

    sold = Counter()
    for _, seller, size in fills(venue.events):
        sold[seller] += size
    residual = quantity - early - late
    assert sold.total() == quantity
    assert sold["03"] + sold["04"] + sold["05"] <= residual // 2 <= sold["01"]


# On display, in 2002


@pytest.fixture
def on_display(old):
    """Of a half of 100, a market maker took 30, and 70 are shown."""
    open_cross(old, 200, CALL)
    answer(old, "03", quantity=30)
    assert old.wait(30)[-3:] == [
        event("remainder_shown", quantity=70, guaranteed=100),
        event("quote_requested", quantity=70),
        event("order_accepted", quantity=70),
    ]
    return old


def test_what_is_untaken_is_shown_for_15_seconds_and_then_crossed(on_display):
    on_display.order("02", sell(20, CALL, "1.10"))

    assert on_display.book(CALL) == ([(50, "1.10")], [])
    assert on_display.wait("14.999999") == []
    assert on_display.wait("0.000001") == [
        cancelled("r", 50, "request_ended"),
        trade(150, "1.10", kind="guaranteed"),
        ended("completed"),
    ]


@pytest.mark.parametrize(("terms", "crossed"), [(sell(500, CALL, "1.10"), 100), (buy(500, CALL, "1.10"), 170)])
def test_an_order_at_the_same_price_during_the_display_cannot_take_the_guaranteed_half(on_display, terms, crossed):
    on_display.order("02", terms)

    assert fills(on_display.wait(15)) == [("01", "01", crossed)]


def test_a_better_order_during_the_display_is_not_traded_through(on_display):
    on_display.order("02", buy(10, CALL, "1.15"))

    assert fills(on_display.wait(15)) == [("02", "01", 10), ("01", "01", 170)]


def test_nothing_is_shown_if_the_makers_took_the_whole_half(old):
    open_cross(old, 201, CALL)
    answer(old, "03", quantity=100)

    assert fills(old.wait(30)) == [("01", "03", 100), ("01", "01", 101)]


def test_the_shown_order_cannot_be_amended_and_cancelling_it_ends_the_cross(on_display):
    assert on_display.send("01", "amend_order", order="r", quantity=1) == [rejected("not_amendable")]
    assert on_display.mod("close_request", request="r") == [rejected("wrong_state", rule="6380")]
    assert on_display.send("01", "cancel_order", order="r") == [cancelled("r", 70), ended("cancelled")]
    assert on_display.wait(15) == []


def test_a_halt_takes_the_shown_order_away(on_display):
    assert on_display.mod("halt", symbol=CALL) == [
        event("halted"),
        cancelled("r", 70, "request_ended"),
        ended("halted"),
    ]


# Answers that are refused, and other endings


def test_an_answer_that_is_oversized_repeated_uninvited_or_late_is_refused(new):
    open_cross(new)

    assert answer(new, "03", quantity=101) == [rejected("oversized_answer", rule=RULE)]
    assert answer(new, "03", quantity=100, side="buy") == [rejected("invalid_order", rule=RULE)]
    assert answer(new, "03", quantity=100) == [event("maker_responded", side="sell")]
    assert answer(new, "03", quantity=1) == [rejected("already_answered", rule=RULE)]
    assert answer(new, "02", quantity=1) == [rejected("not_invited")]
    new.wait(30)
    assert answer(new, "04", quantity=1) == [rejected("answer_too_late", rule=RULE)]


def test_the_uninvited_do_not_learn_whether_a_request_exists(new):
    [before] = answer(new, "02", quantity=1)
    open_cross(new)
    [after] = answer(new, "02", quantity=1)

    assert {**before, "id": ""} == {**after, "id": ""}


def test_it_is_not_picked_up_quoted_or_extended(new):
    open_cross(new)
    wrong = [rejected("wrong_state", rule=RULE)]

    assert answer(new, "03", "pick_up") == wrong
    assert answer(new, "03", "counter_quote", ask={"price": "1.09", "quantity": 5}) == wrong
    assert new.mod("extend_request", request="r", seconds=5) == wrong


@pytest.mark.parametrize(
    ("command", "fields", "outcome"),
    [
        ("withdraw_request", {"request": "r"}, "withdrawn"),
        ("suspend_participant", {"code": "01"}, "withdrawn"),
        ("halt", {"symbol": SPREAD}, "halted"),
        ("halt", {"symbol": HIGH_CALL}, "halted"),
        ("close_session", {}, "session_closed"),
    ],
)
def test_a_withdrawal_a_halt_or_the_close_ends_it_with_no_trade(new, command, fields, outcome):
    open_cross(new)
    answer(new, "03", quantity=10)

    assert only(new.mod(command, **fields) + new.wait(60), "trade", "call_ended", "request_ended") == [
        event("call_ended", maker="04", reason="request_ended"),
        event("call_ended", maker="05", reason="request_ended"),
        ended(outcome),
    ]
    assert new.mod("close_request", request="r") == [rejected("wrong_state", rule=RULE)]


def test_a_halt_elsewhere_leaves_it_running(new):
    open_cross(new)

    assert new.mod("halt", symbol=PUT) == [event("halted")]


def test_an_outage_is_given_back_to_the_makers(new):
    open_cross(new)
    answer(new, "03", quantity=10)
    new.wait(20)

    assert outage(new, 100) == [
        event("request_extended"),
        event("call_extended", maker="04", cause="outage"),
        event("call_extended", maker="05", cause="outage"),
    ]
    assert new.wait("9.999999") == []
    answer(new, "04", quantity=20)
    assert fills(new.wait("0.000001")) == [("01", "03", 10), ("01", "04", 20), ("01", "01", 170)]


def test_an_outage_does_not_count_as_time_on_display(on_display):
    outage(on_display, 100)

    assert on_display.wait(14) == []
    assert fills(on_display.wait(1)) == [("01", "01", 170)]


def test_an_order_that_only_equals_the_price_in_the_window_takes_nothing_from_the_guarantee(new):
    open_cross(new)
    new.order("03", sell(200, SPREAD, "1.10"))

    assert fills(new.wait(30)) == [("01", "01", 200)]


def test_a_maker_whose_quotes_the_cross_hits_is_not_told_whose_it_is(new):
    new.quote(CALL, ask="1.40")
    new.quote(HIGH_CALL, bid="0.30")
    seen = view_events(open_cross(new), "03")

    assert [(t.get("buyer"), t.get("seller")) for t in only(seen, "trade")] == [(None, "03"), ("03", None)]


def test_a_maker_who_hits_the_shown_remainder_is_not_told_whose_it_is(old):
    open_cross(old, symbol=CALL)
    old.wait(30)
    old.restart()
    events = old.order("03", sell(10, CALL, "1.10"))

    assert only(view_events(events, "03"), "trade") == [trade(10, "1.10", seller="03", buyer=None, request=None)]
    assert only(view_events(events, "01"), "trade") == [trade(10, "1.10", seller="03", buyer="01", request="r")]


def test_filling_the_participants_own_later_client_order_raises_no_alert(new):
    open_cross(new)
    new.wait(5)
    new.order("01", buy(10, SPREAD, "1.15"), account="client")
    events = new.wait(25)

    assert (fills(events), only(events, "alert")) == ([("01", "01", 10), ("01", "01", 190)], [])
