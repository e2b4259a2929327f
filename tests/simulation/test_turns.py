"""One participant's costly inputs, or one that is lost or can't be decided, cost the others nothing."""

import asyncio

import asyncpg
import pytest

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.reading import stamped_events
from crossbook.matching import large_work, machine
from crossbook.messages.commands import RequestQuote
from crossbook.runtime.turns import TURN_US
from tests.chaos.flow import opening
from tests.simulation import fakes
from tests.simulation.test_outages import MATCHING, calm_world, events, in_virtual_time, order
from tests.simulation.test_seeds import check_log
from tests.simulation.virtual_time import now, spend
from tests.support.story import CALL, PUT, event, rejected

CLIENTS = {"buy_account": "client", "sell_account": "client", "client_consent": True}


def quote_request(id):
    return {"type": "request_quote", "by": "01", "id": id, "symbol": CALL}


def slowed(function, seconds=10 * TURN_US / 1e6):
    def costly(*arguments):
        spend(seconds)
        return function(*arguments)

    return costly


@pytest.fixture
def costly_quote_requests(monkeypatch):
    monkeypatch.setitem(machine.HANDLERS, RequestQuote, slowed(machine.HANDLERS[RequestQuote]))


def between_the_first_and_last(world, type, other):
    """How many of one type of event came before the first of the other."""
    return [each["type"] for each in events(world, type, other)].index(other)


@in_virtual_time
async def test_another_participant_gets_in_after_one_costly_command_and_the_array_still_ends(costly_quote_requests):
    async with calm_world() as world:
        await world.send(opening())
        costly = asyncio.create_task(world.intakes[0].call([quote_request(f"q{n}") for n in range(20)], "01"))
        await asyncio.sleep(0.01)
        await world.send([order("patient", by="02")], "02")

        assert between_the_first_and_last(world, "quote_requested", "order_accepted") <= 2
        assert await costly == [{"status": "accepted", "events": [event("quote_requested")]}] * 20
    assert len(events(world, "quote_requested")) == 20


@in_virtual_time
async def test_an_array_that_outlasts_its_time_is_told_so_and_a_retry_finishes_it(costly_quote_requests):
    commands = [quote_request(f"q{n}") for n in range(60)]
    async with calm_world() as world:
        await world.send(opening())

        assert await world.intakes[0].call(commands, "01") is None
        assert 30 < len(events(world, "quote_requested")) < 60
        await world.send(commands, "01")
    assert len(events(world, "quote_requested")) == 60


@in_virtual_time
async def test_costly_deadlines_wait_their_owners_turn_and_another_cross_ends_on_time(monkeypatch):
    complete = machine.crosses.complete
    costly = slowed(complete)
    monkeypatch.setattr(
        machine.crosses, "complete", lambda venue, cross: (costly if cross.timer[1] == "01" else complete)(venue, cross)
    )

    def cross(by, id, symbol):
        return {"type": "place_cross", "by": by, "id": id, "symbol": symbol, "quantity": 1, "price": "1.00", **CLIENTS}

    async with calm_world() as world:
        listing = {"product": "equity_option", "underlying": "ABC", "expiry": "2099-03-20"}
        await world.send([*opening(), {"type": "list_instrument", "by": "MOD", "id": "put", "symbol": PUT, **listing}])
        await world.send([cross("01", f"x{n}", CALL) for n in range(20)], "01")
        await world.send([cross("02", "patient", PUT)], "02")
        await asyncio.sleep(20)

    ended = [each["order"] for each in events(world, "cross_ended")]
    assert (ended.index("patient"), len(ended)) == (1, 21)
    await check_log(world)


@in_virtual_time
async def test_a_lost_request_fails_alone():
    async with calm_world() as world:
        await world.send(opening())
        carry = world.broker.carry
        world.broker.carry = lambda topic, payload: b'"lost' in payload or carry(topic, payload)
        lost = []
        for number in range(3):
            lost.append(asyncio.create_task(world.intakes[0].call([order(f"lost {number}")], "01")))
            await asyncio.sleep(0.2)
        began = now()

        assert (await world.intakes[0].call([order("found")], "01"))[0]["status"] == "accepted"
        assert now() - began < 0.2
        assert await asyncio.gather(*lost) == [None] * 3


@in_virtual_time
async def test_a_command_that_cannot_be_decided_is_recorded_as_failed_and_leaves_no_trace(monkeypatch, logged):
    def faulty(venue, command):
        venue.emit(machine.e.Halted(CALL))
        raise KeyError("a fault")

    monkeypatch.setitem(machine.HANDLERS, RequestQuote, faulty)
    async with calm_world() as world:
        await world.send(opening())
        answers = await world.intakes[0].call([order("before"), quote_request("q"), order("after")], "01")

        assert [answer["status"] for answer in answers] == ["accepted", "rejected", "accepted"]
        assert answers[1]["events"] == [event("input_failed", cause="KeyError('a fault')"), rejected("failed")]
        assert await world.send([quote_request("q")]) == answers[1:2]
    assert "gave up on an input" in {line["event"] for line in logged}
    await check_log(world)


@in_virtual_time
async def test_a_deadline_whose_entry_postgres_refuses_is_given_up_and_trading_goes_on(monkeypatch):
    append = fakes.Lease.append

    async def refuse_crosses(lease, entries):
        if any(b'"kind":"cross"' in bytes(entry.events) for entry in entries):
            raise DatabaseUnavailable("too large") from asyncpg.ProgramLimitExceededError()
        await append(lease, entries)

    monkeypatch.setattr(fakes.Lease, "append", refuse_crosses)
    cross = {"type": "place_cross", "by": "01", "id": "x", "symbol": CALL, "quantity": 1, "price": "1.00", **CLIENTS}
    async with calm_world() as world:
        await world.send([*opening(), cross])
        await asyncio.sleep(5)
        await world.send([order("after")])

    assert events(world, "input_failed", "cross_ended") == [event("input_failed"), event("cross_ended", crossed=0)]
    await check_log(world)


@in_virtual_time
async def test_a_close_that_a_crash_interrupts_goes_on_before_any_other_command_and_is_answered_whole(monkeypatch):
    monkeypatch.setattr(large_work, "ENTRY_EVENTS", 10)
    monkeypatch.setattr(large_work.LargeWork, "fill_entry", slowed(large_work.LargeWork.fill_entry))
    async with calm_world() as world:
        await world.send([*opening(), *(order(f"o{n}") for n in range(100))])
        closing = asyncio.create_task(world.send([{"type": "close_session", "by": "MOD", "id": "close"}]))
        while not events(world, "unfinished"):  # noqa: ASYNC110
            await asyncio.sleep(0.001)
        world.holder(MATCHING).crash(1)

        assert (await world.send([order("late", by="02")], "02"))[0]["events"] == [rejected("market_closed")]
        told = [each["type"] for each in (await closing)[0]["events"] if each["type"] != "unfinished"]
    assert told == ["order_cancelled"] * 100 + ["session_closed"]
    entries = world.database.streams[MATCHING]
    first, last = (
        next(e.seq for e in entries if event(type) in stamped_events(e)) for type in ("unfinished", "session_closed")
    )
    assert any(b'"type":"start"' in bytes(entry.input) for entry in entries[first:last])
