"""One fault at a time, on a venue with its own Postgres and broker. tests/chaos has them all under load."""

import asyncio
import os
import signal
import subprocess
from contextlib import ExitStack
from datetime import datetime

import pytest
from confluent_kafka import Producer
from msgspec import Raw

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Head
from crossbook.log.ports import NO_END
from crossbook.messages.codec import encode
from crossbook.messages.inputs import Request
from crossbook.messages.parsing import parse_command
from crossbook.messages.streams import all_streams
from crossbook.messages.values import SECOND_US
from crossbook.runtime.bus import Requests
from crossbook.runtime.clock import wall_clock
from crossbook.runtime.folded_state import FoldedState
from crossbook.runtime.snapshots import WORTH_SAVING, Snapshots
from crossbook.simulator.machines import new_machine
from tests.support.live import CROSSBOOK, environment, eventually, until_answered
from tests.support.processes import (
    SERVICES,
    WRITERS,
    Copy,
    down,
    embedded_venue,
    entries_of,
    frozen,
    kill,
    logged,
    metrics,
    recorded,
    with_log,
)
from tests.support.stock import first_instructions, stock_desk
from tests.support.story import buy, event, legs, only, sell, trade


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with embedded_venue(tmp_path_factory.mktemp("faults") / "data", "--empty", CROSSBOOK_SNAPSHOT_EVERY="5") as venue:
        yield venue.open_market()
        verified = venue.cli("replay", "--verify")
        assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.fixture
def live(shared):
    shared.wait_until_ready()
    return shared


def moment(text):
    return datetime.fromisoformat(text)


# While a part is down


@pytest.mark.parametrize(
    ("process", "part"), [("matching", "matching.0"), ("kafka", "kafka"), ("postgres", "postgres")]
)
def test_while_a_part_is_down_readyz_names_it_and_an_order_gets_503_and_then_one_trade(live, process, part):
    _, call, _ = live.new_class()
    live.send("01", "place_order", **sell(10, call, "1.20"))
    order = {"id": f"while {process} is down", **buy(4, call, "1.20")}
    live.key("02")

    with down(live, process):
        eventually(lambda: part in live.http.get("/readyz").text)
        refused = live.call("POST", "/v1/orders", "02", json=order)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert "same id" in refused.json()["detail"]
        assert live.http.get("/healthz").status_code == 200

    assert until_answered(live, "02", "place_order", **order) == [event("order_accepted"), trade(4, "1.20")]
    live.wait_until_ready()
    assert live.book(call) == ([], [(6, "1.20")])
    eventually(lambda: live.described["kafka_servers"] == (live.folder / "broker").read_text())


def test_orders_go_on_without_the_vault_and_a_firm_order_is_refused_before_it_is_sent(live):
    _, call, _ = live.new_class()
    firm_order = {"id": "no vault", "counterparty": "02", **buy(250, call, "1.10")}

    with down(live, "firm-order-vault"):
        eventually(lambda: "firm-order-vault" in live.http.get("/readyz").text)
        assert live.call("POST", "/v1/firm-orders", "01", json=firm_order).status_code == 503
        assert live.send("01", "place_order", **buy(1, call, "1.00")) == [event("order_accepted")]
        assert not any(b"no vault" in bytes(entry.input) for entry in entries_of(live))


# What comes over the broker


def requests_message(venue, *requests, seconds_left=60):
    (identity,) = venue.sql("SELECT id FROM venue")
    return encode(Requests(identity["id"], wall_clock() + seconds_left * SECOND_US, list(map(Raw, requests))))


def request(id, terms):
    return encode(Request.of(parse_command({"type": "place_order", "by": "01", "id": id, **terms}), "01"))


def publish(venue, *messages):
    producer = Producer({"bootstrap.servers": venue.described["kafka_servers"]})
    for message in messages:
        producer.produce("crossbook.requests.0", message, partition=0)
    assert producer.flush(30) == 0


def dropped(venue, cause):
    return metrics(venue.described["metrics"]["matching"]).get(("crossbook_dropped_messages_total", cause), 0)


def test_garbage_between_two_good_requests_is_logged_and_counted_and_both_are_handled(live):
    _, call, _ = live.new_class()
    first, third, last = (request(f"good {n}", buy(n, call, "1.00")) for n in (1, 2, 4))
    garbage = [b"\xff\x00 not JSON", None, b"[" * 100_000, b'{"type":"requests"}']
    bad_requests = [b"17", b'{"type":"deadline"}', first.replace(b"good", b"\xff\xfe"), first.replace(b"1.00", b"NaN")]
    messages = [requests_message(live, first), *garbage, requests_message(live, third, *bad_requests, last)]
    pid, before = live.described["pids"]["matching"], dropped(live, "unreadable")

    publish(live, *messages)

    eventually(lambda: live.book(call) == ([(7, "1.00")], []))
    complaints = [line for line in logged(live, "matching") if line["event"] == "dropped an unreadable message"]
    assert dropped(live, "unreadable") - before == len(complaints) == len(garbage) + len(bad_requests)
    assert live.described["pids"]["matching"] == pid


def test_an_expired_request_is_dropped_and_counted(live):
    _, call, _ = live.new_class()
    before = dropped(live, "expired")

    publish(live, requests_message(live, request("expired", buy(5, call, "1.00")), seconds_left=-1))

    eventually(lambda: dropped(live, "expired") > before)
    assert live.send("01", "place_order", id="expired", **buy(2, call, "1.00")) == [event("order_accepted")]
    assert live.book(call) == ([(2, "1.00")], [])


def test_an_order_that_sat_through_an_outage_is_not_traded_late_and_its_id_stays_free(live):
    _, call, _ = live.new_class()
    live.send("01", "place_order", **sell(10, call, "1.20"))
    live.key("02")

    with frozen(live.described["pids"]["matching"]):
        unanswered = live.call("POST", "/v1/orders", "02", json={"id": "late", **buy(4, call, "1.20")})
        eventually(lambda: "matching.0" in live.http.get("/readyz").text)

    assert unanswered.status_code in (503, 504)
    assert until_answered(live, "02", "place_order", id="late", **buy(1, call, "1.20"))[1:] == [trade(1, "1.20")]
    assert live.book(call) == ([], [(9, "1.20")])


# Deadlines


def test_a_cross_whose_matching_process_is_killed_completes_once_and_not_early(live):
    future = {"product": "bond_future", "underlying": "CGB", "expiry": "2099-03-19", "tick": "0.01"}
    live.send("MOD", "list_instrument", symbol="CGB H", **future)
    accounts = {"buy_account": "house", "sell_account": "house"}
    answer = live.send("01", "place_cross", symbol="CGB H", quantity=10, price="99.00", **accounts)
    kill(live, "matching")

    (crossed,) = eventually(lambda: recorded(live, "trade", symbol="CGB H"))
    assert crossed == trade(10, "99.00", kind="cross")
    assert moment(crossed["at"]) >= moment(only(answer, "cross_started")[0]["due"])


@pytest.mark.parametrize("process", ["matching", "kafka"])
def test_a_desk_request_carries_on_after_an_outage_with_the_time_given_back(live, process):
    underlying, call, high_call = live.new_class(makers=["03"])
    live.send("01", "define_strategy", legs=legs((call, 1), (high_call, -1)))
    id, symbol = f"desk {process}", f"{underlying}_UDS_1"
    terms = {"participant": "01", "quantity": 200, "price": "1.10", "client_side": "buy", "client_consent": True}
    (called,) = only(live.send("MOD", "open_guaranteed_cross", id=id, symbol=symbol, **terms), "maker_called")

    with down(live, process):
        eventually(lambda: "matching.0" in live.http.get("/readyz").text)
        noticed = wall_clock().to_datetime()

    assert until_answered(live, "03", "respond", id=id, request=id, quantity=40) == [event("maker_responded")]
    extensions = recorded(live, "call_extended", request=id, cause="outage")
    given_back = moment(extensions[-1]["due"]) - moment(called["due"])
    assert given_back >= moment(extensions[0]["at"]) - noticed
    assert only(live.send("MOD", "close_request", request=id), "trade")[0] == trade(40, "1.10", seller="03")


def test_a_stock_instruction_reaches_its_topic_once_though_reporting_was_down_and_is_rebuilt(live):
    execute = stock_desk(live)

    with down(live, "reporting"):
        first = execute("stock 1")
    live.wait_until_ready()
    assert live.cli("rebuild").returncode == 0
    second = execute("stock 2")

    assert first_instructions(2, {"bootstrap.servers": live.described["kafka_servers"]}) == [
        (first, 500),
        (second, 500),
    ]


# Snapshots


def busy_class(venue):
    """Gives every machine some state, and several snapshots. The bids are 02's, then 01's, which lost its place."""
    underlying, call, high_call = venue.new_class()
    for n in range(6):
        venue.send("01", "place_firm_order", counterparty="02", **buy(250 + n, high_call, "0.30"))
        venue.send("03", "define_strategy", legs=legs((call, 1), (high_call, -1)))
        venue.batch(
            [{"type": "place_order", "by": by, **side(1, call, "1.10")} for by, side in (("03", buy), ("04", sell))]
        )
    venue.send("01", "place_order", id=underlying, **buy(1, call, "1.00"))
    venue.send("02", "place_order", **buy(5, call, "1.00"))
    venue.send("01", "amend_order", order=underlying, quantity=10)
    return call


def test_each_service_that_folds_the_log_saves_a_snapshot_as_it_stops(up):
    venue = up("--empty").open_market()
    _, call, _ = venue.new_class()
    for _ in range(WORTH_SAVING // 1000):
        venue.batch([{"type": "place_order", **buy(1, call, "1.00")}] * 1000, "01")
    ((end,),) = venue.sql("SELECT max(seq) FROM log WHERE stream = 'matching.0'")
    at_the_end = "SELECT name FROM writers WHERE positions ->> 'matching.0' = $1"
    eventually(lambda: {"surveillance", "market-feed"} <= {name for (name,) in venue.sql(at_the_end, str(end))})
    assert venue.book(call) == ([(WORTH_SAVING, "1.00")], [])
    assert venue.sql("SELECT name FROM snapshots") == []

    # In this order, no restart gives the next service any work.
    for service in ("market-feed", "reporting", "surveillance", "matching"):
        os.kill(venue.described["pids"][service], signal.SIGTERM)
        eventually(lambda service=service: venue.sql("SELECT FROM snapshots WHERE name LIKE $1", f"{service}%"))

    assert until_answered(venue, "02", "place_order", **sell(1, call, "1.00"))[-1] == trade(1, "1.00")
    venue.wait_until_ready()
    assert venue.book(call) == ([(WORTH_SAVING - 1, "1.00")], [])


def test_a_restart_from_a_snapshot_gives_the_state_of_a_full_fold(live):
    call = busy_class(live)

    async def recover_both_ways(log):
        for stream in all_streams(1):
            quick = FoldedState(log, *await Snapshots(log, stream, stream).restore(new_machine))
            assert quick.head.seq > 0
            slow = FoldedState(log, new_machine(stream), Head())
            while quick.head != slow.head:
                await quick.catch_up()
                await slow.catch_up()
            assert quick.machine.snapshot() == slow.machine.snapshot()

    with_log(live.described["database_url"], recover_both_ways)
    already = len(logged(live, "matching"))
    kill(live, "matching")

    assert until_answered(live, "03", "place_order", id=call, **sell(1, call, "1.00"))[1] == trade(
        1, "1.00", buyer="02"
    )
    assert "restored a snapshot" in [line["event"] for line in logged(live, "matching")[already:]]


def test_damaged_and_unreadable_snapshots_are_ignored(live):
    call = busy_class(live)
    book, pids = live.book(call), live.described["pids"]

    async def spoil(log):
        """Each name's last snapshot fails its checksum. The one before passes, and holds no state."""
        for name, stream in live.sql("SELECT DISTINCT name, substring(name FROM '[^ ]+$') FROM snapshots"):
            last, _ = await log.load_snapshot(name, stream, NO_END)
            (before,) = await log.read(stream, last.seq - 2, 1)
            await log.save_snapshot(name, before.head, b"\xc1 nonsense")
            live.sql("UPDATE snapshots SET state = state || 'x'::bytea WHERE name = $1 AND seq = $2", name, last.seq)

    with frozen(*(pids[name] for name in WRITERS)):
        with_log(live.described["database_url"], spoil)
        kill(live, *WRITERS)
    live.wait_until_ready()

    assert live.book(call) == book
    assert live.send("03", "place_order", **sell(1, call, "1.00"))[1] == trade(1, "1.00", buyer="02")
    for name in WRITERS:
        assert "ignored an unreadable snapshot" in [line["event"] for line in logged(live, name)]


# Standbys, and `up` itself


def test_a_second_copy_of_every_service_waits_and_then_carries_on_alone(live):
    underlying, call, high_call = live.new_class()
    live.send("01", "place_firm_order", counterparty="02", **buy(250, call, "1.10"))

    with ExitStack() as stack:
        intake, *standbys = [stack.enter_context(Copy(live, service)) for service in ("order-intake", *WRITERS)]
        assert not any(standby.wait_until_connected().leads for standby in standbys)
        other = live.through(intake.wait_until_listening().url)
        stack.enter_context(down(live, *SERVICES))
        eventually(lambda: all(standby.leads for standby in standbys))
        other.wait_until_ready()

        paired = other.send("02", "place_firm_order", counterparty="01", **sell(250, call, "1.10"))
        assert only(paired, "trade") == [trade(250, "1.10", kind="firm")]
        listed = only(other.send("01", "define_strategy", legs=legs((call, 1), (high_call, -1))), "strategy_listed")
        assert listed == [event("strategy_listed", symbol=f"{underlying}_UDS_1")]
        assert other.all("/v1/trades", symbol=call) == [trade(250, "1.10")]
        for standby in standbys:
            standby.process.kill()


def test_a_holder_that_freezes_before_its_first_beat_is_evicted_and_can_write_nothing(live):
    async def contend(log):
        silent = await log.try_lease("a test")
        assert await log.try_lease("a test") is None
        async with asyncio.timeout(60):
            while (successor := await log.try_lease("a test")) is None:  # noqa: ASYNC110
                await asyncio.sleep(0.2)
        with pytest.raises(DatabaseUnavailable):
            await silent.beat(None, {})
        await silent.release()
        await successor.release()

    with_log(live.described["database_url"], contend)


def test_a_first_start_that_is_killed_before_its_demo_data_is_finished_by_the_next(tmp_path):
    folder = tmp_path / "data"
    command = [*CROSSBOOK, "up", "--data", folder, "--port", "0"]
    with subprocess.Popen(command, env=environment()) as first:
        log = folder / "logs" / "matching.log"
        eventually(log.exists)
        first.send_signal(signal.SIGSTOP)
        eventually(lambda: "took the lease" in log.read_text())
        first.kill()

    with embedded_venue(folder) as venue:
        assert venue.book("ABC C30") == ([(60, "1.00")], [(60, "1.20")])
        assert set(venue.described["keys"]) == {"MOD", "01", "02", "03", "04", "05"}


def test_spoofing_is_found_across_restarts_of_surveillance_and_its_case_file_has_every_order(live):
    underlying, call, _ = live.new_class()
    prices = {buy: "1.00", sell: "1.20"}
    # It changes sides, so that no bait replaces the last one, however long a restart takes.
    for number, (small, large) in enumerate([(buy, sell), (sell, buy), (buy, sell)]):
        live.send("01", "place_order", id=f"bait {number}", owner="X", **large(100, call, prices[large]))
        live.send("01", "place_order", owner="X", **small(10, call, prices[small]))
        if number:
            kill(live, "surveillance")
        live.send("02", "place_order", **large(10, call, prices[small]))
        live.send("01", "cancel_order", order=f"bait {number}")
    live.wait_until_ready()

    (alert,) = live.all("/v1/alerts", underlying=underlying, owner="X")
    case = live.get(f"/v1/alerts/{alert['alert']}/case")
    assert (alert["kind"], len(alert["evidence"]["books"])) == ("spoofing", 6)
    told = [each["type"] for entry in case["entries"] for each in entry["events"]]
    assert told == [*["order_accepted", "order_accepted", "order_accepted", "trade", "order_cancelled"] * 3, "alert"]
