"""/healthz and /readyz on the metrics port of the five services that hold a lease."""

import asyncio
from contextlib import ExitStack

import pytest

from crossbook.local.sockets import free_port
from crossbook.log.database import Session
from crossbook.runtime.probes import ProbeServer
from tests.support.live import eventually
from tests.support.processes import WRITERS, Copy, down, embedded_venue, fetch, with_log


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with embedded_venue(tmp_path_factory.mktemp("probes") / "data", "--empty") as venue:
        yield venue


@pytest.fixture
def live(shared):
    eventually(lambda: all(probe(shared, service, "/readyz").status_code == 200 for service in WRITERS))
    return shared


def probe(venue, service, path):
    return fetch(venue.described["metrics"][service].replace("/metrics", path))


@pytest.mark.parametrize("service", WRITERS)
def test_only_the_three_paths_answer(live, service):
    assert probe(live, service, "/healthz").json() == {"status": "alive"}
    assert probe(live, service, "/readyz?from=test").json() == {"status": "ready"}
    assert "crossbook_leading 1.0" in probe(live, service, "/metrics").text
    assert {probe(live, service, path).status_code for path in ("/", "/health", "/healthz/more")} == {404}


@pytest.mark.parametrize("part", ["kafka", "postgres"])
def test_without_a_server_each_is_alive_and_names_what_it_lacks(live, part):
    with down(live, part):
        eventually(lambda: all(part in probe(live, service, "/readyz").text for service in WRITERS))

        assert {probe(live, service, "/readyz").status_code for service in WRITERS} == {503}
        assert {probe(live, service, "/healthz").status_code for service in WRITERS} == {200}


def test_a_standby_is_ready_only_once_it_has_read_the_log(live):
    async def start_while_the_snapshots_are_locked(log):
        session = Session(await log.database.connect())
        async with session.transaction():
            await session.rows("LOCK snapshots")
            standby = stack.enter_context(Copy(live, "matching")).wait_until_listening()
            eventually(lambda: "Missing: the end of the log." in fetch(f"{standby.url}/readyz").text)
        session.end()
        return standby

    with ExitStack() as stack:
        standby = with_log(live.described["database_url"], start_while_the_snapshots_are_locked)

        eventually(lambda: fetch(f"{standby.url}/readyz").status_code == 200)
        assert not standby.leads


def test_a_process_whose_event_loop_is_stuck_is_not_alive_and_still_gives_its_metrics():
    async def nothing_missing():
        return []

    async def run(url, port):
        with ProbeServer("127.0.0.1", port, nothing_missing) as server:
            server.start()
            turning = await asyncio.to_thread(fetch, f"{url}/healthz")
            # These are made on the loop's own thread, which therefore can't answer them.
            stuck = fetch(f"{url}/healthz"), fetch(f"{url}/metrics")
            await asyncio.to_thread(server.shutdown)
        return [reply.status_code for reply in (turning, *stuck)]

    port = free_port()
    assert asyncio.run(run(f"http://127.0.0.1:{port}", port)) == [200, 503, 200]
