"""The real runtime under faults that come from a seed. `SEEDS=5000` runs more of them, and `SEEDS=17-17` just one."""

import asyncio
import os
from collections import Counter
from random import Random

from crossbook.log.reading import decode_events, stamped_events
from crossbook.messages.streams import all_streams, is_matching, recipients
from crossbook.replay.merge import in_causal_order
from crossbook.runtime.folded_state import FoldedState
from crossbook.runtime.snapshots import Snapshots
from crossbook.simulator.machines import new_machine
from crossbook.simulator.verify import Verifier
from tests.chaos.flow import Flow, opening
from tests.chaos.promise import check_promise, repeats_in, trades_in
from tests.simulation import fakes, virtual_time
from tests.simulation.world import World

_FIRST, _, _LAST = os.environ.get("SEEDS", "200").rpartition("-")
SEEDS = range(int(_FIRST or 1), int(_LAST) + 1)


async def trade(world, name):
    random = world.luck.random
    flow = Flow(name, random)
    for _ in range(5):
        await world.send(flow.batch(), key=name)
        await asyncio.sleep(random.uniform(0, 0.6))


async def do_harm(world):
    random, processes = world.luck.random, [*world.writers, *world.intakes]
    for _ in range(4):
        await asyncio.sleep(random.uniform(0, 0.8))
        victim, seconds = random.choice(processes), random.uniform(0, 1.5)
        match random.choice(["crash", "crash", "freeze", "partition", "broker", "database"]):
            case "crash":
                victim.crash(seconds)
            case "freeze":
                victim.freeze(seconds * 5)
            case "partition":
                victim.bus.disconnect(seconds)
            case "broker":
                for bus in world.broker.buses:
                    bus.disconnect(seconds)
            case "database":
                world.database.restart(seconds)


def owed(world):
    """Whether some service has yet to act on another's entry, or some cross has yet to end."""
    latest = {(to, e.stream): e.place for e in world.entries for to in recipients(e.stream, decode_events(e.events))}
    handoffs = ((to, place) for (to, _), place in latest.items())
    events = b"".join(entry.events for entry in world.entries)
    running = events.count(b'"type":"cross_started"') - events.count(b'"type":"cross_ended"')
    return running or any(handoff not in world.database.by_source for handoff in handoffs)


async def check_log(world, time_was_set_back=False):
    world.database.down_until = 0
    log = fakes.Log(world.database)
    verifier = Verifier(await log.heads())
    async for entry in in_causal_order(log):
        verifier.check(entry)
    verifier.finish()
    for stream, entries in world.database.streams.items():
        folded = FoldedState(log, *await Snapshots(log, stream, stream).restore(new_machine))
        await folded.catch_up()
        assert folded.machine.snapshot() == verifier.streams[stream].machine.snapshot()
        if is_matching(stream) and not time_was_set_back:
            assert [entry.at_us for entry in entries] == sorted(entry.at_us for entry in entries)
    check_promise(world.entries, world.answered)


async def simulate(seed):
    random = Random(seed)
    shards, luck = random.choice([1, 1, 2]), fakes.Luck(random, rate=0)
    standbys = random.sample(all_streams(shards), random.randint(0, 2))
    world = World(luck, shards, random.randint(1, 2), standbys, skew_us=200_000)
    async with world.running():
        await world.send(opening())
        luck.rate = random.choice([0.01, 0.03, 0.06])
        await asyncio.gather(do_harm(world), *(trade(world, name) for name in "abc"))
        luck.rate = 0
        while owed(world):  # noqa: ASYNC110
            await asyncio.sleep(1.5)
    await check_log(world)
    return world


def run(seed):
    try:
        return virtual_time.run(simulate(seed))
    except Exception as failure:
        failure.add_note(f"SEEDS={seed}-{seed} runs this again.")
        raise


def test_whatever_fails_every_answer_is_in_a_log_that_verifies_and_nothing_happens_twice():
    seen = Counter()
    for world in map(run, SEEDS):
        seen += world.luck.seen + Counter(trade["kind"] for trade in trades_in(world.entries))
        seen["retry after a commit"] += repeats_in(world.entries)

    if len(SEEDS) >= 100:
        faults = {"drop", "repeat", "delay", "garbage", "commit of unknown outcome", "unreadable snapshot", "eviction"}
        assert {*faults, "retry after a commit", "regular", "cross", "firm", "leg"} <= set(+seen)


def test_a_seed_gives_the_same_run_every_time():
    first, second = ([(entry.place, stamped_events(entry)) for entry in run(7).entries] for _ in range(2))

    assert first == second
