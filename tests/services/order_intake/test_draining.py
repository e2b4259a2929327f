"""order-intake is told to stop, as in every rollout."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor

from crossbook.log.database import Session
from tests.support.api import problem
from tests.support.live import eventually, until_answered
from tests.support.processes import Copy, fetch, with_log
from tests.support.story import buy

WAITING = "SELECT FROM pg_stat_activity WHERE wait_event = 'relation' AND query ILIKE '%INSERT INTO log%'"


def stopped_under_orders(live, *, outlast_it):
    """Holds eight orders at their commit while a copy is stopped. Returns their replies, and a latecomer's."""
    _, call, _ = live.new_class()
    orders = [{"id": f"{call} {n}", **buy(1, call, "1.00")} for n in range(8)]
    live.key("01")

    async def hold_the_log(log):
        session = Session(await log.database.connect())
        async with session.transaction():
            await session.rows("LOCK log IN EXCLUSIVE MODE")
            replies = [threads.submit(through.call, "POST", "/v1/orders", "01", json=order) for order in orders]
            eventually(lambda: live.sql(WAITING))
            await asyncio.sleep(0.5)
            copy.process.send_signal(signal.SIGTERM)
            eventually(lambda: fetch(f"{copy.url}/readyz").status_code == 503)
            late = through.call("POST", "/v1/orders", "01", json=buy(100, call, "1.00"))
            if outlast_it:
                copy.process.wait(30)
        session.end()
        return [reply.result() for reply in replies], late

    with Copy(live, "order-intake") as copy, ThreadPoolExecutor(len(orders)) as threads:
        through = live.through(copy.wait_until_listening().url)
        through.wait_until_ready()
        replies, late = with_log(live.described["database_url"], hold_the_log)
        assert copy.process.wait(30) == 0
        assert "Traceback" not in copy.output
    through.http.close()
    for order in orders:
        until_answered(live, "01", "place_order", **order)
    assert live.book(call) == ([(8, "1.00")], [])
    return replies, late


def test_orders_under_way_are_answered_and_later_ones_get_503(live):
    replies, late = stopped_under_orders(live, outlast_it=False)

    assert [reply.status_code for reply in replies] == [200] * 8
    assert problem(late)[0] == 503


def test_orders_that_outlast_the_draining_are_told_to_retry_with_the_same_id(live):
    replies, _ = stopped_under_orders(live, outlast_it=True)

    assert {(status, "same id" in detail) for status, detail in map(problem, replies)} == {(503, True)}
