"""A burst of order messages, of which almost none trades."""

import pytest

from tests.support.alerts import figures, strengths
from tests.support.story import CALL, FUTURE, PUT, buy, only, sell


def flicker(venue, messages, gap="0.001", symbols=(CALL, PUT), **fields):
    for number in range(messages):
        venue.wait(gap)
        if number % 2 == 0:
            order = venue.order("01", buy(1, symbols[number // 2 % len(symbols)], "0.10"), **fields)[0]["order"]
        else:
            venue.send("01", "cancel_order", order=order)


@pytest.mark.parametrize(
    ("messages", "terms", "found"),
    [
        (500, {}, True),
        (499, {}, False),
        (500, {"gap": "0.002004"}, True),
        (600, {"gap": "0.002005"}, False),
        (600, {"symbols": (CALL, FUTURE)}, False),
        (500, {"account": "client"}, False),
        (500, {"account": "client", "owner": "X"}, True),
    ],
)
def test_five_hundred_messages_in_a_class_within_a_second_are_stuffing(venue, messages, terms, found):
    flicker(venue, messages, **terms)

    assert strengths(venue) == [("quote_stuffing", "strong")] * found


@pytest.mark.parametrize(("traded", "found"), [(4, True), (5, False)])
def test_under_one_in_a_hundred_may_trade(venue, traded, found):
    venue.order("02", sell(10, CALL, "1.00"))
    for _ in range(traded):
        venue.order("01", buy(1, CALL, "1.00"))
    venue.restart()
    flicker(venue, 500 - traded)

    stuffing = [alert for alert in only(venue.events, "alert") if alert["kind"] == "quote_stuffing"]
    expected = [("messages", "500", "500"), ("seconds", "0.496", "1"), ("traded_percent", "0.8", "1")]
    assert list(map(figures, stuffing)) == [expected] * found


def test_a_long_burst_is_one_alert(venue):
    flicker(venue, 1500)

    alert, *extensions = only(venue.events, "alert", "alert_extended")
    assert [each["alert"] for each in extensions] == [alert["alert"]] * 2
    assert [step["what"] for step in alert["evidence"]["timeline"]] == ["buy", "cancel"] * 10


def test_a_bulk_quote_counts_once(venue):
    for number in range(500):
        assert strengths(venue) == []
        sides = [buy(1 + number % 2, CALL, "1.00"), sell(1 + number % 2, PUT, "1.20")]
        venue.send("03", "place_quotes", quotes=sides)

    assert strengths(venue) == [("quote_stuffing", "strong")]


def test_cancelling_everything_counts_once(venue):
    for _ in range(600):
        venue.order("01", buy(1, CALL, "0.10"))
        venue.wait("0.01")
    venue.send("01", "cancel_all_orders")

    assert strengths(venue) == []
