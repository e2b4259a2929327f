"""One participant can't take the venue from the others."""

import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from websockets.exceptions import ConnectionClosed

from crossbook.client import Client, Unavailable
from crossbook.log.database import POOL_SIZE, Session
from tests.support.api import events_in, feed, order, problem, read_until
from tests.support.live import eventually
from tests.support.processes import with_log
from tests.support.story import buy, event

RATE = 5
LAST = {"code": "04", "name": "The last"}


@pytest.fixture(scope="module")
def strict(up_for_module):
    return up_for_module("--empty", CROSSBOOK_RATE_LIMIT=str(RATE)).open_market()


def test_a_key_past_its_rate_is_told_when_to_return_while_others_and_mod_go_on(strict):
    _, call, _ = strict.new_class()
    flood = [order(buy(1, call, "1.00"))] * 1000
    strict.batch(flood, "01")

    refused = strict.call("POST", "/v1/orders", "01", json=flood[0])

    assert problem(refused)[0] == strict.call("GET", "/v1/orders", "01").status_code == 429
    assert 1 <= int(refused.headers["retry-after"]) <= 1000 / RATE
    strict.batch(flood[:1], "02")
    for _ in range(2):
        strict.batch([{**command, "by": "01"} for command in flood[:100]])
    assert strict.book(call) == ([(1201, "1.00")], [])
    with Client(strict.url, strict.key("01"), attempts=1) as client, pytest.raises(Unavailable, match="429"):
        client.book(call)


def test_the_client_waits_out_the_rate_limit(strict):
    _, call, _ = strict.new_class()
    with Client(strict.url, strict.key("03")) as client:
        client.send_batch([order(buy(1, call, "1.00"))] * (RATE + 4))
        client.place_order(call, "buy", 1, "1.00")

    assert strict.book(call) == ([(RATE + 5, "1.00")], [])


def test_queries_that_hold_every_connection_of_theirs_leave_keys_checked_and_orders_answered(strict):
    _, call, _ = strict.new_class()
    unseen_key = strict.call("POST", "/v1/participants/05/keys", "MOD").json()["key"]
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'relation' AND query LIKE '%reports.trades%'"

    async def order_behind_stuck_queries(log):
        session = Session(await log.database.connect())
        async with session.transaction():
            await session.rows("LOCK reports.trades")
            queries = [threads.submit(strict.call, "GET", "/v1/trades", "MOD") for _ in range(POOL_SIZE)]
            eventually(lambda: strict.sql(waiting)[0][0] == POOL_SIZE)
            with Client(strict.url, unseen_key, attempts=1) as client:
                assert client.place_order(call, "buy", 1, "1.00") == [event("order_accepted")]
        session.end()
        return [query.result().status_code for query in queries]

    with ThreadPoolExecutor(POOL_SIZE) as threads:
        assert with_log(strict.described["database_url"], order_behind_stuck_queries) == [200] * POOL_SIZE


def test_a_slow_reader_is_cut_off_with_a_reason_holds_nobody_up_and_can_resume(strict):
    address, key, last = httpx.URL(strict.url), strict.key("04"), event("participant_updated", participant=LAST)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect((address.host, address.port))
    # Ten megabytes of events, which is more than the buffers between the two ends can hold.
    bulky = {"type": "update_participant", "code": "04", "market_maker_in": ["x" * 64] * 1000}
    seen = []

    with (
        feed(strict, key, socket_options={"sock": narrow, "max_queue": 1}) as slow,
        feed(strict, key, socket_options={"max_queue": None}) as quick,
    ):
        for _ in range(10):
            strict.batch([bulky] * 15)
        strict.send("MOD", "update_participant", **LAST, market_maker_in=[])
        everything = events_in(read_until(quick, last))
        eventually(lambda: 'reason="slow_reader"' in strict.http.get("/metrics").text)
        with pytest.raises(ConnectionClosed) as closed:
            read_until(slow, None, seen)
    with feed(strict, key, cursor=seen[-1]["cursor"]) as again:
        read_until(again, last, seen)

    assert (closed.value.rcvd.code, closed.value.rcvd.reason[:8]) == (1013, "Too slow")
    assert events_in(seen) == everything
    assert len(everything) == 151
