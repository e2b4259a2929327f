"""A party's own orders around its cross, firm order or desk request."""

import pytest

from tests.support.alerts import alerts, meet, strengths
from tests.support.story import CALL, DATES, FUTURE, HIGH_CALL, PUT, buy, legs, only, sell


def trades_for_itself(venue, by, side, symbol, account="house"):
    venue.order("05", (sell if side is buy else buy)(5, symbol, "2.00"), account="market_maker")
    assert only(venue.order(by, side(5, symbol, "2.00"), account=account), "trade")


@pytest.mark.parametrize(
    ("side", "symbol", "found"),
    [
        (buy, HIGH_CALL, True),
        (sell, PUT, True),
        (buy, "ABC F", True),
        (sell, HIGH_CALL, False),
        (buy, PUT, False),
        (sell, "ABC F", False),
    ],
)
@pytest.mark.parametrize("before", [True, False])
def test_only_the_clients_direction_runs_ahead_of_it(venue, side, symbol, found, before):
    venue.list_future("ABC F", product="share_future", underlying="ABC")
    steps = [lambda: trades_for_itself(venue, "01", side, symbol), lambda: venue.cross("01", 40, CALL, "1.10")]
    for step in steps if before else reversed(steps):
        step()

    assert strengths(venue) == [("front_running", "strong")] * found


@pytest.mark.parametrize(
    ("side", "symbol", "found"),
    [(buy, CALL, True), (sell, HIGH_CALL, True), (sell, PUT, True), (buy, HIGH_CALL, False), (buy, PUT, False)],
)
@pytest.mark.parametrize("how", ["cross", "manual"])
def test_a_strategys_direction_is_that_of_each_leg_and_of_the_whole_elsewhere(venue, side, symbol, found, how):
    if how == "cross":
        venue.cross("01", 40, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "9.00")
    else:
        venue.quote(HIGH_CALL, "0.05", "5.00", by="04")
        terms = {"legs": legs((CALL, 1), (HIGH_CALL, -1)), "side": "buy", "quantity": 40, "price": "0.50"}
        venue.mod("open_manual_strategy", participant="01", received_at=str(venue.simulator.now), **terms)
    # Two of the firm's own could meet, so this one trades at a price that the strategy's order can't reach.
    venue.order("01", side(5, symbol, "2.00"))
    venue.order("05", (sell if side is buy else buy)(5, symbol, "2.00"), time_in_force="ioc")

    assert only(venue.events, "trade")
    assert strengths(venue) == [("front_running", "strong")] * found


def test_a_desk_request_binds_from_when_the_participant_received_the_order(venue):
    received = str(venue.simulator.now)
    trades_for_itself(venue, "01", buy, CALL)
    venue.wait(30)
    terms = {"legs": legs((CALL, 1), (HIGH_CALL, -1)), "side": "buy", "quantity": 40, "price": "0.50"}
    venue.mod("open_manual_strategy", participant="01", received_at=received, **terms)

    assert alerts(venue) == [("front_running", "T1")]


@pytest.mark.parametrize(("classes", "found"), [(["ABC"], False), (["XYZ"], True)])
def test_a_market_maker_is_one_only_in_its_own_classes(venue, classes, found):
    venue.mod("update_participant", code="03", market_maker_in=classes)
    venue.next_day("2022-03-02")
    venue.restart()
    trades_for_itself(venue, "03", buy, HIGH_CALL, account="market_maker")
    venue.cross("03", 40, CALL, "1.10")

    assert alerts(venue) == [("front_running", "T1")] * found


@pytest.mark.parametrize(("lead", "quantity", "found"), [(5, 40, ["strong"]), ("5.000001", 40, []), (1, 30, ["weak"])])
def test_a_cross_made_with_plain_orders_can_be_run_ahead_of(venue, lead, quantity, found):
    trades_for_itself(venue, "01", buy, HIGH_CALL)
    venue.wait(lead)
    venue.order("01", buy(40, CALL, "1.10"), account="client")
    venue.wait(50)
    venue.order("01", sell(quantity, CALL, "1.10"))

    assert strengths(venue) == [("front_running", strength) for strength in found]


def test_a_weak_finding_does_not_hide_a_later_strong_one(venue):
    trades_for_itself(venue, "01", buy, HIGH_CALL)
    for _ in range(2):
        meet(venue, "client", "client", 1)
    venue.cross("01", 40, CALL, "1.10")

    assert [each["alert"] for each in only(venue.events, "alert")] == [
        "front_running-T1-buy-weak",
        "front_running-T1-buy",
    ]
    assert only(venue.events, "alert_extended") == []


def test_a_named_counterparty_is_a_party_only_once_it_sends_its_own_order(venue):
    terms = {"account": "client", "client_consent": True, "id": "1"}
    venue.order("01", buy(40, CALL, "1.10"), prearranged={"reference": "R", "counterparty": "02"}, **terms)
    venue.quote(HIGH_CALL, ask="2.00")
    venue.order("02", buy(5, HIGH_CALL, "2.00"), id="1")
    venue.wait(20)
    assert alerts(venue) == []

    venue.order("02", sell(40, CALL, "1.10"), prearranged={"reference": "R", "counterparty": "01"})
    assert [(each["kind"], each["participants"]) for each in only(venue.events, "alert")] == [
        ("front_running", ("02",))
    ]


def test_the_alert_calls_its_window_crossbooks(venue):
    trades_for_itself(venue, "01", buy, HIGH_CALL)
    venue.wait("1.5")
    venue.cross("01", 40, CALL, "1.10")

    (alert,) = only(venue.events, "alert")
    assert "Looking back 5 seconds is Crossbook's choice" in alert["message"]
    assert [(each["name"], each["actual"], each["threshold"]) for each in alert["evidence"]["figures"]] == [
        ("seconds_ahead", "1.5", "5")
    ]


@pytest.mark.parametrize(("lead", "found"), [(5, True), ("5.000001", False)])
def test_a_house_order_that_trades_just_before_its_own_cross_runs_ahead_of_it(venue, lead, found):
    venue.quote(HIGH_CALL, ask="2.00")
    venue.order("01", buy(5, HIGH_CALL, "2.00"))
    venue.wait(lead)
    venue.cross("01", 40, CALL, "1.10")

    assert alerts(venue) == [("front_running", "T1")] * found


@pytest.mark.parametrize(
    ("by", "symbol", "account", "found"),
    [
        ("01", HIGH_CALL, "house", True),
        ("01", HIGH_CALL, "client", False),
        ("01", HIGH_CALL, "market_maker", True),
        ("01", FUTURE, "house", False),
        ("02", HIGH_CALL, "house", False),
    ],
)
def test_a_waiting_firm_order_binds_its_owners_house_orders_in_that_class(venue, by, symbol, account, found):
    venue.quote(symbol, ask="2.00")
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02")
    venue.wait(600)
    venue.restart()
    venue.order(by, buy(5, symbol, "2.00"), account=account)

    assert alerts(venue) == [("front_running", "T1")] * found


@pytest.mark.parametrize("ending", ["refused", "cancelled", "all cancelled", "traded", "closed"])
def test_a_firm_order_that_is_no_longer_waiting_binds_nobody(venue, ending):
    venue.firm_order("01", buy(10 if ending == "refused" else 250, CALL, "1.10"), counterparty="02", id="f")
    {
        "refused": lambda: None,
        "cancelled": lambda: venue.send("01", "cancel_order", order="f"),
        "all cancelled": lambda: venue.send("01", "cancel_all_orders"),
        "traded": lambda: venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01"),
        "closed": lambda: venue.next_day("2022-03-02"),
    }[ending]()
    venue.quote(HIGH_CALL, ask="2.00")

    assert only(venue.order("01", buy(5, HIGH_CALL, "2.00")), "trade")
    assert alerts(venue) == []


def test_an_old_house_order_that_is_hit_during_a_cross_is_not_ahead_of_it(venue):
    venue.order("01", sell(5, PUT, "2.00"))
    venue.wait(6)
    venue.cross("01", 40, CALL, "1.10")

    assert only(venue.order("02", buy(5, PUT, "2.00")), "trade")
    assert alerts(venue) == []


def test_each_side_of_one_trade_gets_an_alert_with_a_name_of_its_own(venue):
    meet(venue, "house", "house", 0, symbol=PUT, seller="02")
    venue.cross("01", 40, PUT, "1.10")
    venue.mod("review_alert", alert="front_running-T1-buy", status="closed", note="A hedge.")
    venue.cross("02", 40, HIGH_CALL, "1.10")

    assert [each["alert"] for each in only(venue.events, "alert")] == ["front_running-T1-buy", "front_running-T1-sell"]


@pytest.mark.parametrize("edition", DATES)
@pytest.mark.parametrize("quantity", [40, 300])
def test_a_cross_that_the_venue_runs_stays_quiet_though_both_its_orders_trade_with_others(venue_in, edition, quantity):
    venue = venue_in(edition)
    venue.order("02", buy(3, CALL, "1.10"))
    venue.cross("01", quantity, CALL, "1.10")
    venue.order("04", sell(5, CALL, "1.10"), time_in_force="ioc")
    venue.order("05", buy(2, CALL, "1.15"))
    venue.wait(30)

    assert "cross" in {each["kind"] for each in only(venue.events, "trade")}
    assert alerts(venue) == []


def test_a_prearranged_trade_between_two_houses_stays_quiet(venue):
    venue.order("01", buy(40, CALL, "1.10"), prearranged={"reference": "R", "counterparty": "02"})
    venue.order("04", sell(5, CALL, "1.10"))
    venue.order("05", buy(2, CALL, "1.15"))
    venue.wait(1)
    venue.order("02", sell(40, CALL, "1.10"), prearranged={"reference": "R", "counterparty": "01"})

    assert [each["kind"] for each in only(venue.events, "trade")] == ["regular", "regular", "cross"]
    assert alerts(venue) == []


def test_a_guaranteed_cross_stays_quiet_though_its_house_side_trades_with_the_book(venue):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
    venue.order("02", buy(10, spread, "0.50"))
    terms = {"participant": "01", "symbol": spread, "quantity": 200, "price": "0.50", "client_consent": True}
    venue.mod("open_guaranteed_cross", id="g", client_side="buy", **terms)
    venue.send("03", "respond", request="g", quantity=20)
    venue.wait(30)

    assert {each["kind"] for each in only(venue.events, "trade")} == {"regular", "guaranteed", "leg"}
    assert alerts(venue) == []
