"""Two shards behind two copies of order-intake. ABC's instruments are on one shard, and DEF's on the other."""

import json
from collections import defaultdict
from itertools import cycle
from random import Random

import pytest

from crossbook.messages.streams import shard_of_group
from tests.chaos.flow import CLASSES, Flow, opening
from tests.support.api import feed
from tests.support.live import crossbook, eventually, json_lines
from tests.support.processes import Copy, down, entries_of
from tests.support.story import buy, cancelled, event, legs, only, rejected, sell


@pytest.fixture(scope="module")
def two(up_for_module):
    venue = up_for_module("--empty", "--shards", "2")
    venue.batch(opening())
    yield venue
    verified = venue.cli("replay", "--verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.fixture(scope="module")
def other_intake(two):
    with Copy(two, "order-intake") as copy:
        venue = two.through(copy.wait_until_listening().url)
        venue.wait_until_ready()
        yield venue


@pytest.fixture
def pair(two):
    """Two new classes, one on each shard, each as its underlying and its two calls."""
    by_shard = {}
    while len(by_shard) < 2:
        listed = two.new_class()
        by_shard[shard_of_group(listed[0], 2)] = listed
    return by_shard[0], by_shard[1]


def trades_by_symbol(venue):
    trades = defaultdict(list)
    for each in venue.all("/v1/trades"):
        if each["symbol"][:3] in CLASSES:
            trades[each["symbol"]].append(
                [each[field] for field in ("kind", "price", "quantity", "buy_order", "sell_order")]
            )
    return trades


def spread(listed):
    _, call, high_call = listed
    return legs((call, 1), (high_call, -1))


def test_each_instrument_has_the_trades_and_the_book_that_one_shard_gives_it(up, two, other_intake):
    one, flow = up("--empty"), Flow("flow", Random(2))
    one.batch(opening())
    for intake, _ in zip(cycle([two, other_intake]), range(20)):
        batch = [c for story in (*[flow.orders] * 8, flow.firm_pair, flow.strategy) for c in flow.batch(story)]
        answers = intake.batch(batch)
        assert [answer["status"] for answer in answers] == [answer["status"] for answer in one.batch(batch)]

    trades = trades_by_symbol(one)
    assert len(trades) == 8, "three options and a strategy in each class"
    assert trades_by_symbol(two) == trades_by_symbol(other_intake) == trades
    assert [two.book(symbol) for symbol in trades] == [one.book(symbol) for symbol in trades]
    replayed = [{book["symbol"]: book for book in json_lines(v.cli("replay", "--books").stdout)} for v in (one, two)]
    assert [replayed[1][symbol] for symbol in trades] == [replayed[0][symbol] for symbol in trades]
    entries = entries_of(two)
    assert {entry.stream for entry in entries if b'"type":"trade"' in bytes(entry.events)} == {
        "matching.0",
        "matching.1",
    }


def test_a_retry_through_the_other_copy_gets_the_first_answer(two, other_intake, pair):
    orders = [{"type": "place_order", "by": "01", "id": call, **buy(1, call, "1.00")} for _, call, _ in pair]

    assert two.batch(orders) == other_intake.batch(orders)
    assert [other_intake.book(call) for _, call, _ in pair] == [([(1, "1.00")], [])] * 2


def test_a_command_without_a_symbol_finds_its_order_and_so_does_its_retry(two, other_intake, pair):
    for underlying, call, _ in pair:
        two.send("01", "place_order", id=underlying, **buy(5, call, "1.00"))
        two.send("01", "place_firm_order", id=f"firm {underlying}", counterparty="02", **buy(250, call, "1.10"))

        assert other_intake.send("01", "amend_order", order=underlying, quantity=3) == [event("order_amended")]
        for intake in (other_intake, two):
            for order, quantity in ((underlying, 3), (f"firm {underlying}", 250)):
                answer = intake.send("01", "cancel_order", id=f"cancel {order}", order=order)
                assert only(answer, "order_cancelled") == [cancelled(order, quantity)]
    assert two.send("01", "cancel_order", order="never placed") == [rejected("unknown_order")]


def test_an_id_that_is_open_on_both_shards_needs_its_symbol(two, pair):
    for _, call, _ in pair:
        two.send("02", "place_order", id="twin", **buy(5, call, "1.00"))

    assert two.send("02", "cancel_order", order="twin") == [rejected("invalid_order")]
    assert two.send("02", "cancel_order", order="twin", symbol=pair[1][1]) == [cancelled("twin", 5)]
    assert two.send("02", "cancel_order", order="twin") == [cancelled("twin", 5)]


def test_a_participant_is_admitted_and_suspended_on_every_shard_and_is_told_once(two, other_intake, pair):
    assert two.send("MOD", "register_participant", code="09") == [event("participant_registered")]
    for underlying, call, _ in pair:
        other_intake.send("09", "place_order", id=underlying, **buy(5, call, "1.00"))

    suspension = two.send("MOD", "suspend_participant", code="09")

    assert len(only(suspension, "participant_updated")) == 1
    assert only(suspension, "order_cancelled") == [cancelled(listed[0], 5, "suspended") for listed in pair]
    assert [two.send("09", "place_order", **buy(5, call, "1.00")) for _, call, _ in pair] == [[event("rejected")]] * 2
    assert [record["code"] for record in two.all("/v1/participants")].count("09") == 1


def test_legs_on_two_shards_are_refused_as_on_one(two, pair):
    across = legs((pair[0][1], 1), (pair[1][1], -1))

    for _ in range(2):
        assert two.send("01", "define_strategy", legs=across) == [rejected("invalid_strategy")]


def test_one_quota_covers_both_shards(two, pair):
    two.send("MOD", "register_participant", code="08")
    two.send("MOD", "set_strategy_quota", participant="08", quota=1)

    assert only(two.send("08", "define_strategy", legs=spread(pair[1])), "strategy_listed")
    assert only(two.send("08", "define_strategy", legs=spread(pair[0])), "rejected") == [rejected("quota_exhausted")]
    assert two.get("/v1/strategy-quota", by="08")["used"] == 1


def test_surveillance_cancels_each_shard_s_consecutive_trades_on_that_shard(two, other_intake, pair):
    for _, call, _ in pair:
        two.send("03", "place_order", account="market_maker", **sell(100, call, "1.20"))
    lifts = two.batch([{"type": "place_order", **buy(1, call, "1.20")} for _ in range(5) for _, call, _ in pair], "04")
    fifths = [answer["events"][-1]["trade"] for answer in lifts[-2:]]

    for (underlying, call, _), fifth in zip(pair, fifths, strict=True):
        report = other_intake.send("03", "report_consecutive_trades", underlying=underlying, counterparty="04")
        assert only(report, "trade_cancelled") == [event("trade_cancelled", trade=fifth)]
        assert [each["status"] for each in two.all("/v1/trades", symbol=call)] == ["standing"] * 4 + ["cancelled"]
        assert [fifth] in [alert["trades"] for alert in two.all("/v1/alerts", by="03")]


def test_a_supervisor_s_commands_find_the_shard_of_a_trade_and_of_a_request(two, pair):
    for listed in pair:
        underlying, call, _ = listed
        two.send("01", "place_order", **sell(1, call, "1.20"))
        made = two.send("02", "place_order", **buy(1, call, "1.20"))[-1]["trade"]
        two.send("MOD", "update_participant", code="03", market_maker_in=[underlying])
        two.send("MOD", "define_strategy", legs=spread(listed))
        terms = {"participant": "01", "quantity": 200, "price": "1.10", "client_side": "buy", "client_consent": True}
        two.send("MOD", "open_guaranteed_cross", id=underlying, symbol=f"{underlying}_UDS_1", **terms)

        assert two.send("MOD", "cancel_trade", trade=made) == [event("trade_cancelled", trade=made)]
        assert two.send("03", "respond", request=underlying, quantity=10) == [event("maker_responded")]
        assert two.send("MOD", "withdraw_request", request=underlying)[-1] == event("request_ended")


def test_the_feed_of_one_copy_has_both_shards_trades_and_resumes_on_the_other(two, other_intake, pair):
    def next_trade(socket):
        return next(each for each in iter(lambda: json.loads(socket.recv(60)), None) if each["type"] == "trade")

    with feed(other_intake, two.key("04"), cursor="now") as socket:
        for _, call, _ in pair:
            two.send("01", "place_order", **sell(1, call, "1.20"))
            two.send("02", "place_order", **buy(1, call, "1.20"))
        first, second = next_trade(socket), next_trade(socket)
    with feed(two, two.key("04"), cursor=first["cursor"]) as socket:
        assert next_trade(socket)["trade"] == second["trade"]
    assert {first["symbol"], second["symbol"]} == {call for _, call, _ in pair}


def test_the_close_and_the_open_reach_every_shard_and_are_told_once(two, other_intake, pair):
    for _, call, _ in pair:
        two.send("01", "place_order", **buy(5, call, "1.00"))
        two.send("01", "place_firm_order", counterparty="02", **buy(250, call, "1.10"))
    cursor = two.get("/v1/events", cursor="now")["cursor"]

    assert len(only(two.send("MOD", "close_session"), "session_closed")) == 1
    for underlying, call, _ in pair:
        # The other shard has nothing on this underlying, and its refusal would say only that.
        assert two.send("MOD", "resume", underlying=underlying, pre_opening_seconds=5) == [rejected("market_closed")]
        assert other_intake.book(call) == ([], [])
        assert other_intake.send("01", "place_order", **buy(5, call, "1.00")) == [rejected("market_closed")]
    assert two.all("/v1/firm-orders", status="waiting") == []
    assert other_intake.send("MOD", "open_session") == [event("session_opened")]
    assert [two.send("01", "place_order", **buy(5, c, "1.00")) for _, c, _ in pair] == [[event("order_accepted")]] * 2
    told = only(two.all("/v1/events", by="02", cursor=cursor), "session_closed", "session_opened")
    assert told == [event("session_closed"), event("session_opened")]


def test_one_shard_trades_on_while_the_other_is_down(two, pair):
    (_, up_call, _), (_, down_call, _) = pair
    two.send("01", "place_order", **buy(1, up_call, "1.00"))

    with down(two, "matching.1"):
        eventually(lambda: "matching.1" in two.http.get("/readyz").text)
        assert two.send("01", "place_order", **buy(1, up_call, "1.00")) == [event("order_accepted")]
        assert two.call("POST", "/v1/orders", "01", json=buy(1, down_call, "1.00")).status_code == 503
    two.wait_until_ready()


def test_another_shard_count_is_refused_with_the_reason(two, tmp_path):
    settings = two.settings | {"CROSSBOOK_DATABASE_URL": two.described["database_url"]}
    refused = crossbook("up", "--data", tmp_path, "--port", 0, "--shards", 3, settings=settings)

    assert refused.returncode == 2
    assert refused.stderr.startswith("This venue's data has 2 shard(s), not 3. Each instrument's history lives in")
