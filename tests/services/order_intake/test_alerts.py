"""Working alerts over HTTP: finding them, exporting them, and taking one away."""

import csv
from datetime import date, timedelta
from io import StringIO

import msgspec
import pytest

from crossbook.log.entry import Entry
from crossbook.replay.case_entries import CaseEntry
from tests.support.api import DOCUMENT, check_against, order, problem
from tests.support.story import Like, buy, sell

FORMULA = "=HYPERLINK(1), é"


class Case(msgspec.Struct):
    entries: list[CaseEntry]


@pytest.fixture(scope="module")
def desk(up_for_module):
    """A wash trade by 01 in U1; in U2, two clients of 02 by chance, and 01's series against 03, which 03 reports."""
    venue = up_for_module("--empty").open_market()
    (_, first, _), (_, second, _) = venue.new_class(), venue.new_class(makers=["03"])
    venue.batch([order(buy(5, first, "1.00"), id="early")], "01")
    venue.batch([order(buy(1, first, "0.05")) for _ in range(40)], "04")
    venue.batch([order(sell(5, first, "1.00"), id="late")], "01")
    venue.batch([order(side(5, second, "1.00"), account="client") for side in (buy, sell)], "02")
    venue.batch([order(sell(9, second, "1.00"), account="market_maker")], "03")
    venue.batch([order(buy(1, second, "1.00")) for _ in range(5)], "01")
    venue.send("03", "report_consecutive_trades", underlying="U2", counterparty="01")
    venue.send("MOD", "review_alert", alert="wash_trade-T1", status="escalated", note=FORMULA, reviewer="@compliance")
    venue.send("MOD", "review_alert", alert="delay_not_elapsed-T2", status="closed", note="Chance.")
    return venue


WASH, CHANCE, SERIES = "wash_trade-T1", "delay_not_elapsed-T2", "consecutive_trades-T7"


def names(desk, by="MOD", **filters):
    return [alert["alert"] for alert in desk.all("/v1/alerts", by, **filters)]


@pytest.mark.parametrize(
    ("filters", "found"),
    [
        ({}, [WASH, CHANCE, SERIES]),
        ({"kind": "wash_trade"}, [WASH]),
        ({"strength": "weak"}, [CHANCE]),
        ({"participant": "01"}, [WASH, SERIES]),
        ({"participant": "0"}, []),
        ({"owner": "01"}, []),
        ({"underlying": "U2"}, [CHANCE, SERIES]),
        ({"status": "escalated"}, [WASH]),
        ({"underlying": "U2", "strength": "strong", "limit": 1}, [SERIES]),
    ],
)
def test_alerts_can_be_filtered(desk, filters, found):
    assert names(desk, **filters) == found


def test_dates_are_trading_dates_and_both_ends_count(desk):
    today = date.fromisoformat(desk.get("/v1/session")["date"])
    before, after = today - timedelta(1), today + timedelta(1)

    assert names(desk, date=today) == names(desk, from_date=today, to_date=today) == [WASH, CHANCE, SERIES]
    assert names(desk, date=before) == names(desk, from_date=after) == names(desk, to_date=before) == []


@pytest.mark.parametrize(
    "query", ["kind=fraud", "strength=high", "date=1/2/2022", "from_date=2022-03-02&to_date=2022-03-01"]
)
@pytest.mark.parametrize("path", ["/v1/alerts", "/v1/alerts.csv"])
def test_a_bad_filter_is_named(desk, path, query):
    status, detail = problem(desk.call("GET", f"{path}?{query}"))

    assert status == 422
    assert query.partition("=")[0] in detail


def test_a_participant_learns_nothing_of_other_alerts_by_any_route(desk):
    assert names(desk, "01") == names(desk, "01", status="closed") == [SERIES]
    assert names(desk, "01", kind="wash_trade") == []
    assert desk.get(f"/v1/alerts/{SERIES}", "01") == Like(alert=SERIES, evidence=None, status=None, entries=None)
    for alert in (WASH, "wash_trade-T9"):
        assert problem(desk.call("GET", f"/v1/alerts/{alert}", "01")) == (
            404,
            f"There is no alert {alert} that you can see.",
        )
    for path in ("/v1/alerts.csv", f"/v1/alerts/{SERIES}/case"):
        assert problem(desk.call("GET", path, "01"))[0] == 403


def test_a_review_names_its_reviewer_or_else_the_key(desk):
    (named,), (unnamed,) = (desk.get(f"/v1/alerts/{alert}")["reviews"] for alert in (WASH, CHANCE))
    (key,) = {named["key"], unnamed["key"]}

    assert (named["reviewer"], unnamed["reviewer"]) == ("@compliance", key)
    assert desk.sql("SELECT holder FROM api_keys WHERE id = $1", key)[0][0] == "MOD"


def test_the_export_has_a_row_an_alert_and_no_formula(desk):
    response = desk.call("GET", "/v1/alerts.csv", params={"strength": "strong"})

    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert list(csv.DictReader(StringIO(response.content.decode("utf-8-sig")))) == [
        Like(alert=WASH, status="escalated", symbols="U1 C30", reviewer="'@compliance", note=f"'{FORMULA}"),
        Like(alert=SERIES, participants="01; 03", trades="T7", reported_by="03", reviewer=""),
    ]


def test_a_case_file_has_the_entries_behind_the_alert_and_no_others(desk):
    case = desk.get(f"/v1/alerts/{WASH}/case")

    check_against(DOCUMENT["components"]["schemas"]["CaseFile"], case)
    assert case["alert"] == desk.get(f"/v1/alerts/{WASH}")
    assert (case["participants"], case["instruments"]) == ([Like(code="01")], [Like(symbol="U1 C30", strike="30.00")])
    assert case["rules"]["name"] == case["alert"]["edition"]
    assert [[event["type"] for event in entry["events"]] for entry in case["entries"]] == [
        ["order_accepted"],
        ["order_accepted", "trade"],
        ["alert"],
        ["review_submitted"],
        ["alert_reviewed"],
    ]
    assert [entry["input"]["command"]["id"] for entry in case["entries"][:2]] == ["early", "late"]


def test_a_case_file_shows_what_came_of_a_report_and_each_entry_can_be_checked_by_its_hash(desk):
    response = desk.call("GET", f"/v1/alerts/{SERIES}/case")

    assert response.headers["content-disposition"] == f'attachment; filename="{SERIES}.json"'
    told = [event["type"] for entry in response.json()["entries"] for event in entry["events"]]
    assert (told.count("trade"), told[-1]) == (5, "trade_cancelled")
    for entry in msgspec.json.decode(response.content, type=Case).entries:
        *fields, previous_hash = msgspec.structs.astuple(entry)
        assert Entry(*fields).expected_hash(previous_hash) == entry.hash
