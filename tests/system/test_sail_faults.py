"""SAIL on the demo's venue: the manual's example; then while processes are killed, and over trading days."""

import os
import signal
import subprocess
import sys
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from crossbook.protocols.hsvf import records
from tests.support.api import accepted
from tests.support.live import eventually, until_answered
from tests.support.processes import Copy, down, embedded_venue, frozen, kill
from tests.support.sail import Sail, add_login, has, ids_of, message, new_firm
from tests.system.test_gateway_faults import locked

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with embedded_venue(tmp_path_factory.mktemp("sail") / "data", "--shards", "2") as venue:
        yield venue


@pytest.fixture
def venue(shared):
    shared.wait_until_ready()
    return shared


@pytest.fixture
def client(venue):
    with closing(Sail(venue, add_login(venue, new_firm(venue)))) as client:
        yield client.log_on()


@pytest.fixture
def call(venue):
    return venue.new_class()[1]


@pytest.fixture
def ids(venue, call):
    return ids_of(venue, call)


def sell(venue, symbol, quantity):
    terms = {"symbol": symbol, "side": "sell", "quantity": quantity, "price": "1"}
    return until_answered(venue, "02", "place_order", id=os.urandom(8).hex(), **terms)


def trades_on_hsvf(venue, ids):
    """The number and the volume of each of an option's trades."""
    command = [sys.executable, ROOT / "docs/examples/hsvf_replay.py", venue.described["hsvf_retransmission"], "01"]
    line = list(map(records.decode, records.split(subprocess.check_output(command))))
    keys = {(it["root"], it["strike"]) for it in line if it["type"] == "J" and ids.items() <= it.items()}
    return [
        (it["trade_number"], it["volume"]) for it in line if it["type"] == "C" and (it["root"], it["strike"]) in keys
    ]


def test_the_example_defines_a_strategy_hears_of_it_on_hsvf_and_trades_it(venue):
    assert venue.described["sail_passwords"]["SAILP01"] in venue.output
    command = [sys.executable, ROOT / "docs/examples/sail_strategy.py", venue.folder / "venue.json"]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0, ran.stderr
    assert f"venue.json\n{ran.stdout}```" in (ROOT / "docs/sail.md").read_text()
    assert [(it["symbol"], it["quantity"]) for it in venue.all("/v1/positions", "01")] == [
        ("ABC C30", 1),
        ("ABC C35", -1),
    ]


@pytest.mark.parametrize("victim", ["order-gateway", "matching", "kafka", "postgres"])
def test_each_order_is_answered_and_each_fill_told_once_whatever_is_killed(venue, client, call, ids, victim):
    terms = {"price_type": "L", "side": "B", "quantity": 5, "price": "1.00", "duration": "J", **ids}
    orders = [client.numbered("OE", **terms) for _ in range(600)]
    client.write(*orders[:300])
    sell(venue, call, 500)
    client.write(*orders[300:])
    kill(venue, victim)
    sell(venue, call, 500)
    client.see_through(dict(enumerate(orders, 1)))
    venue.wait_until_ready()
    client.resume().rest()

    answers = [it for it in client.heard if it["type"] in ("KE", "ER")]
    assert sorted(it["user_sequence"] for it in answers) == list(range(1, 601))
    placed = [int(it["order"].rpartition(":")[2]) for it in venue.all("/v1/orders", client.code)]
    assert sorted(it["user_sequence"] for it in answers if it["type"] == "KE") == sorted(placed)
    assert [int(it["message_id"], 36) for it in client.heard] == list(range(1, len(client.heard) + 1))
    numbers = [it["trade_number"] for it in client.heard if it["type"] == "NT"]
    assert numbers == list(range(1, len(venue.all("/v1/trades", symbol=call)) + 1)) != []


def test_orders_taken_as_the_gateway_died_count_as_received_and_are_answered_once(venue, client, call, ids):
    first = client.order(ids).expect("KE")
    with locked(venue, client.user):
        # In one write, since the gateway reads no more once it is waiting to store the first answer.
        terms = {"price_type": "L", "duration": "J", "side": "B", "quantity": 7, "price": "1.00"}
        client.write(client.numbered("XE", order=first["order"], **ids), client.numbered("OE", **terms, **ids))
        eventually(lambda: venue.book(call) == ([(7, "1.00")], []))
        os.kill(venue.described["pids"]["order-gateway"], signal.SIGKILL)
        venue.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'")
    assert client.resume().sequence == 3
    assert [(it["type"], it["user_sequence"]) for it in client.rest()] == [("KZ", 2), ("KE", 3)]


def test_while_connected_orders_go_even_if_the_gateway_never_comes_back(venue, client, call, ids):
    client.order(ids, duration="W").expect("KE")
    client.order(ids).expect("KE")
    with down(venue, "order-gateway"):
        eventually(lambda: venue.book(call) == ([(5, "1.00")], []))
    client.resume().expect("NZ", status="I")


@pytest.mark.parametrize("comes_straight_back", [False, True])
def test_quotes_sent_before_their_ta_go_when_the_gateway_dies(venue, client, comes_straight_back):
    _, *symbols = venue.new_class(makers=[client.code])
    guarded, other = client.trader, f"{client.trader[:4]}TRD2"
    for trader, symbol in zip((guarded, other), symbols, strict=True):
        bid = (ids := ids_of(venue, symbol)) | {"side": "B", "sign": "=", "quantity": 10, "price": "1.00"}
        client.send("BD", trader=trader, group=ids["group"]).expect("KD")
        client.send("QP", trader=trader, group=ids["group"], quotes=[bid]).expect("LA", errors=[])
    client.write(message("TA", traders=[{"trader": guarded, "scope": "Q", "active": "Y"}]))
    client.expect("TM")
    kill(venue, "order-gateway")
    if not comes_straight_back:
        eventually(lambda: venue.book(symbols[0]) == ([], []))
    client.resume().expect("NP", trader=guarded, reason="I")
    assert (client.rest(), [venue.book(symbol) for symbol in symbols]) == ([], [([], []), ([(10, "1.00")], [])])


def test_a_second_copy_takes_a_login_over_from_one_that_died_or_froze(venue, client, call, ids):
    with Copy(venue, "order-gateway") as copy:
        second = copy.wait_until_connected().sail_address
        order = client.order(ids).expect("KE")["order"]
        kill(venue, "order-gateway")
        client.resume(second).order(ids, type="OM", order=order, sign="+").expect("KM", message_id="000002")
        left_open, client.socket = client.socket, None
        with closing(left_open):
            with frozen(copy.process.pid):
                sell(venue, call, 2)
                client.resume().expect("NT", message_id="000003", quantity=2)
            assert left_open.recv(1) == b""
        assert client.rest() == []


def test_a_gateway_that_is_stopped_says_so(venue, client):
    os.kill(venue.described["pids"]["order-gateway"], signal.SIGTERM)
    client.expect("TE", code=13, text="The gateway is stopping. Log on again")
    assert client.log_on().rest() == []


def test_from_a_snapshot_the_ids_and_trade_numbers_are_still_those_of_hsvf(venue, client, call, ids):
    order = client.order(ids).expect("KE")["order"]
    trade = sell(venue, call, 1)[-1]["trade"]
    for _ in range(3):
        venue.batch([{"type": "cancel_order", "order": "none", "symbol": call}] * 1000, "03")
    client.rest()
    client.close()
    eventually(lambda: venue.sql("SELECT FROM logins WHERE login = $1 AND snapshot IS NOT NULL", client.user))
    sell(venue, call, 2)
    accepted(venue, "MOD", "cancel_trade", trade=trade)
    kill(venue, "order-gateway")
    client.resume().expect("NT", trade_number=2, quantity=2, **ids)
    client.expect("NX", trade_number=1, quantity=1, **ids)
    client.send("XE", order=order, **ids).expect("KZ", quantity=2)
    eventually(lambda: trades_on_hsvf(venue, ids) == [(1, 1), (2, 2)])


def test_a_new_trading_day_starts_the_numbers_again_and_keeps_what_lasts(venue, client, call, ids):
    def own(messages):
        return [(it["type"], it.get("state") or it.get("status")) for it in messages if it.get("group") == ids["group"]]

    kept = client.order(ids, duration="F").expect("KE")["order"]
    client.order(ids).expect("KE")
    tomorrow = date.fromisoformat(venue.get("/v1/session")["date"]) + timedelta(7)
    accepted(venue, "MOD", "close_session")
    closing_messages = list(iter(lambda: (it := client.receive())["type"] != "TT" and it, False))
    assert sorted(own(closing_messages)) == [("NG", "B"), ("NZ", "E")]
    client.order(ids).refused(9023)
    accepted(venue, "MOD", "start_pre_opening", date=str(tomorrow))
    assert client.receive() is None
    has(client.try_to_log_on(day=client.accepted["day"]), "TE", code=4)

    told = client.log_on(resume_from="000000").rest()
    assert (client.sequence, told[0]["message_id"], own(told)) == (0, "000001", [("NG", "P")])
    client.order(ids, "S", 1, None, price_type="O", duration="P").expect("KE", price=None, user_sequence=1)
    accepted(venue, "MOD", "open_session")
    fills = [(it["price_type"], it["origin"], it["trade_number"]) for it in client.rest() if it["type"] == "NT"]
    assert sorted(fills) == [("L", "O", 1), ("O", "O", 1)]
    client.send("XE", order=kept, **ids).expect("KZ", quantity=4)
