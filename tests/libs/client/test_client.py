"""One set of tests for both clients, against the real venue."""

import asyncio
import inspect
import re
from datetime import datetime
from decimal import Decimal
from itertools import islice

import pytest

import crossbook.client
from crossbook.client import AsyncClient, Client, Refused, RequestFailed, Unavailable
from crossbook.testing.venue import Venue
from tests.support.api import order
from tests.support.checkout import ROOT
from tests.support.relay import DROP, Relay
from tests.support.story import Like, buy, cancelled, event, only, trade

PAGE = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")


class Awaited:
    """Runs each call of an `AsyncClient` to its end."""

    def __init__(self, client, loop):
        self._client, self._run = client, loop.run_until_complete

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self._client, name)(*arguments, **options)
            return self._items(result) if inspect.isasyncgen(result) else self._run(result)

        return call

    def _items(self, items):
        try:
            while (item := self._run(anext(items, None))) is not None:
                yield item
        finally:
            self._run(items.aclose())


@pytest.fixture
def proxy(live):
    with Relay(live.http.base_url.port) as started:
        yield started


@pytest.fixture(params=["Client", "AsyncClient"])
def connect(request, live, proxy, newcomer):
    """Makes a client, by default for a new participant, that reaches the venue through the proxy."""
    clients, loop, url = [], asyncio.new_event_loop(), f"http://127.0.0.1:{proxy.port}"

    def make(key=None, **options):
        client = getattr(crossbook.client, request.param)(url, key or live.key(newcomer()), **options)
        clients.append(client if isinstance(client, Client) else Awaited(client, loop))
        return clients[-1]

    yield make
    for client in clients:
        client.close()
    loop.run_until_complete(loop.shutdown_asyncgens())
    loop.close()


def test_prices_are_decimals_and_times_are_datetimes(connect, call):
    client = connect()
    (placed,) = client.place_order(call, "buy", 5, Decimal("0.29"), id="o1")

    assert (type(placed["price"]), placed["price"], type(placed["at"])) == (Decimal, Decimal("0.29"), datetime)
    assert client.amend_order("o1", price="0.30") == [event("order_amended", price=Decimal("0.30"))]
    assert client.book(call)["bids"] == [{"price": Decimal("0.30"), "quantity": 5, "implied": 0}]
    assert client.get("rules", symbol=call, price=Decimal("1.10"))["tick"]["size"] == Decimal("0.05")
    assert client.cancel_order("o1") == [cancelled("o1", 5)]


def test_each_kind_of_failure_has_its_exception(connect, call):
    client = connect()
    with pytest.raises(Refused, match=r"^below_minimum_quantity: .*250") as refused:
        client.place_firm_order(call, "buy", 200, "1.10", counterparty="02")
    with pytest.raises(RequestFailed, match=r"^422: .*quantity"):
        client.place_order(call, "buy", 0, "1.10")
    with pytest.raises(TypeError, match=r"^price: A float"):
        client.place_order(call, "buy", 1, 1.1)
    with pytest.raises(RequestFailed, match=r"^401"):
        connect("wrong").book(call)
    with pytest.raises(RequestFailed, match=r"^401"):
        next(connect("wrong").feed())
    with pytest.raises(RequestFailed, match=r"^404: a/\.\. is not listed"):
        client.book("a/..")

    assert (refused.value.reason, refused.value.rule) == ("below_minimum_quantity", "6.205(c)")


def test_an_order_whose_answers_are_lost_is_placed_once(connect, proxy, live, call):
    client, proxy.faults = connect(), [DROP, 500, 503, 504]

    assert client.place_order(call, "buy", 5, "1.00") == [event("order_accepted")]
    assert (proxy.faults, live.book(call)) == ([], ([(5, "1.00")], []))


def test_a_client_gives_up_with_what_is_needed_to_try_again(connect, proxy, live, call):
    client, proxy.faults = connect(attempts=2), [429, DROP, "unused"]
    with pytest.raises(Unavailable) as failure:
        client.place_order(call, "buy", 5, Decimal("1.00"))
    assert proxy.faults.pop() == "unused"

    assert client.send_batch(failure.value.commands) == [Like(status="accepted")]
    assert live.book(call) == ([(5, "1.00")], [])


def test_items_runs_through_every_page(connect, call):
    client = connect()
    start = client.cursor()
    client.send_batch(order(buy(quantity, call, "1.00")) for quantity in range(1, 6))

    assert [each["quantity"] for each in client.items("orders", limit=2, sort="newest")] == [5, 4, 3, 2, 1]
    assert [each["quantity"] for each in client.items("events", limit=2, cursor=start)] == [1, 2, 3, 4, 5]
    assert list(client.items("trades", mine=True)) == []


def test_the_feed_resumes_by_itself(connect, proxy, live, call, newcomer):
    client = connect(live.key(code := newcomer()))
    events = (each for each in client.feed(client.cursor()) if each["type"] != "book")
    seen = []
    for first in (1, 3, 5):
        live.batch([order(buy(quantity, call, "1.00")) for quantity in (first, first + 1)], code)
        seen += islice(events, 2)
        proxy.cut()
        proxy.faults = [503, DROP][: first // 2]
    events.close()

    assert [each["quantity"] for each in seen] == [1, 2, 3, 4, 5, 6]


def test_the_feed_ends_when_its_key_is_revoked(connect, live, newcomer):
    issued = live.call("POST", f"/v1/participants/{newcomer()}/keys").json()
    client = connect(issued["key"])
    events = client.feed(client.get("events", limit=1)["cursor"])
    next(events)
    live.call("DELETE", f"/v1/keys/{issued['id']}")

    with pytest.raises(RequestFailed, match="revoked"):
        list(events)


def test_the_public_surface_is_what_the_page_names():
    def methods(kind):
        return {name for name in dir(kind) if not name.startswith("_")}

    assert methods(Client) == methods(AsyncClient)
    assert [name for name in (*crossbook.client.__all__, *methods(Client)) if f"`{name}" not in PAGE] == []


def test_the_in_memory_venue_answers_and_tells_as_the_real_one_does(live, newcomer):
    def story(mod, one, other):
        starts = one.cursor(), other.cursor()
        for strike in (30, 35):
            terms = {"product": "equity_option", "underlying": "TWIN", "expiry": "2099-03-20", "right": "call"}
            mod.send("list_instrument", symbol=f"TWIN C{strike}", strike=strike, id=f"twin-{strike}", **terms)
        answers = [
            one.define_strategy({"TWIN C30": -1, "TWIN C35": 1}, id="s"),
            one.place_firm_order("TWIN C30", "buy", 250, "1.10", counterparty=codes[1], id="f"),
            *(other.place_firm_order("TWIN C30", "sell", 250, "1.10", counterparty=codes[0], id="f") for _ in "12"),
            one.place_order("TWIN_UDS_1", "sell", 5, "0.70", id="o"),
            other.send_batch([order(buy(1, "TWIN_UDS_1", "0.70"), id=f"hit-{n}") for n in range(5)])[-1]["events"],
            one.report_consecutive_trades("TWIN", codes[1], id="r"),
            one.send_batch([{"type": "halt", "symbol": "TWIN C30", "id": "h"}])[0]["events"],
        ]
        assert only(answers[3], "trade") == [trade(250, Decimal("1.10"), kind="firm")]
        told = [
            sorted(map(_comparable, read(client, start))) for client, start in zip((one, other), starts, strict=True)
        ]
        return [list(map(_comparable, answer)) for answer in answers], told, one.book("TWIN_UDS_1")

    def read(client, start):
        return client.items("events", cursor=start) if isinstance(client, Client) else client.feed(start)

    codes, memory = (newcomer(), newcomer()), Venue()
    for code in codes:
        memory.client("MOD").send("register_participant", code=code)
    real = [Client(live.url, live.key(code)) for code in ("MOD", *codes)]
    with real[0], real[1], real[2]:
        assert story(*real) == story(*map(memory.client, ("MOD", *codes)))


def _comparable(told):
    """Without what depends on the clock, or on how many trades came before."""
    varying = ("at", "cursor", "date", "report_by", "message")
    text = repr({name: value for name, value in told.items() if name not in varying})
    return re.sub(r"T\d+|datetime\.datetime\(.*?\)\)\)", "", text)
