"""HSVF from a running venue: by UDP, by retransmission, and through failures."""

import random
from contextlib import ExitStack, closing, suppress
from urllib.parse import quote

import pytest

from crossbook.market_feed.retransmission import MAX_CONNECTIONS
from crossbook.protocols.hsvf import records as hsvf
from tests.support.hsvf import LAST, Books, Listener, Retransmitter, decoded, depth_of, quote_of, replayed
from tests.support.live import eventually, until_answered
from tests.support.processes import Copy, down, kill, logged
from tests.support.story import buy, legs, only, sell


@pytest.fixture(scope="module")
def listeners():
    with Listener() as quotes, Listener() as depth:
        yield {"01": quotes, "05": depth}


@pytest.fixture(scope="module")
def market(up_for_module, listeners):
    settings = {"QUOTES": listeners["01"].address, "DEPTH": listeners["05"].address, "HEARTBEAT_SECONDS": "1"}
    settings = {f"CROSSBOOK_HSVF_{name}": value for name, value in settings.items()}
    return up_for_module("--empty", "--shards", "2", CROSSBOOK_SNAPSHOT_EVERY="300", **settings).open_market()


@pytest.fixture
def server(market):
    with closing(Retransmitter(market.described["hsvf_retransmission"])) as server:
        yield server


def trade_at_random(venue, seed, classes=4, batches=30):
    """In calls and their spreads, which the groups' names put on both shards. Returns the symbols."""
    draw, fair = random.Random(seed), {}
    for _ in range(classes):
        _, low, high = venue.new_class()
        (spread,) = only(venue.send("MOD", "define_strategy", legs=legs((low, 1), (high, -1))), "strategy_defined")
        fair |= {low: 60, high: 20, spread["symbol"]: 40}
    for _ in range(batches):
        commands = []
        for symbol in draw.choices(list(fair), k=30):
            side, sign = draw.choice([(buy, -1), (sell, 1)])
            terms = side(draw.randint(1, 20), symbol, f"{(fair[symbol] + sign * draw.randint(-1, 8)) * 0.05:.2f}")
            commands.append({"type": "place_order", "by": f"0{draw.randint(1, 5)}", **terms})
        if draw.random() < 0.2:
            commands.append({"type": "cancel_all_orders", "by": "03"})
        venue.batch(commands)
    return list(fair)


def sequence(record):
    return int(record[hsvf.SEQUENCE])


def heard_all(listener, venue, line):
    last = sequence(replayed(venue, line)[-1])
    eventually(lambda: sequence(listener.datagrams[-1]) >= last)


def test_a_reader_that_drops_datagrams_and_recovers_them_holds_the_books_of_rest(market, listeners, server):
    symbols, lose, readers = trade_at_random(market, seed=1), random.Random(1), {}

    server.log_in()
    for line, listener in listeners.items():
        heard_all(listener, market, line)
        *datagrams, last = listener.datagrams
        kept, recovered = [], 0
        for record in hsvf.split(b"".join([it for it in datagrams if lose.random() > 0.3] + [last])):
            is_heartbeat = record[hsvf.TYPE] == b"V "
            if (missing_to := sequence(record) - (not is_heartbeat)) > len(kept):
                kept, recovered = kept + server.replay(line, len(kept) + 1, missing_to), recovered + 1
            kept += [] if is_heartbeat else [record]
        assert recovered > 5
        assert kept == server.replay(line)
        assert max(map(len, datagrams)) <= 1000
        readers[line] = Books(decoded(kept))

    books = {symbol: market.get(f"/v1/books/{quote(symbol)}") for symbol in symbols}
    assert {symbol: readers["05"].depth(symbol) for symbol in symbols} == {s: depth_of(b) for s, b in books.items()}
    assert {symbol: readers["01"].quotes[symbol] for symbol in symbols} == {s: quote_of(b) for s, b in books.items()}
    assert len(only(decoded(kept), "C", "CS")) == len(market.all("/v1/trades"))


def test_rest_shows_the_ids_that_the_feed_gives(market):
    trade_at_random(market, seed=2, batches=0)

    on_feed = {it["external_code"]: (it["group"], it["instrument"]) for it in decoded(replayed(market, "D"))}

    listed = market.all("/v1/instruments")
    assert on_feed == {it["symbol"]: (it["group_id"], it["instrument_id"]) for it in listed}
    assert len(set(on_feed.values())) == len(on_feed)
    assert (listed[0]["root"], listed[0]["contract_size"]) == (listed[0]["underlying"], 100)


def test_line_t_gives_every_instruments_best_quote(market):
    _, quoted, empty = market.new_class()
    market.send("01", "place_order", **buy(3, quoted, "1.00"))
    market.send("01", "place_order", **buy(4, quoted, "1.05"))

    listings, quotes = decoded(replayed(market, "D")), decoded(replayed(market, "T"))

    books = Books(listings + quotes)
    assert len(quotes) == len(listings)
    assert [books.quotes[it] for it in (quoted, empty)] == [quote_of(market.get(f"/v1/books/{quoted}")), (None, None)]


def test_a_silent_line_repeats_its_last_number(market, listeners):
    last, heard = sequence(replayed(market, "05")[-1]), len(listeners["05"].datagrams)

    eventually(lambda: len(listeners["05"].datagrams) > heard + 1)

    heartbeat = hsvf.decode(listeners["05"].datagrams[-1])
    assert (heartbeat["type"], heartbeat["sequence"], heartbeat["at"]) == ("V", last, heartbeat["time"][8:14])


def test_a_number_gives_the_same_bytes_after_a_kill_and_from_a_standby(market, listeners):
    trade_at_random(market, seed=3, batches=15)
    before = replayed(market, "05")

    with Copy(market, "market-feed") as standby:
        standby.wait_until_connected()
        with closing(Retransmitter(standby.retransmission_address)) as server:
            assert server.log_in().replay("05") == before
        with down(market, "market-feed"):
            symbols = trade_at_random(market, seed=4, batches=5)
            eventually(lambda: standby.leads)
    kill(market, "market-feed")
    until_answered(market, "MOD", "cancel_all_orders", participant="01")
    heard_all(listeners["05"], market, "05")

    def holds_the_books():
        books = Books(decoded(replayed(market, "05")))
        return all(books.depth(it) == depth_of(market.get(f"/v1/books/{quote(it)}")) for it in symbols)

    eventually(holds_the_books)
    after = replayed(market, "05")
    assert after[: len(before)] == before
    assert list(map(sequence, after)) == list(range(1, len(after) + 1))
    assert set(listeners["05"].records) <= set(after)
    assert any(line["event"] == "restored a snapshot" for line in logged(market, "market-feed"))


@pytest.mark.parametrize(("line", "first", "last"), [("05", 9, 8), ("05", LAST, LAST), ("02", 1, 1)])
def test_a_range_that_cannot_be_replayed_is_refused_and_the_next_is_served(server, line, first, last):
    assert server.log_in().send("RT", line=line, first=first, last=last).answer()["type"] == "ER"
    assert decoded(server.replay("01", 1, 1))[0]["type"] == "SD"
    assert (server.send("LO").answer()["type"], server.receive()) == ("KO", None)


@pytest.mark.parametrize(
    ("sent", "text"),
    [
        (hsvf.encode({"sequence": 0, "type": "RT", "line": "01", "first": 1, "last": 1}), "Log in first"),
        (hsvf.encode({"sequence": 0, "type": "LI", "user": "", "password": "", "at": "", "protocol": "C7"}), "is D8"),
        (b"\x020000000000LI\xff\x03", "0xff is not printable"),
        (b"\x020000000000RT01\x03", "its layout has 34"),
        (b"GET / HTTP/1.1\r\n" * 100, "No record ended"),
    ],
)
def test_a_bad_first_record_is_refused_with_its_cause(server, sent, text):
    server.socket.sendall(sent)

    assert text in server.answer()["text"]
    assert server.receive() is None


def test_connections_past_the_limit_are_refused_until_one_ends(market):
    address = market.described["hsvf_retransmission"]
    with ExitStack() as stack:
        for _ in range(MAX_CONNECTIONS):
            stack.enter_context(closing(Retransmitter(address))).log_in()
        assert "Try again later" in stack.enter_context(closing(Retransmitter(address))).answer()["text"]

    def gets_in():
        with closing(Retransmitter(address)) as server, suppress(ConnectionError):
            return server.send("LI", user="", password="", at="", protocol="D8").answer()["type"] == "KI"

    eventually(gets_in)


def test_the_next_day_starts_from_one_and_the_last_is_forgotten(market, listeners):
    market.send("MOD", "close_session")
    closing_day = decoded(replayed(market, "01"))
    assert [it["type"] for it in only(closing_day, "SD", "S", "U")] == ["SD", "S", "U"]
    assert closing_day[-1]["type"] == "U"

    ((tomorrow,),) = market.sql("SELECT (current_date + 5)::text")
    market.send("MOD", "open_session", date=tomorrow)

    morning = decoded(replayed(market, "01"))
    assert [(it["sequence"], it["business_date"]) for it in only(morning, "SD")] == [(1, tomorrow.replace("-", ""))]
    assert len(only(morning, "J")) == len(replayed(market, "D")) == len(market.all("/v1/instruments"))
    eventually(lambda: len(market.sql("SELECT DISTINCT day FROM feed_pages")) == 1)
