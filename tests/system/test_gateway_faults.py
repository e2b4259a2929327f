"""FIX sessions while the gateway, or what it relies on, is killed; and over trading days and shards."""

import asyncio
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, timedelta
from itertools import count

import asyncpg
import pytest

from crossbook.messages.streams import shard_of_group
from tests.support.api import accepted
from tests.support.fix import FIX_44, QuickFix, Wire, add_login, now
from tests.support.live import eventually, until_answered
from tests.support.processes import Copy, down, embedded_venue, frozen, kill

_codes = (f"P{number}" for number in count())


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with embedded_venue(tmp_path_factory.mktemp("gateway") / "data", "--empty", "--shards", "2") as venue:
        yield venue.open_market()


@pytest.fixture
def venue(shared):
    shared.wait_until_ready()
    return shared


def new_login(venue, *arguments, **settings):
    accepted(venue, "MOD", "register_participant", code=(code := next(_codes)))
    return add_login(venue, code, *arguments, **settings)


@pytest.fixture
def broker(venue):
    client = Wire(venue, new_login(venue)).log_on()
    yield client
    client.close()


@pytest.fixture
def call(venue):
    return venue.new_class()[1]


def order(name, symbol, more=""):
    return f"35=D|11={name}|55={symbol}|54=1|38=5|40=2|44=1|{more}"


def locked(venue, login):
    return uncommitted(venue, f"SELECT FROM logins WHERE login = '{login}' FOR UPDATE")


@contextmanager
def uncommitted(venue, statement):
    """In a thread of its own, since the caller's may already be running an event loop."""
    with ThreadPoolExecutor(1) as thread, closing(asyncio.new_event_loop()) as loop:

        def run(work):
            return thread.submit(loop.run_until_complete, work).result()

        connection = run(asyncpg.connect(venue.described["database_url"]))
        run(connection.execute(f"BEGIN; {statement}"))
        yield
        run(connection.close())


def sell(venue, symbol, quantity):
    return until_answered(
        venue, "02", "place_order", id=next(_codes), symbol=symbol, side="sell", quantity=quantity, price="1"
    )


@pytest.mark.parametrize("victim", ["order-gateway", "matching", "kafka", "postgres"])
def test_quickfix_hears_of_each_order_and_each_fill_once_whatever_is_killed(venue, call, victim, tmp_path):
    client = QuickFix(venue, new_login(venue, FIX_44), tmp_path)
    try:
        client.ask(order("first", call), "150=0")
        client.send(*(order(number, call) for number in range(300)))
        sell(venue, call, 500)
        client.send(*(order(number, call) for number in range(300, 600)))
        kill(venue, victim)
        sell(venue, call, 500)

        def answered():
            return sorted(it.get(379) or it[11] for it in client.received if it.get(150) != "F")

        eventually(lambda: len(answered()) >= 601)
        assert answered() == sorted(["first", *map(str, range(600))])
        venue.wait_until_ready()
        client.rest()
        orders, trades = venue.all("/v1/orders", client.code), venue.all("/v1/trades", symbol=call)
        assert sorted(it[37] for it in client.received if it.get(150) == "0") == sorted(it["order"] for it in orders)
        assert [it[17] for it in client.received if it.get(150) == "F"] == [f"{it['trade']}-B" for it in trades]
        assert trades
    finally:
        client.close()


def test_an_order_that_was_taken_as_the_gateway_died_is_reported_once_and_not_placed_again(venue, broker, call):
    first = broker.ask(order("a", call), "34=2")
    pids, sent_at = venue.described["pids"], now()
    # Postgres can't store this session's answers while its row is locked, so they die with the gateway.
    with locked(venue, broker.login):
        broker.send(order("b", call), order("c", "NONE"))
        eventually(lambda: venue.book(call) == ([(10, "1.00")], []))
        os.kill(pids["order-gateway"], signal.SIGKILL)
        venue.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'")
    broker.log_on().expect("35=2|7=3", "11=b|150=0|43=")
    again = f"43=Y|122={sent_at}"
    broker.send(order("b", call, f"34=3|{again}"), order("c", "NONE", f"34=4|{again}"))
    broker.expect("11=c|58=unknown_instrument: *")
    broker.ask("35=2|7=2|16=2", f"34=2|17={first[17]}|122={first[52]}")
    assert (broker.rest(), venue.book(call)) == ([], ([(10, "1.00")], []))


def test_a_gateway_that_has_stopped_following_the_log_misses_no_fill_and_no_listing(venue, broker, call):
    def times_it_stopped():
        return (venue.folder / "logs" / "order-gateway.log").read_text().count("no login is connected")

    broker.ask(order("a", call), "150=0")
    before = times_it_stopped()
    broker.log_out()
    eventually(lambda: times_it_stopped() > before)
    for _ in range(3):
        venue.batch([{"type": "cancel_order", "order": "none", "symbol": call}] * 1000, "03")
    sell(venue, call, 2)
    _, listed_meanwhile, _ = venue.new_class()
    broker.log_on().expect("11=a|32=2")
    broker.ask(order("b", listed_meanwhile), "11=b|150=0")
    sell(venue, listed_meanwhile, 1)
    broker.expect("11=b|32=1")


def test_marked_orders_are_cancelled_even_if_the_gateway_never_comes_back(venue, broker, call):
    broker.ask(order("marked", call, "59=W"), "150=0")
    broker.ask(order("plain", call), "150=0")
    with down(venue, "order-gateway"):
        eventually(lambda: venue.book(call) == ([(5, "1.00")], []))
    broker.log_on().expect("11=marked|58=disconnected")


def test_a_second_copy_takes_a_login_over_from_one_that_died_or_froze(venue, broker, call):
    with Copy(venue, "order-gateway") as copy:
        second = copy.wait_until_connected().fix_address
        broker.ask(order("a", call), "34=2")
        broker.ask(order("marked", call, "59=W"), "34=3")
        rival = Wire(venue, {"login": broker.login, "protocol": broker.version, "participant": broker.code})
        rival.connect(second).send(rival.logon("141=Y"))
        assert rival.receive() is None
        kill(venue, "order-gateway")
        broker.connect(second).ask(broker.logon(), "35=A|34=4", "11=marked|58=disconnected")
        broker.ask("35=2|7=2|16=2", "11=a|43=Y")

        def logs_on():
            rival.next_out = broker.next_out
            rival.connect().send(rival.logon())
            return rival.receive()

        with frozen(copy.process.pid):
            sell(venue, call, 2)
            eventually(logs_on).check("35=A|34=6")
            rival.expect("34=7|11=a|14=2")
        assert broker.receive() is None
        assert rival.rest() == []
        rival.close()


def test_a_gateway_that_is_stopped_logs_its_sessions_out(venue, broker, call):
    broker.ask(order("marked", call, "59=W"), "150=0")
    os.kill(venue.described["pids"]["order-gateway"], signal.SIGTERM)
    broker.expect("35=5|58=The gateway is stopping. Log on again")
    broker.send("35=5")
    assert (broker.receive(), venue.book(call)) == (None, ([], []))
    broker.log_on().expect("11=marked|58=disconnected")


def test_while_a_shard_is_down_its_orders_are_refused_and_the_others_trade(venue, broker):
    symbols = {}
    while len(symbols) < 2:
        underlying, symbol, _ = venue.new_class()
        symbols[shard_of_group(underlying, 2)] = symbol
    broker.ask(order("a", symbols[1]), "150=0")
    broker.ask(order("a", symbols[0]), "103=6")
    with down(venue, "matching.1"):
        eventually(lambda: "matching.1" in venue.http.get("/readyz").text)
        names = count()
        # Until the gateway has noticed, an order's outcome is unknown, and it would wait.
        eventually(lambda: venue.sql("SELECT FROM writers WHERE name = 'matching.1' AND beat < now() - interval '3 s'"))
        broker.ask(order(next(names), symbols[1]), "35=j|380=4|58=unavailable: *")
        broker.ask(order(next(names), symbols[0]), "150=0")
    venue.wait_until_ready()
    broker.send("35=F|11=all|41=ALL|55=ALL|54=1")
    assert {report[11] for report in broker.rest()} == {"a", "1"}


def test_a_long_absence_is_caught_up_from_a_snapshot(venue, broker, call):
    for name in "ab":
        broker.ask(order(name, call), "150=0")
    trade = sell(venue, call, 7)[-1]["trade"]
    noise = [{"type": "cancel_order", "order": "none", "symbol": call}] * 1000
    for _ in range(3):
        venue.batch(noise, "03")
    assert len(broker.rest()) == 2
    broker.log_out()
    eventually(lambda: venue.sql("SELECT FROM logins WHERE login = $1 AND snapshot IS NOT NULL", broker.login))
    accepted(venue, "MOD", "cancel_trade", trade=trade)
    sell(venue, call, 1)
    kill(venue, "order-gateway")
    broker.log_on().expect(f"11=b|19={trade}-B|14=0|38=3", "11=b|32=1|14=1|151=2")
    broker.ask(f"35=H|11=a|55={call}|54=1", "39=2|14=5")
    broker.ask(order("a", call), "103=6")


def test_a_new_trading_day_frees_the_names_and_the_numbers_and_keeps_what_is_good_till_cancelled(venue, call):
    broker = Wire(venue, new_login(venue, market_status=True)).log_on()
    broker.ask(order("day", call), "150=0")
    kept = broker.ask(order("gtc", call, "59=1"), "150=0")
    sell(venue, call, 6)
    broker.expect("11=day|39=2", "11=gtc|14=1")
    broker.ask(order("expires", call), "150=0")
    tomorrow = date.fromisoformat(venue.get("/v1/session")["date"]) + timedelta(7)
    accepted(venue, "MOD", "close_session")
    assert {(it[35], it.get(340) or it[150]) for it in broker.rest()} == {("h", "3"), ("8", "C")}
    broker.log_out()

    accepted(venue, "MOD", "start_pre_opening", date=str(tomorrow))
    broker.next_out = 1
    broker.connect().ask(broker.logon(), "35=A|34=1", "35=h|340=4")
    broker.ask(
        f"35=D|11=day|55={call}|54=2|38=1|40=1|59=2", f"150=0|44=|59=2|37=fix:{broker.login}:{tomorrow:%Y%m%d}:day"
    )
    accepted(venue, "MOD", "open_session")
    reports = {it.get(11): it for it in broker.rest()}
    reports["day"].check("39=2|31=1.00|58=opening")
    broker.ask(order("gtc", call), "150=0")
    broker.ask(f"35=F|11=x|41=gtc|37={kept[37]}|55={call}|54=1", f"150=4|37={kept[37]}|14=2")
    broker.close()
