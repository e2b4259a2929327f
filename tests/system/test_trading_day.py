"""A whole day on a live venue with two shards: over REST, on the feed, in the client, and through restarts."""

import json
import sys
import time
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from crossbook.client import Client
from crossbook.messages.values import MONTREAL
from tests.chaos.flow import opening
from tests.support.api import accepted, events_in, feed, read_until
from tests.support.live import eventually, until_answered
from tests.support.processes import Copy, kill, recorded
from tests.support.rulebooks import write_rulebook
from tests.support.story import Like, buy, cancelled, event, only, rejected, sell, trade

#: One on each shard.
CALLS = ["ABC C30", "DEF C30"]
#: `crossbook`, with a calendar that has no weekends.
EVERY_DAY = """import runpy, crossbook.order_intake.schedule as schedule
schedule.Hours.trades_on = lambda hours, day: True
runpy.run_module("crossbook.cli", run_name="__main__")"""


@pytest.fixture(scope="module")
def two(up_for_module):
    venue = up_for_module("--empty", "--shards", "2")
    venue.batch(opening())
    accepted(venue, "MOD", "update_participant", code="03", market_maker_in=["ABC", "DEF"])
    yield venue
    verified = venue.cli("replay", "--verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr


def restart_matching(venue):
    kill(venue, *(name for name in venue.described["pids"] if name.startswith(("matching", "reporting"))))
    until_answered(venue, "MOD", "reinstate_participant", code="01")
    venue.wait_until_ready()


def test_a_day_goes_through_its_stages_on_every_shard_with_a_restart_in_each(two):
    accepted(two, "MOD", "close_session")
    cursor = two.get("/v1/events", "04", cursor="now")["cursor"]
    accepted(two, "MOD", "start_pre_opening")
    for call in CALLS:
        accepted(two, "MOD", "set_settlement_price", symbol=call, price="1.00", reason="The first day")
        accepted(two, "MOD", "set_price_limits", underlying=call[:3], width="0.50")
        accepted(two, "03", "place_quotes", quotes=[buy(1, "unlisted", "1"), sell(3, call, "1.10")])
        accepted(two, "01", "place_order", **buy(5, call), time_in_force="opening", id=f"open {call}", owner="A")
        accepted(two, "02", "place_order", **buy(1, call, "1.20"), stop_price="1.10", id=f"stop {call}")
    restart_matching(two)
    assert two.get("/v1/session")["status"] == "pre_opening"
    assert two.get("/v1/books/DEF C30") == Like(pre_opening=Like(price="1.10", quantity=3), upper_limit="1.50")
    assert two.get("/v1/orders/open DEF C30", "01") == Like(price=None, open=5, owner="A")
    assert two.get("/v1/orders/stop DEF C30", "02") == Like(stop_price="1.10", status="open")

    accepted(two, "MOD", "start_no_cancel")
    restart_matching(two)
    assert two.send("01", "cancel_order", order="open DEF C30") == [rejected("no_cancel")]
    opened = accepted(two, "MOD", "open_session")
    assert only(opened, "trade") == [trade(3, "1.10", kind="opening")] * 2
    assert two.get("/v1/books/DEF C30") == Like(pre_opening=None, upper_limit="1.60")
    assert two.book("DEF C30") == ([(1, "1.20"), (2, "1.10")], [])
    assert two.get("/v1/orders/stop DEF C30", "02") == Like(stop_price=None, status="open")

    accepted(two, "MOD", "halt", symbol="DEF C30")
    accepted(two, "MOD", "resume", symbol="DEF C30", pre_opening_seconds=3600)
    accepted(two, "04", "place_order", **sell(1, "DEF C30", "1.20"))
    restart_matching(two)
    accepted(two, "MOD", "resume", symbol="DEF C30", pre_opening_seconds=0.2)
    eventually(lambda: len(two.all("/v1/trades", symbol="DEF C30")) == 2)
    accepted(two, "MOD", "close_session")
    assert Like(symbol="ABC C30", settlement_price="1.10") in two.all("/v1/instruments")

    with feed(two, two.key("04"), cursor=cursor) as socket:
        told = events_in(read_until(socket, event("session_closed")))
    stages = only(told, "pre_opening_started", "no_cancel_started", "session_opened", "session_closed")
    assert len(stages) == len({each["type"] for each in stages}) == 4
    assert event("theoretical_opening", symbol="DEF C30", price="1.10", quantity=3) in told
    assert "stop" not in json.dumps(told)
    accepted(two, "MOD", "open_session")


def test_what_names_a_feeds_connection_is_cancelled_when_the_feed_closes(two):
    with Client(two.url, two.key("03")) as maker:
        with closing(maker.feed(maker.cursor(), connection="line")) as events:
            assert next(events) == event("connection_opened", connection="line")
            maker.place_order("ABC C35", "buy", 1, "0.50", connection="line")
            quoted = maker.place_quotes([buy(1, "DEF C35", Decimal("0.50"))], connection="line")
            assert quoted == [event("order_accepted", price=Decimal("0.50"))]

        eventually(lambda: two.book("ABC C35") == two.book("DEF C35") == ([], []))


@pytest.mark.parametrize(("victim", "reason"), [("matching", "restart"), ("order-intake", "timed_out")])
def test_it_is_also_cancelled_when_the_venues_side_dies(two, victim, reason):
    with feed(two, two.key("01"), connection=victim) as socket:
        read_until(socket, event("subscribed"))
        for call in ("ABC C40", "DEF C40"):
            accepted(two, "01", "place_order", **buy(1, call, "0.50"), connection=victim, id=victim)
        kill(two, *(name for name in two.described["pids"] if name.startswith(victim)))

        eventually(lambda: recorded(two, "order_cancelled", order=victim) == [cancelled(victim, 1, "disconnected")] * 2)
        assert recorded(two, "connection_dropped", connection=victim) == [Like(reason=reason)] * 2
    two.wait_until_ready()


def test_a_schedule_runs_the_stages_and_two_copies_run_each_once(up, tmp_path):
    venue = up("--empty")
    while (now := datetime.now(MONTREAL)).strftime("%H:%M") == "23:59":
        time.sleep(1)
    opens, closes = (f"{now + timedelta(seconds=seconds):%H:%M:%S}" for seconds in (25, 30))
    settings = {
        "CROSSBOOK_SCHEDULE": f"{opens}-{closes}",
        "CROSSBOOK_PRE_OPENING": "true",
        "CROSSBOOK_RANDOM_OPENING": "true",
        "CROSSBOOK_RULEBOOK": write_rulebook(tmp_path, "", "trading_day.random_opening.seconds = 1"),
    }
    first, second = (Copy(venue, "order-intake", program=[sys.executable, "-c", EVERY_DAY], **settings) for _ in "12")

    with first, second:
        eventually(lambda: recorded(venue, "session_closed") or time.sleep(1))

    stages = recorded(venue, "pre_opening_started", "no_cancel_started", "session_opened", "session_closed")
    assert [each["type"] for each in stages] == [
        "pre_opening_started",
        "no_cancel_started",
        "session_opened",
        "session_closed",
    ]
    assert stages[-1]["at"][11:19] >= closes
