"""One fault at a time, on a clock that makes what follows exact."""

import asyncio
from datetime import datetime
from functools import wraps
from random import Random

import pytest

from crossbook.log.reading import stamped_events
from crossbook.submission.shard_queue import MAX_QUEUED_PER_KEY
from tests.chaos.flow import opening
from tests.simulation import fakes, virtual_time
from tests.simulation.world import World
from tests.support.story import CALL, HIGH_CALL, buy, only

MATCHING = "matching.0"
LEGS = [{"symbol": CALL, "ratio": 1}, {"symbol": HIGH_CALL, "ratio": -1}]


def in_virtual_time(test):
    @wraps(test)
    def run(**arguments):
        virtual_time.run(test(**arguments))

    return run


def calm_world(**options):
    return World(fakes.Luck(Random(1), rate=0), **options).running()


def order(id, by="01"):
    return {"type": "place_order", "by": by, "id": id, **buy(1, CALL, "1.00")}


def events(world, *types):
    return only([event for entry in world.database.streams[MATCHING] for event in stamped_events(entry)], *types)


def seconds_between(first, second):
    return (datetime.fromisoformat(second["at"]) - datetime.fromisoformat(first["at"])).total_seconds()


OUTAGES = {
    "matching crashes": lambda world, seconds: world.holder(MATCHING).crash(seconds),
    "matching freezes": lambda world, seconds: world.holder(MATCHING).freeze(seconds),
    "the database restarts": lambda world, seconds: world.database.restart(seconds),
    "the broker is down": lambda world, seconds: [bus.disconnect(seconds) for bus in world.broker.buses],
}


@pytest.mark.parametrize("outage", OUTAGES)
@in_virtual_time
async def test_the_time_in_which_no_market_maker_could_answer_is_given_back(outage):
    terms = {"participant": "01", "symbol": "ABC_UDS_1", "quantity": 200, "price": "1.10", "client_side": "buy"}
    windows = []
    for seconds in (0, 100):
        async with calm_world() as world:
            maker = {"type": "update_participant", "by": "MOD", "id": "m", "code": "03", "market_maker_in": ["ABC"]}
            request = {"type": "open_guaranteed_cross", "by": "MOD", "id": "r", "client_consent": True, **terms}
            spread = {"type": "define_strategy", "by": "01", "id": "s", "legs": LEGS}
            await world.send([*opening(), maker, spread, request])
            if seconds:
                OUTAGES[outage](world, seconds)
            await asyncio.sleep(200)
        windows.append(seconds_between(*events(world, "maker_called", "call_ended")))

    assert windows[1] - windows[0] == pytest.approx(100, abs=1.5), "an outage is known to within a heartbeat"


@in_virtual_time
async def test_a_writer_that_is_cut_off_from_the_broker_makes_way_for_its_standby():
    async with calm_world(standbys=[MATCHING]) as world:
        await world.send(opening())
        cut_off = world.holder(MATCHING)
        cut_off.bus.disconnect(10_000)

        assert (await world.send([order("a")]))[0]["status"] == "accepted"
        assert world.holder(MATCHING) is not cut_off


@in_virtual_time
async def test_a_snapshot_that_cannot_be_saved_does_not_end_the_term(logged):
    async def refuse(*_):
        raise fakes.DatabaseUnavailable("too large")

    async with calm_world() as world:
        await world.send(opening())
        lease, world.holder(MATCHING).log.save_snapshot = world.database.holders[MATCHING], refuse
        for batch in "ab":
            await world.send([order(f"{batch}{n}") for n in range(20)])

        assert lease.holds
    assert "couldn't save a snapshot" in {line["event"] for line in logged}


@in_virtual_time
async def test_a_flood_from_one_key_is_bounded_and_another_key_goes_ahead_of_its_queue():
    async with calm_world() as world:
        await world.send(opening())
        intake, batches = world.intakes[0], MAX_QUEUED_PER_KEY // 1000 + 3
        flood = [intake.call([order(f"{batch} {n}") for n in range(1000)], "flood") for batch in range(batches)]
        *flooded, (answer,) = await asyncio.gather(*flood, intake.call([order("patient", by="02")], "patient"))

    served = [event["order"] for event in events(world, "order_accepted")]
    assert answer["status"] == "accepted"
    assert served.index("patient") <= 2000, "it waits for no more than the two messages that may be out"
    assert flooded.count(None) == 3
