"""A host's clock that goes wrong."""

import asyncio
from datetime import datetime

import pytest

from crossbook.messages.values import SECOND_US
from tests.chaos.flow import opening
from tests.simulation import fakes
from tests.simulation.test_outages import MATCHING, calm_world, events, in_virtual_time, order, seconds_between
from tests.simulation.test_seeds import check_log
from tests.support.story import CALL

HOUR_US = 3600 * SECOND_US
STEPS = {"an hour back": -HOUR_US, "a year forward": 365 * 24 * HOUR_US}
CROSS = {"type": "place_cross", "by": "01", "id": "x", "symbol": CALL, "quantity": 1, "price": "1.10"}
CROSS |= {"buy_account": "client", "sell_account": "client", "client_consent": True}


def set_every_clock(world, skew_us):
    for process in (*world.writers, *world.intakes):
        process.skew_us = skew_us


def by_mod(type, id, **fields):
    return [{"type": type, "by": "MOD", "id": id, **fields}]


def seconds_ahead(answers):
    """Of the true time."""
    return datetime.fromisoformat(answers[0]["events"][0]["at"]).timestamp() - fakes.true_time() / SECOND_US


@pytest.mark.parametrize("step", STEPS)
@in_virtual_time
async def test_a_wild_step_is_not_followed_and_is_reported_for_as_long_as_it_lasts(step, logged):
    async with calm_world() as world:
        await world.send([*opening(), CROSS])
        set_every_clock(world, STEPS[step])
        await asyncio.sleep(10)

        assert seconds_between(*events(world, "cross_started", "cross_ended")) == pytest.approx(1, abs=0.1)
        assert abs(seconds_ahead(await world.send([order("a")]))) < 0.1
        (warning,) = world.intakes[0].health.warnings
        assert f"{abs(STEPS[step]) // SECOND_US:,} seconds" in warning

        set_every_clock(world, 0)
        await asyncio.sleep(5)
        assert world.intakes[0].health.warnings == []
    assert [line["event"] for line in logged if "clock" in line["event"]].count("the host's clock has stepped") >= 1
    await check_log(world)


@pytest.mark.parametrize("step", STEPS)
@in_virtual_time
async def test_processes_that_start_under_a_wrong_clock_go_on_from_the_venues_time(step):
    async with calm_world() as world:
        await world.send(opening())
        await asyncio.sleep(2)
        set_every_clock(world, STEPS[step])
        for process in (world.holder(MATCHING), *world.intakes):
            process.crash(30)
        await asyncio.sleep(40)

        assert abs(seconds_ahead(await world.send([order("a")]))) < 0.1


@in_virtual_time
async def test_a_small_difference_is_made_up_gradually():
    async with calm_world() as world:
        await world.send(opening())
        set_every_clock(world, -SECOND_US // 10)
        ahead = []
        for id in "abc":
            await asyncio.sleep(50)
            ahead.append(seconds_ahead(await world.send([order(id)])))

    assert ahead == pytest.approx([-0.05, -0.1, -0.1], abs=0.02)


@in_virtual_time
async def test_a_supervisor_can_accept_a_step_forward_and_with_the_session_closed_take_it_back():
    async with calm_world() as world:
        await world.send(opening())
        set_every_clock(world, HOUR_US)
        await world.send(by_mod("accept_clock", "forward"))
        assert seconds_ahead(await world.send([order("a")])) == pytest.approx(3600, abs=0.1)

        set_every_clock(world, 0)
        await world.send(by_mod("accept_clock", "not backwards"))
        assert (await world.send(by_mod("accept_clock", "while open", backwards=True)))[0]["status"] == "rejected"
        assert seconds_ahead(await world.send(by_mod("close_session", "close"))) == pytest.approx(3600, abs=0.1)

        await world.send(by_mod("accept_clock", "back", backwards=True))
        await asyncio.sleep(1)
        world.holder(MATCHING).crash(3)
        assert abs(seconds_ahead(await world.send(by_mod("open_session", "open")))) < 0.1
    await check_log(world, time_was_set_back=True)
