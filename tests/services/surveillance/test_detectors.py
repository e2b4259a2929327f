"""Each detector's hits and near misses."""

import pytest

from tests.support.story import CALL, DATES, FUTURE, HIGH_CALL, PUT, buy, only, sell


def alerts(venue):
    return [(each["kind"], *each["trades"]) for each in only(venue.events, "alert", "alert_extended")]


def meet(venue, first, second, gap, quantity=40, symbol=CALL, seller="01", **first_fields):
    """Two ordinary orders on these accounts, `gap` seconds apart."""
    venue.order("01", buy(quantity, symbol, "1.10"), account=first, **first_fields)
    venue.wait(gap)
    assert only(venue.order(seller, sell(quantity, symbol, "1.10"), account=second), "trade")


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


@pytest.mark.parametrize(("lead", "found"), [(5, True), ("5.000001", False)])
def test_a_house_order_that_trades_just_before_its_own_cross_runs_ahead_of_it(venue, lead, found):
    venue.quote(PUT, ask="2.00")
    venue.order("01", buy(5, PUT, "2.00"))
    venue.wait(lead)
    venue.cross("01", 40, CALL, "1.10")

    assert alerts(venue) == [("front_running", "T1")] * found


@pytest.mark.parametrize(
    ("by", "symbol", "account", "found"),
    [
        ("01", PUT, "house", True),
        ("01", PUT, "client", False),
        ("01", PUT, "market_maker", False),
        ("01", FUTURE, "house", False),
        ("02", PUT, "house", False),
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
    venue.quote(PUT, ask="2.00")

    assert only(venue.order("01", buy(5, PUT, "2.00")), "trade")
    assert alerts(venue) == []


def test_an_old_house_order_that_is_hit_during_a_cross_is_not_ahead_of_it(venue):
    venue.order("01", sell(5, PUT, "2.00"))
    venue.wait(6)
    venue.cross("01", 40, CALL, "1.10")

    assert only(venue.order("02", buy(5, PUT, "2.00")), "trade")
    assert alerts(venue) == []


def test_the_counterparty_of_a_prearranged_trade_is_bound_even_if_its_order_has_the_same_id(venue):
    venue.quote(PUT, ask="2.00")
    venue.order("01", buy(40, CALL, "1.10"), prearranged={"reference": "R", "counterparty": "02"}, id="1")
    venue.order("02", buy(5, PUT, "2.00"), id="1")

    assert alerts(venue) == [("front_running", "T1")]


def test_each_side_of_one_trade_gets_an_alert_with_a_name_of_its_own(venue):
    meet(venue, "house", "house", 0, symbol=PUT, seller="02")
    venue.cross("01", 40, CALL, "1.10")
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
