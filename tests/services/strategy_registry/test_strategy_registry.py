"""Defining strategies: acceptance, canonical form, shapes, the quota, and the close."""

import pytest

from crossbook.messages.streams import REGISTRY
from tests.support.backlog import run_behind
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, Story, buy, cancelled, event, legs, only, rejected, sell

RULE = "Circular 056-2013"
VERTICAL = (CALL, 1), (HIGH_CALL, -1)
STRADDLE = (CALL, 1), (PUT, 1)


def written(defined):
    return [(leg["symbol"], leg["ratio"]) for leg in defined["legs"]]


def list_calls(venue, count):
    for strike in range(1, count + 1):
        venue.list_option(f"C{strike}", str(strike))
    return [(f"C{strike}", 1) for strike in range(1, count + 1)]


def meet(venue, symbol):
    venue.order("04", buy(1, symbol, "0.50"))
    return venue.order("05", sell(1, symbol, "0.50"))


def test_a_strategy_is_announced_and_then_takes_orders(venue):
    assert venue.define("01", *VERTICAL) == [
        event("strategy_defined", symbol="ABC_UDS_1", participant="01", created=True, inverted=False),
        event("quota_used", participant="01", change=1, used=1),
        event("strategy_listed", symbol="ABC_UDS_1", shape="vertical"),
    ]
    assert venue.order("02", buy(1, "ABC_UDS_1", "0.50")) == [event("order_accepted")]


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ([], "has 0"),
        ([(CALL, 1)], "2 to 4 legs"),
        ([(CALL, 1), (CALL, -1)], "different instrument"),
        ([(CALL, 1), (PUT, 0)], "can't be 0"),
        ([(CALL, 1), (PUT, -21)], "up to 20"),
        ([(CALL, 1), (FUTURE, -1)], "one group"),
        ([(FUTURE, 1), ("SXF BTC", -1)], "basis trade"),
    ],
)
def test_each_refusal_gives_its_reason_and_rule(venue, asked, advice):
    venue.list_future("SXF BTC", basis_trade_on_close=True)

    [refusal] = venue.define("01", *asked)

    assert refusal == rejected("invalid_strategy", rule=RULE)
    assert advice in refusal["message"]


def test_a_leg_is_a_listed_outright(venue):
    assert venue.define("01", (CALL, 1), ("nothing", 1)) == [rejected("unknown_instrument")]
    assert venue.define("01", (PUT, 1), (venue.strategy(*VERTICAL), 1)) == [rejected("invalid_strategy")]


def test_there_are_no_strategies_before_2013(venue_in):
    assert venue_in("2002-12").define("01", *VERTICAL) == [rejected("not_eligible")]


@pytest.mark.parametrize(("by", "most"), [("01", 4), ("MOD", 12)])
def test_a_participant_may_have_four_legs_and_mod_twelve(venue, by, most):
    calls = list_calls(venue, most + 1)

    assert venue.define(by, *calls) == [rejected("invalid_strategy")]
    assert venue.define(by, *calls[:most])[-1] == event("strategy_listed")


def test_ratios_are_judged_and_listed_in_lowest_terms(venue):
    assert written(venue.define("01", (CALL, 3), (HIGH_CALL, -60))[-1]) == [(CALL, 1), (HIGH_CALL, -20)]


def test_legs_sort_by_expiry_then_futures_calls_puts_then_strike_then_symbol(venue):
    venue.list_option("near put", "90", "put", expiry="2099-01-16")
    venue.list_future("the future", product="share_future", underlying="ABC", expiry="2099-03-20")
    venue.list_option("nine", "9")
    venue.list_option("ABC C30 bis", "30")
    venue.list_option("low put", "1", "put")
    order = ["near put", "the future", "nine", CALL, "ABC C30 bis", "low put"]

    assert written(venue.define("MOD", *((symbol, 1) for symbol in order[::-1]))[-1]) == [(s, 1) for s in order]


def test_a_sold_first_leg_flips_every_sign_and_the_answer_says_so(venue):
    defined = venue.define("01", (HIGH_CALL, 2), (CALL, -1))[0]

    assert (written(defined), defined["inverted"]) == ([(CALL, 1), (HIGH_CALL, -2)], True)


def test_the_same_legs_however_written_give_the_same_strategy_at_no_cost(venue):
    venue.define("01", *VERTICAL)
    venue.mod("set_strategy_quota", quota=0)
    venue.restart()

    assert venue.define("02", (HIGH_CALL, 5), (CALL, -5)) == [
        event("strategy_defined", symbol="ABC_UDS_1", created=False, inverted=True)
    ]


def test_two_participants_who_ask_at_once_get_one_listing():
    first = {"type": "define_strategy", "by": "01", "legs": legs(*VERTICAL)}
    second = {"type": "define_strategy", "by": "02", "legs": legs(*VERTICAL[::-1])}

    assert run_behind(Story(), REGISTRY, first, second) == [[event("strategy_listed", symbol="ABC_UDS_1")], []]


def test_a_definition_that_the_close_overtakes_is_refused():
    define = {"type": "define_strategy", "by": "01", "legs": legs(*VERTICAL)}

    assert run_behind(Story(), REGISTRY, define, {"type": "close_session", "by": "MOD"}) == [
        [rejected("market_closed")],
        [],
    ]


def test_mod_creates_one_for_a_participant_at_no_cost(venue):
    venue.mod("set_strategy_quota", quota=0)

    assert venue.define("MOD", *VERTICAL, participant="01") == [
        event("strategy_defined", by="MOD", participant="01"),
        event("strategy_listed"),
    ]
    assert venue.define("02", *STRADDLE, participant="01") == [rejected("supervisor_only")]


def test_an_inter_group_strategy_has_the_finest_tick_of_its_legs(venue):
    venue.list_future("BAX H", product="bax_future", underlying="BAX", tick="0.005", group="rates")
    venue.list_option("OBX C", "98", product="obx_option", underlying="OBX", expiry="2099-12-18", group="rates")
    symbol = venue.strategy(("OBX C", -2), ("BAX H", 1))

    assert venue.order("01", buy(1, symbol, "97.0005")) == [rejected("off_tick")]
    venue.order("01", buy(1, symbol, "97.001"))
    whole = only(venue.order("02", sell(1, symbol, "97.001")), "trade")[0]
    assert (whole["symbol"], whole["contract"]["product"]) == ("BAX_UDS_1", "inter_group")


@pytest.mark.parametrize(
    ("shape", "asked"),
    [
        ("vertical", {"C10": 1, "C20": -1}),
        ("vertical", {"P20": 1, "P10": -1}),
        ("calendar", {"far C10": 1, "C10": -1}),
        ("calendar", {"F1": 1, "F2": -1}),
        ("straddle", {"C10": 1, "P10": 1}),
        ("strangle", {"C20": -1, "P10": -1}),
        ("butterfly", {"C10": 1, "C20": -2, "C30": 1}),
        ("butterfly", {"F1": 1, "F2": -2, "F3": 1}),
        ("butterfly", {"P10": 1, "P20": -1, "C20": -1, "C30": 1}),
        ("condor", {"C10": 1, "C20": -1, "C30": -1, "C40": 1}),
        ("condor", {"P10": 1, "P20": -1, "C30": -1, "C40": 1}),
        ("ratio", {"C10": 1, "C20": -2}),
        ("custom", {"C10": 1, "C20": -2, "C40": 1}),
        ("custom", {"C10": 1, "P10": -1}),
        ("custom", {"far C10": 1, "C20": -1}),
        ("custom", {"C10": 1, "C20": 1}),
    ],
)
def test_common_shapes_are_named(venue, shape, asked):
    for symbol in asked:
        if symbol.startswith("F"):
            venue.list_future(symbol, expiry=f"2099-0{symbol[1]}-15")
        else:
            expiry = "2099-06-19" if symbol.startswith("far") else "2099-03-20"
            venue.list_option(symbol, symbol[-2:], "put" if "P" in symbol else "call", expiry=expiry)

    assert venue.define("01", *asked.items())[-1] == event("strategy_listed", shape=shape)


def test_the_quota_is_twenty_new_strategies_a_day_and_refusals_are_free(venue):
    venue.define("01", (CALL, 1))
    for ratio in range(1, 21):
        assert event("quota_used", used=ratio) in venue.define("01", (CALL, 1), (PUT, ratio))

    assert venue.define("01", *VERTICAL) == [rejected("quota_exhausted", rule=RULE)]
    assert event("quota_used", participant="02", used=1) in venue.define("02", (CALL, 1), (PUT, -1))
    venue.next_day("2022-03-02")
    assert event("quota_used", participant="01", used=1) in venue.define("01", *VERTICAL)


def test_a_participants_own_quota_prevails_over_everyones(venue):
    venue.mod("set_strategy_quota", quota=1, participant="01")
    venue.mod("set_strategy_quota", quota=0)

    assert venue.define("02", *VERTICAL) == [rejected("quota_exhausted")]
    assert event("strategy_listed") in venue.define("01", *VERTICAL)
    assert venue.define("01", *STRADDLE) == [rejected("quota_exhausted")]


def test_the_creator_gets_one_back_when_the_strategy_first_trades_and_only_then(venue):
    venue.mod("set_strategy_quota", quota=1)
    venue.define("01", *VERTICAL)
    venue.restart()

    assert only(meet(venue, "ABC_UDS_1"), "quota_used") == [event("quota_used", participant="01", change=-1, used=0)]
    assert event("strategy_listed") in venue.define("01", *STRADDLE)
    assert only(meet(venue, "ABC_UDS_1"), "quota_used") == []


def test_a_fill_against_the_legs_earns_the_credit_too(venue):
    venue.define("01", *STRADDLE)
    venue.quote(CALL, ask="1.00")
    venue.quote(PUT, ask="1.00")

    assert event("quota_used", participant="01", used=0) in venue.order("02", buy(1, "ABC_UDS_1", "2.00"))


def test_a_strategy_that_mod_created_earns_no_credit(venue):
    venue.define("01", *STRADDLE)
    venue.define("MOD", *VERTICAL, participant="01")

    assert only(meet(venue, "ABC_UDS_2"), "quota_used") == []


def test_strategies_and_their_orders_end_at_the_close_and_numbers_carry_on(venue):
    symbol = venue.strategy(*VERTICAL)
    venue.order("01", buy(5, symbol, "0.50"), id="lasting", time_in_force="gtc")

    assert venue.next_day("2022-03-02") == [
        cancelled("lasting", 5, "session_closed"),
        event("instrument_delisted", symbol=symbol),
        event("session_closed"),
        event("session_opened"),
    ]
    assert venue.order("01", buy(5, symbol, "0.50")) == [rejected("unknown_instrument")]
    assert venue.strategy(*VERTICAL) == "ABC_UDS_2"


@pytest.mark.parametrize("length", [58, 59, 64])
def test_a_strategy_on_the_longest_underlying_gets_a_symbol_of_its_own_that_can_be_traded(venue, length):
    symbols = []
    for underlying in ("U" * length, "U" * (length - 1) + "V", "U" * 48):
        legs = [(f"{len(symbols)} {strike}", ratio) for strike, ratio in (("30", 1), ("35", -1))]
        for symbol, _ in legs:
            venue.list_option(symbol, symbol[-2:], underlying=underlying)
        symbols.append(venue.strategy(*legs))

        assert venue.order("01", buy(1, symbols[-1], "0.10")) == [event("order_accepted")]
    assert len(set(symbols)) == 3
