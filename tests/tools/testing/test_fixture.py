"""The in-memory venue, and its pytest fixture as a broker's own project gets it."""

import re
import subprocess
import sys
from datetime import timedelta
from decimal import Decimal

import pytest

from crossbook.client import Client, Refused, RequestFailed
from crossbook.testing.venue import START, MemoryClient, Venue
from tests.support.checkout import ROOT
from tests.support.story import event, only, trade

PAGE = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")
CALL = "ABC C30"
ACCOUNTS = {"buy_account": "client", "sell_account": "house", "client_consent": True}


@pytest.mark.server
def test_the_pages_tests_pass_in_a_project_that_has_only_installed_crossbook(tmp_path):
    examples = [block for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if "_venue" in block]
    (tmp_path / "test_broker.py").write_text("\n".join(examples))
    command = [sys.executable, "-m", "pytest", "--strict-markers", "-p", "no:schemathesis"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert (run.returncode, "4 passed" in run.stdout) == (0, True), run.stdout + run.stderr


def test_the_plugin_loads_nothing_else_of_the_venue():
    script = "import sys, crossbook.testing.plugin; print(*(m for m in sys.modules if m.startswith('crossbook.')))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout

    assert sorted(loaded.split()) == ["crossbook.testing", "crossbook.testing.plugin"]


def test_it_has_every_method_of_the_client():
    assert {name for name in dir(Client) if name[0] != "_"} <= set(dir(MemoryClient))


def bot(client):
    """What it learns, less the times, which differ."""
    with client as broker:
        start = broker.cursor()
        broker.place_order(CALL, "buy", 25, "1.20", id="lift")
        broker.place_order(CALL, "sell", 5, "1.50", id="offer", owner="desk")
        broker.place_firm_order("SXF 1", "buy", 100, "1300.00", counterparty="02", id="firm")
        broker.place_cross(CALL, 40, "1.10", id="cross", **ACCOUNTS)
        heard = [it["quantity"] for it in broker.feed(start, timeout=3, underlying="ABC") if it["type"] == "trade"]
        lists = ("orders", "trades", "positions", "firm-orders", "crosses", "participants", "instruments")
        read = [list(broker.items(name)) for name in lists] + [list(broker.items("trades", order="lift"))]
        read += [[broker.get(name) for name in ("orders/lift", "trades/T1", f"instruments/{CALL}", "session")]]
        read += [broker.get("trades", limit=1, sort="newest")["items"], [broker.get(f"books/{CALL}", depth=1)]]
    timeless = {"at", "now", "due", "entered", "ended", "buy_detail", "sell_detail"}
    return heard, [[{name: it[name] for name in it.keys() - timeless} for it in items] for items in read]


def test_a_bot_learns_the_same_in_memory_as_from_a_venue_started_at_the_same_time(up):
    live = up("--at", START)

    learnt = bot(Venue().client("01"))

    assert learnt[0] == [20, 5, 40]
    for in_memory, over_http in zip(learnt, bot(Client(live.url, live.key("01"))), strict=True):
        assert list(in_memory) == list(over_http)


def test_a_feed_with_a_time_out_waits_by_moving_the_clock_and_holds_its_connection(crossbook_venue):
    broker, began = crossbook_venue.client("01"), crossbook_venue.now
    feed = broker.feed(broker.cursor(), timeout=5, connection="desk")
    assert next(feed) == event("connection_opened")
    broker.place_order(CALL, "buy", 1, "0.50", id="bid", connection="desk")

    assert list(feed) == [event("order_accepted")]
    assert (crossbook_venue.now - began, broker.get("orders/bid")["status"]) == (timedelta(seconds=5), "cancelled")


@pytest.mark.parametrize(("name", "parameters", "status"), [("history", {}, 404), ("trades", {"to": "noon"}, 422)])
def test_what_it_cannot_answer_names_the_live_fixture(crossbook_venue, name, parameters, status):
    with pytest.raises(RequestFailed, match="crossbook_live_venue") as failure:
        crossbook_venue.client("MOD").get(name, **parameters)

    assert failure.value.status == status


def test_a_deadline_fires_at_its_own_time_and_the_clock_never_goes_back(crossbook_venue):
    broker, began = crossbook_venue.client("01"), crossbook_venue.now
    broker.place_cross(CALL, 40, "1.10", **ACCOUNTS)

    crossbook_venue.advance(Decimal("0.999999"))
    assert only(broker.feed(), "trade") == []
    crossbook_venue.advance(timedelta(hours=1))
    assert only(broker.feed(), "trade") == [trade(40, Decimal("1.10"), at=began + timedelta(seconds=1))]
    with pytest.raises(ValueError, match="can't go back"):
        crossbook_venue.advance_to(began)


def test_a_market_maker_answers_a_request_without_learning_whose_it_is(crossbook_venue):
    mod, maker = crossbook_venue.client("MOD"), crossbook_venue.client("03")
    mod.define_strategy({CALL: 1, "ABC C35": -1})
    terms = {"symbol": "ABC_UDS_1", "quantity": 200, "price": "0.75", "client_side": "buy", "client_consent": True}
    mod.send("open_guaranteed_cross", id="g1", participant="01", **terms)
    (called,) = only(maker.feed(), "maker_called")

    assert maker.respond("g1", 10) == [event("maker_responded")]
    crossbook_venue.advance_to(called["due"])
    assert only(maker.feed(called["cursor"]), "trade")[0] == trade(10, Decimal("0.75"), seller="03", buyer=None)


def test_it_raises_what_the_client_raises(crossbook_venue):
    broker = crossbook_venue.client("01")
    with pytest.raises(RequestFailed, match=r"^403"):
        broker.place_order(CALL, "buy", 1, "1.00", by="02")
    with pytest.raises(RequestFailed, match=r"^422: \[0\].quantity"):
        broker.place_order(CALL, "buy", 0, "1.00")
    with pytest.raises(RequestFailed, match=r"^404"):
        broker.book("nothing")
    with pytest.raises(Refused, match=r"^supervisor_only"):
        broker.send("close_session")


def test_it_can_start_empty_or_under_a_pinned_edition():
    assert list(Venue(empty=True).client("MOD").feed()) == []
    assert only(Venue(rulebook="2013").client("01").feed(), "session_opened") == [
        event("session_opened", edition="2013")
    ]
