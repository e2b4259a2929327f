"""The in-memory venue, and its pytest fixture as a broker's own project gets it."""

import re
import subprocess
import sys
from datetime import timedelta
from decimal import Decimal

import pytest

from crossbook.client import Client, Refused, RequestFailed
from crossbook.testing.venue import MemoryClient, Venue
from tests.support.checkout import ROOT
from tests.support.story import event, only, trade

PAGE = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")
CALL = "ABC C30"
ACCOUNTS = {"buy_account": "client", "sell_account": "house", "client_consent": True}


def test_the_pages_tests_pass_in_a_project_that_has_only_installed_crossbook(tmp_path):
    examples = [block for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if "crossbook_venue" in block]
    (tmp_path / "test_broker.py").write_text("\n".join(examples))
    command = [sys.executable, "-m", "pytest", "--strict-markers", "-p", "no:schemathesis"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert (run.returncode, "2 passed" in run.stdout) == (0, True), run.stdout + run.stderr


def test_the_plugin_loads_nothing_else_of_the_venue():
    script = "import sys, crossbook.testing.plugin; print(*(m for m in sys.modules if m.startswith('crossbook.')))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout

    assert sorted(loaded.split()) == ["crossbook.testing", "crossbook.testing.plugin"]


def test_it_lacks_only_the_clients_queries():
    assert {name for name in dir(Client) if name[0] != "_"} - set(dir(MemoryClient)) == {"close", "get", "items"}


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
