import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from crossbook.access.usage import MAX_FEEDS
from tests.support.api import events_in, feed, order, read_until
from tests.support.story import Like, buy, event, sell, trade


def denial(*arguments, **options):
    with pytest.raises(InvalidStatus) as denied, feed(*arguments, **options):
        pass
    return denied.value.response.status_code


def test_the_feed_has_public_events_depth_and_the_readers_own(live, call, newcomer):
    code = newcomer()
    with feed(live, live.key(code)) as socket:
        assert json.loads(socket.recv(60))["type"] == "subscribed"
        live.send("01", "place_order", **sell(10, call, "1.20"))
        live.send("02", "place_order", **buy(1, call, "1.20"))
        own = live.send(code, "place_order", **buy(2, call, "1.20"))
        live.send("MOD", "cancel_trade", trade=own[-1]["trade"])
        messages = read_until(socket, event("trade_cancelled"))
        live.send("02", "place_order", **buy(1, call, "1.00"))
        *_, book = read_until(socket, event("book", symbol=call, bids=[Like(quantity=1)]))

    assert events_in(messages) == [trade(1, "1.20", buyer=None, seller=None), *own, event("trade_cancelled")]
    assert book["asks"] == [{"price": "1.20", "quantity": 7, "implied": 0}]


def test_a_reader_that_keeps_reconnecting_misses_and_repeats_nothing(live, call, newcomer):
    code = newcomer()
    cursor = start = live.get("/v1/events", code, cursor="now")["cursor"]
    firm = {"type": "place_firm_order", "counterparty": code}
    # Each round has entries with several events, and entries in two streams.
    commands = [order(sell(1, call, "1.20")), order(sell(1, call, "1.20")), order(buy(2, call, "1.20"))]
    commands += [{**firm, **side(250, call, "1.10")} for side in (buy, sell)]
    seen = []

    with ThreadPoolExecutor(1) as thread:
        sending = thread.submit(live.batch, [*commands * 4, {"type": "request_quote", "symbol": call}], code)
        while event("quote_requested") not in seen:
            with feed(live, live.key(code), cursor=cursor) as socket:
                for _ in range(2):
                    while (message := json.loads(socket.recv(60)))["type"] in ("subscribed", "book"):
                        pass
                    seen.append(message)
                    if message["type"] == "quote_requested":
                        break
            cursor = seen[-1]["cursor"]

    answered = [each for answer in sending.result() for each in answer["events"]]
    assert events_in(seen) == answered == live.all("/v1/events", code, cursor=start)


def test_a_reader_that_resumes_gets_the_books_that_changed_while_it_was_away(live, call):
    start = live.get("/v1/events", "03", cursor="now")["cursor"]
    live.send("01", "place_order", **buy(5, call, "1.00"))

    with feed(live, live.key("03"), cursor=start) as socket:
        assert read_until(socket, event("book", symbol=call))[-1]["bids"] == [Like(quantity=5)]


def test_a_browser_gives_its_key_as_a_subprotocol(live):
    with feed(live, None, socket_options={"subprotocols": ["bearer", live.key("01")]}) as socket:
        assert (socket.subprotocol, json.loads(socket.recv(60))["type"]) == ("bearer", "subscribed")


def test_a_wrong_key_role_or_cursor_is_denied_before_the_feed_opens(live):
    key = live.key("01")

    assert [denial(live, None), denial(live, "wrong")] == [401, 401]
    assert [denial(live, key, **{"as": "02"}), denial(live, key, cursor="wrong")] == [403, 422]


def test_revoking_a_key_closes_its_feed(live, newcomer):
    issued = live.call("POST", f"/v1/participants/{newcomer()}/keys").json()
    with feed(live, issued["key"]) as socket:
        live.call("DELETE", f"/v1/keys/{issued['id']}")
        with pytest.raises(ConnectionClosed) as closed:
            read_until(socket, None)

    assert (closed.value.rcvd.code, closed.value.rcvd.reason) == (1008, "The key has been revoked.")


def test_a_key_has_only_so_many_feeds(live, newcomer):
    key = live.key(newcomer())
    with ExitStack() as sockets:
        for _ in range(MAX_FEEDS):
            sockets.enter_context(feed(live, key))

        assert denial(live, key) == 429
        assert json.loads(sockets.enter_context(feed(live, live.key("01"))).recv(60))["type"] == "subscribed"
