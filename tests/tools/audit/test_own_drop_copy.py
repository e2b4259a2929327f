"""Auditing a drop copy from our own gateway gives the live alerts that one firm's view can show."""

import json
from random import Random

import pytest

from crossbook.access.logins import Login
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.fix.reports import Reports
from crossbook.protocols.fix.sending import Sender
from tests.services.surveillance.test_quote_stuffing import flicker
from tests.support.fix import FIX_42, FIX_44
from tests.support.story import CALL, PUT, buy, only, sell
from tests.tools.audit import test_export
from tests.tools.audit.test_export import ACCOUNTS, breaches, is_in_the_file, trade_at_random
from tests.tools.audit.trades import report, to_csv

OF_ONE_FIRM = ("delay_not_elapsed", "client_order_first", "hidden_quantity", "aggregated_orders", "wash_trade")


def drop_copy(venue, firm, version):
    login = Login(login="COPY", protocol=version, role="drop_copy", participant=firm)
    blotter, reports, sender, messages = Blotter(login), Reports(login), Sender(version, "CROSSBOOK", "COPY"), []
    blotter.tell = lambda told: messages.append(sender.first(reports.of(told), len(messages) + 1, told.at_us))
    for entry in venue.entries:
        blotter.apply(entry)
    return b"\n".join(messages)


def listing_file(venue, folder):
    listed = [{"symbol": each["symbol"], **each["instrument"]} for each in only(venue.events, "instrument_listed")]
    (path := folder / "listings.csv").write_text(to_csv(listed))
    return str(path)


def audited_and_live(venue, version, folder):
    results = json.loads(report(drop_copy(venue, "01", version), firm="01", instruments=listing_file(venue, folder)))
    alerts = only(venue.events, "alert", "alert_extended")
    return results, [each for each in alerts if "01" in each["participants"] and each["underlying"] == "ABC"]


def plain_orders(venue, random):
    for _ in range(600):
        by, symbol = random.choice(["01", "01", "02"]), random.choice([CALL, PUT])
        terms = random.choice([buy, sell])(random.choice([1, 5, 40, 300]), symbol, random.choice(["1.05", "1.10"]))
        owner = random.choice([None, None, "K1", "K2"]) if by == "01" else None
        venue.order(by, terms, account=random.choice(ACCOUNTS), owner=owner)
        venue.wait(random.choice(["0.001"] * 8 + ["0.2", "0.7", 3, 6]))


@pytest.fixture
def venue(venue_in):
    """The venue takes a market maker outside its classes for the house, and a drop copy doesn't tell of classes."""
    venue = venue_in("2022")
    venue.mod("update_participant", code="01", market_maker_in=["ABC"])
    return venue


@pytest.mark.parametrize("version", [FIX_42, FIX_44])
def test_plain_orders_give_exactly_the_live_alerts(venue, tmp_path, version):
    plain_orders(venue, Random(1))

    results, alerts = audited_and_live(venue, version, tmp_path)

    assert breaches(results["findings"]) == breaches(alerts)
    assert len({each["kind"] for each in alerts}) >= 5


@pytest.mark.parametrize("version", [FIX_42, FIX_44])
@pytest.mark.parametrize("seed", range(2))
def test_with_strategies_icebergs_and_crosses_a_firm_finds_its_own_breaches(
    venue, tmp_path, monkeypatch, version, seed
):
    """A series also rests on other firms' orders, and a strategy's direction on its legs, which the copy lacks."""
    monkeypatch.setattr(test_export, "PAUSES", [pause or "0.001" for pause in test_export.PAUSES])
    trade_at_random(venue, Random(seed), 700)
    crosses = [each for each in only(venue.events, "trade") if each["kind"] in ("cross", "firm")]
    crossed = {each[order] for each in crosses for order in ("buy_order", "sell_order")}

    results, alerts = audited_and_live(venue, version, tmp_path)

    found = breaches(each for each in results["findings"] if each["underlying"] == "ABC")
    assert {each for each in found if each[0] in OF_ONE_FIRM} == breaches(a for a in alerts if a["kind"] in OF_ONE_FIRM)
    ran_ahead = breaches(each for each in alerts if each["kind"] == "front_running" and is_in_the_file(each, crossed))
    assert ran_ahead
    assert ran_ahead <= found
    assert results["read"]["trades"] == sum("01" in (t["buyer"], t["seller"]) for t in only(venue.events, "trade"))


@pytest.mark.parametrize("version", [FIX_42, FIX_44])
@pytest.mark.parametrize(("messages", "traded", "found"), [(500, 0, 1), (499, 0, 0), (496, 4, 1), (600, 7, 0)])
def test_quote_stuffing_is_found_as_it_was_live(venue, tmp_path, version, messages, traded, found):
    venue.order("02", sell(10, CALL, "1.00"))
    for _ in range(traded):
        venue.order("01", buy(1, CALL, "1.00"))
    flicker(venue, messages)

    results, alerts = audited_and_live(venue, version, tmp_path)

    audited, live = (
        [each["message"] for each in items if each["kind"] == "quote_stuffing"]
        for items in (results["findings"], alerts)
    )
    assert (len(audited), audited) == (found, live)
