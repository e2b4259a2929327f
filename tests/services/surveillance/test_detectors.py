"""Crosses made with plain orders, and wash trades: hits and near misses."""

import pytest

from tests.support.alerts import alerts, meet, strengths
from tests.support.story import CALL, FUTURE, buy, only, sell


@pytest.mark.parametrize(
    ("edition", "quantity", "gap", "early"),
    [
        ("2022", 249, "0.999999", True),
        ("2022", 249, 1, False),
        ("2022", 250, 0, False),
        ("2021", 99, "4.999999", True),
        ("2021", 99, 5, False),
        ("2021", 100, 0, False),
        ("2015", 99, "4.999999", True),
        ("2015", 100, 0, False),
        ("2012", 99, "4.999999", True),
        ("2012", 100, 0, False),
        ("2011", 500, 29, True),
        ("2002-04", 500, 29, True),
        ("2002-04", 500, 30, False),
    ],
)
def test_a_cross_of_ordinary_orders_must_keep_the_delay(venue_in, edition, quantity, gap, early):
    meet(venue := venue_in(edition), "client", "house", gap, quantity)

    assert alerts(venue) == [("delay_not_elapsed", "T1")] * early


def test_the_evidence_has_both_orders_the_trade_and_required_against_actual(venue):
    meet(venue, "client", "house", "0.25")

    (alert,) = only(venue.events, "alert")
    evidence = alert["evidence"]
    steps = [(step["what"], step.get("account")) for step in evidence.pop("timeline")]
    assert steps == [("buy", "client"), ("sell", "house"), ("trade", None)]
    assert evidence == {"required_seconds": 1, "actual_seconds": 0.25, "required_quantity": 250, "actual_quantity": 40}


def test_two_participants_that_meet_at_once_are_not_crossing(venue):
    meet(venue, "house", "client", 0, seller="02")

    assert alerts(venue) == []


@pytest.mark.parametrize(
    ("edition", "symbol", "gap", "forbidden"),
    [
        ("2022", CALL, "59.999999", True),
        ("2022", CALL, 60, False),
        ("2022", FUTURE, 20, False),
        ("2021", CALL, 20, True),
        ("2015", CALL, 20, False),
        ("2012", FUTURE, 20, False),
        ("2011", FUTURE, 20, True),
        ("2002-04", FUTURE, 20, True),
    ],
)
def test_the_house_may_not_go_before_its_client_where_the_edition_says_so(venue_in, edition, symbol, gap, forbidden):
    meet(venue := venue_in(edition), "house", "client", gap, symbol=symbol)

    assert alerts(venue) == [("client_order_first", "T1")] * forbidden


@pytest.mark.parametrize(("gap", "display", "found"), [(2, 20, True), (2, 40, False), (60, 20, False)])
def test_the_first_order_of_a_cross_may_not_hide_quantity(venue, gap, display, found):
    meet(venue, "client", "house", gap, display_quantity=display)

    assert alerts(venue) == [("hidden_quantity", "T1", "T2")] * found


@pytest.mark.parametrize(
    ("first", "second", "wash"),
    [("house", "house", True), ("market_maker", "house", True), ("client", "client", False)],
)
def test_a_trade_with_oneself_and_no_client_is_a_wash_trade(venue, first, second, wash):
    meet(venue, first, second, 120)

    assert alerts(venue) == [("wash_trade", "T1")] * wash


@pytest.mark.parametrize(
    ("small", "large", "seller", "gap", "aggregated"),
    [
        ((150, 100), 250, "01", "0.999999", True),
        ((150, 100), 250, "01", 1, False),
        ((150, 99), 249, "01", 0, False),
        ((150, 100), 250, "02", 0, False),
        ((150,), 250, "01", 0, False),
        ((250, 250), 500, "01", 0, False),
    ],
)
def test_separate_orders_do_not_add_up_to_the_threshold(venue, small, large, seller, gap, aggregated):
    for quantity in small:
        venue.order("01", buy(quantity, CALL, "1.10"), account="client")
    venue.wait(gap)
    venue.order(seller, sell(large, CALL, "1.10"))

    assert (("aggregated_orders", "T1", "T2") in alerts(venue)) == aggregated


def test_small_orders_are_added_up_after_the_large_one_too(venue):
    venue.order("01", buy(300, CALL, "1.10"), account="client")
    for _ in range(3):
        venue.wait("0.2")
        venue.order("01", sell(100, CALL, "1.10"))

    found = [alert for alert in alerts(venue) if alert[0] == "aggregated_orders"]
    assert found == [("aggregated_orders", "T1", "T2"), ("aggregated_orders", "T3")]


def test_the_slices_of_one_order_are_not_several_orders(venue):
    venue.order("01", buy(200, CALL, "1.10"), account="client", display_quantity=100)
    venue.order("01", sell(250, CALL, "1.10"))

    assert [kind for kind, *_ in alerts(venue)] == ["delay_not_elapsed", "hidden_quantity"]


@pytest.mark.parametrize(
    ("account", "quantity", "price", "strength"),
    [
        ("house", 40, "1.10", "strong"),
        ("house", 39, "1.10", "weak"),
        ("house", 40, "1.05", "weak"),
        ("client", 40, "1.10", "weak"),
    ],
)
def test_only_a_firms_exact_opposite_of_its_clients_order_is_strong(venue, account, quantity, price, strength):
    venue.order("01", buy(40, CALL, "1.10"), account="client")
    venue.order("01", sell(quantity, CALL, price), account=account)

    assert strengths(venue) == [("delay_not_elapsed", strength)]


def test_a_strong_finding_is_not_buried_in_a_weak_alert(venue):
    for second in ("client", "house", "client", "house"):
        meet(venue, "client", second, 0)

    assert [(each["type"], each["alert"]) for each in only(venue.events, "alert", "alert_extended")] == [
        (type, f"delay_not_elapsed-{trade}") for type in ("alert", "alert_extended") for trade in ("T1", "T2")
    ]


@pytest.mark.parametrize(
    ("small", "account", "strength"),
    [((100, 100, 100), "house", "strong"), ((100, 100), "house", "weak"), ((100, 100, 100), "client", "weak")],
)
def test_orders_that_add_up_to_the_firms_own_are_strong(venue, small, account, strength):
    for quantity in small:
        venue.order("01", buy(quantity, CALL, "1.10"), account="client")
    venue.order("01", sell(300, CALL, "1.10"), account=account)

    assert [each for each in strengths(venue) if each[0] == "aggregated_orders"] == [("aggregated_orders", strength)]


@pytest.mark.parametrize(("by", "gap", "found"), [("02", "0.999999", True), ("02", 1, False), ("04", 0, False)])
def test_the_named_counterparty_must_keep_the_delay_with_a_plain_order_too(venue, by, gap, found):
    named = {"reference": "R", "counterparty": "02"}
    venue.order("01", buy(40, CALL, "1.10"), account="client", client_consent=True, prearranged=named)
    venue.wait(gap)
    venue.order(by, sell(30, CALL, "1.10"), account="client")

    assert strengths(venue) == [("delay_not_elapsed", "strong")] * found


@pytest.mark.parametrize(
    ("by", "gap", "kinds"),
    [("03", 1, []), ("03", "0.999999", ["delay_not_elapsed", "client_order_first"]), ("01", 1, ["client_order_first"])],
)
def test_a_client_may_take_its_own_firms_assigned_quote_once_shown_for_the_delay(venue, by, gap, kinds):
    venue.quote(CALL, ask="1.10", by=by)
    venue.wait(gap)
    venue.order(by, buy(1, CALL, "1.10"), account="client")

    assert strengths(venue) == [(kind, "weak") for kind in kinds]


@pytest.mark.parametrize(("seller", "gap", "found"), [("01", "59.999999", True), ("01", 60, False), ("02", 0, False)])
def test_a_cross_of_plain_orders_in_a_barred_product_is_not_eligible(venue, seller, gap, found):
    venue.list_option("SP", product="sponsored_option", tick="0.05")
    meet(venue, "client", "house", gap, symbol="SP", seller=seller)

    assert strengths(venue) == [("not_eligible", "strong")] * found
