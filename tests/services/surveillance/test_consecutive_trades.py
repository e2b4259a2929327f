"""Rule 6381(b), from Circular 166-2002. Participant 01 is the taker and 03 the maker."""

from decimal import Decimal
from itertools import cycle

import pytest

from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, buy, event, only, rejected, sell


@pytest.fixture
def quoted(venue):
    for symbol in (CALL, HIGH_CALL, PUT):
        venue.quote(symbol, bid="1.00", ask="1.20", size=100)
    return venue


def hit(venue, *seconds, by="01", symbols=(CALL, HIGH_CALL, PUT)):
    """Lifts an offer at each of these times, counted from now."""
    events, clock = [], Decimal(0)
    for second, symbol in zip(map(Decimal, seconds), cycle(symbols)):
        venue.wait(second - clock)
        events += venue.order(by, buy(1, symbol, "1.20"))
        clock = second
    return events


def flagged(events):
    return [trade for each in only(events, "alert", "alert_extended") for trade in each["trades"]]


def undone(events):
    return [each["trade"] for each in only(events, "trade_cancelled")]


def report(venue, by="03", counterparty="01", **fields):
    return venue.send(by, "report_consecutive_trades", underlying="ABC", counterparty=counterparty, **fields)


@pytest.mark.parametrize(
    ("seconds", "cancellable"),
    [
        ((10, 11, 12, 13, 14, 15, 15), ["T5", "T6", "T7"]),
        ((10, 11, 12, 13, 14, 15, 15, 18, 22, 23, 25, 26), ["T5", "T6", "T7"]),
        ((10, 10, 10, 11, 12, 13, 13, 13), ["T5", "T6", "T7", "T8"]),
    ],
    ids=["example 1", "example 2", "example 3"],
)
def test_the_circulars_examples(quoted, seconds, cancellable):
    events = hit(quoted, *seconds)

    assert len(only(events, "alert")) == 1
    assert flagged(events) == cancellable
    assert undone(report(quoted)) == cancellable


@pytest.mark.parametrize(
    ("seconds", "cancellable"),
    [
        ((0, 0, 0, 0), []),
        ((0, 0, 0, 0, "2.999999"), ["T5"]),
        ((0, 0, 0, 0, 3), []),
        ((0, 1, 2, 4, 5), ["T5"]),
        ((0, 1, 2, "4.000001", 5), []),
        ((0, 0, 0, 3, 3, 3), []),
        ((0, 2, 4, 6, 8, 10, 12, 14), []),
        ((0, 2, 4, 6, 7, 8, 9, 11, 13), ["T7", "T8", "T9"]),
    ],
)
def test_four_trades_within_four_seconds_and_gaps_under_three(quoted, seconds, cancellable):
    assert flagged(hit(quoted, *seconds)) == cancellable


def test_the_alert_comes_with_the_fifth_trade_and_gives_the_deadline_and_the_evidence(quoted):
    hit(quoted, 0, 1, 2, 3)

    (alert,) = only(hit(quoted, 1), "alert")

    assert alert == event(
        "alert", kind="consecutive_trades", rule="6381(b)", edition="2022", participants=("01", "03"), trades=("T5",)
    )
    assert alert["report_by"] == "2022-03-01T09:31:04-05:00"
    assert [step["id"] for step in alert["evidence"]["timeline"]] == ["T1", "T2", "T3", "T4", "T5"]
    assert (alert["evidence"]["required_seconds"], alert["evidence"]["actual_seconds"]) == (4, 3)


@pytest.mark.parametrize(
    "reporter",
    [{"by": "03"}, {"by": "MOD", "participant": "03"}, {"by": "MOD", "participant": "01", "counterparty": "03"}],
    ids=["maker", "MOD", "MOD, naming the taker first"],
)
def test_the_maker_or_mod_may_report_until_the_sixtieth_second(quoted, reporter):
    hit(quoted, 0, 0, 0, 0, 0)
    quoted.wait(60)

    assert report(quoted, **reporter) == [
        event("series_reported"),
        event("trade_cancelled", trade="T5", rule="6381(b)"),
    ]


def test_a_late_report_is_refused_and_the_minute_runs_from_the_first_cancellable_trade(quoted):
    hit(quoted, 0, 0, 0, 0, 0, 2)
    quoted.wait("58.000001")

    assert (answer := report(quoted)) == [rejected("report_too_late", rule="6381(b)")]
    assert answer[0]["message"].endswith("The trades stand.")


def test_a_stranger_has_nothing_to_report_and_nor_has_a_maker_after_four_trades(quoted):
    hit(quoted, 0, 0, 0, 0)
    assert report(quoted) == [rejected("nothing_to_report")]

    hit(quoted, 0)
    assert report(quoted, by="02") == [rejected("nothing_to_report")]


def test_trades_that_extend_a_reported_series_are_cancelled_as_they_come_even_after_the_minute(quoted):
    hit(quoted, 0, 0, 0, 0, 0)
    report(quoted)

    assert undone(hit(quoted, *range(2, 66, 2))) == [f"T{number}" for number in range(6, 38)]
    assert "reported in time already" in report(quoted)[0]["message"]
    assert undone(hit(quoted, 3, 3, 3, 3, 3)) == []


def test_one_report_covers_each_series_that_is_in_time_and_cancels_nothing_twice(quoted):
    hit(quoted, *[0] * 5, *[50] * 5, *[70] * 5)

    assert undone(report(quoted)) == ["T10", "T15"]
    assert undone(report(quoted)) == []


def test_a_cancelled_trade_puts_no_order_back(quoted):
    hit(quoted, 0, 0, 0, 0, 0, symbols=[CALL])
    report(quoted)

    assert quoted.book(CALL) == ([(100, "1.00")], [(95, "1.20")])


def test_a_series_has_one_taker_one_maker_and_one_class_of_options(quoted):
    quoted.list_option("XYZ C30", underlying="XYZ")
    quoted.quote("XYZ C30", ask="1.20")
    quoted.quote(FUTURE, ask="1.20")
    events = hit(quoted, 0, 0, 0, 0)

    events += hit(quoted, 0, by="02") + hit(quoted, 0, symbols=["XYZ C30"]) + hit(quoted, *[0] * 6, symbols=[FUTURE])
    quoted.order("01", buy(1, CALL, "1.10"))
    events += quoted.order("03", sell(1, CALL, "1.10"))

    assert len(only(events, "trade")) == 13
    assert flagged(events) == []


def test_firm_trades_do_not_count(quoted):
    for _ in range(6):
        quoted.firm_order("03", sell(250, CALL, "1.10"), counterparty="01")
        quoted.firm_order("01", buy(250, CALL, "1.10"), counterparty="03")

    assert len(only(quoted.events, "trade")) == 6
    assert flagged(quoted.events) == []


def test_a_strategy_execution_counts_once_and_is_cancelled_with_its_legs(quoted):
    spread = quoted.strategy((CALL, 1), (HIGH_CALL, -1))
    quoted.order("03", sell(10, spread, "0.10"))
    for _ in range(4):
        assert flagged(quoted.order("01", buy(1, spread, "0.10"))) == []

    assert flagged(quoted.order("01", buy(1, spread, "0.10"))) == ["T13", "T14", "T15"]
    assert undone(report(quoted)) == ["T13", "T14", "T15"]


def test_an_implied_execution_is_cancelled_whole_though_a_leg_was_with_another_maker(quoted):
    spread = quoted.strategy((CALL, 1), (HIGH_CALL, -1))
    quoted.quote(HIGH_CALL, bid="1.05", by="04")
    hit(quoted, 0, 0, 0, 0)
    legs = only(quoted.order("01", buy(1, spread, "0.15")), "trade")

    assert [(leg["buyer"], leg["seller"]) for leg in legs] == [("01", "03"), ("04", "01")]
    assert undone(report(quoted)) == ["T5", "T6"]


def test_the_first_edition_has_no_such_rule(venue_in):
    venue = venue_in("2002-04")
    venue.quote(CALL, ask="1.20")

    assert flagged(hit(venue, *[0] * 6, symbols=[CALL])) == []
    assert report(venue) == [rejected("not_eligible")]


def test_a_series_and_its_report_survive_restarts(quoted):
    for _ in range(6):
        hit(quoted, 1)
        quoted.restart()
    assert undone(report(quoted)) == ["T5", "T6"]

    quoted.restart()
    assert undone(hit(quoted, 1)) == ["T7"]


def test_a_series_can_be_reported_though_the_market_has_closed_and_opened_again(quoted):
    hit(quoted, 0, 0, 0, 0, 0)
    quoted.mod("close_session")
    quoted.mod("open_session")

    assert undone(report(quoted)) == ["T5"]


def test_the_taker_cannot_report_its_own_series(quoted):
    hit(quoted, 0, 0, 0, 0, 0)

    assert report(quoted, by="01", counterparty="03") == [rejected("nothing_to_report")]
    assert undone(report(quoted)) == ["T5"]


def test_an_icebergs_slices_count_once(venue):
    venue.order("03", sell(100, CALL, "1.00"), display_quantity=10)

    assert len(only(events := venue.order("01", buy(100, CALL, "1.00")), "trade")) == 10
    assert flagged(events) == []


def test_a_slice_stands_or_falls_with_the_first_fill_of_its_two_orders(venue):
    for _ in range(5):
        venue.order("03", sell(2, CALL, "1.00"), display_quantity=1)

    assert flagged(venue.order("01", buy(10, CALL, "1.00"))) == ["T5", "T10"]


@pytest.mark.parametrize(("takers", "cancellable"), [("01 04 05 01 04", []), ("01 01 01 01 01", ["T9"])])
@pytest.mark.parametrize("pause", [0, "0.5"])
def test_the_taker_is_whoever_sent_the_incoming_order_and_not_a_resting_strategy(venue, takers, cancellable, pause):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("02", buy(20, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.70"))
    events = [each for by in takers.split() for each in venue.wait(pause) + venue.order(by, sell(1, CALL, "1.00"))]

    assert flagged(events) == cancellable
    assert report(venue, by="03", counterparty="02") == [rejected("nothing_to_report")]
    assert undone(report(venue, by="02")) == (["T9", "T10"] if cancellable else [])
