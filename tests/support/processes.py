"""A live venue's processes, one by one: killing them, adding copies of them, and reading what they report."""

import asyncio
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import httpx
from prometheus_client.parser import text_string_to_metric_families

from crossbook.local.sockets import free_port
from crossbook.log.database import Database
from crossbook.log.postgres import PostgresLog
from crossbook.log.reading import stamped_events
from crossbook.replay.merge import in_causal_order
from tests.support.live import CROSSBOOK, LiveVenue, environment, eventually, json_lines
from tests.support.story import only

WRITERS = ["matching", "firm-order-vault", "strategy-registry", "surveillance", "reporting", "market-feed"]
SERVICES = ["order-intake", "order-gateway", *WRITERS]


@contextmanager
def embedded_venue(folder, *arguments, **settings):
    """A venue with a Postgres and a broker of its own, which a test may kill."""
    venue = LiveVenue(folder, settings)
    try:
        yield venue.start(*arguments)
    finally:
        venue.stop()
        venue.http.close()


def kill(venue, *names):
    """Returns once `up` has started the processes again, and venue.json says so."""
    with down(venue, *names):
        pass


@contextmanager
def frozen(*pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)


@contextmanager
def down(venue, *names):
    """Kills processes, and keeps `up` from starting them again until the block ends."""
    pids = {venue.described["pids"][name] for name in names}
    with frozen(venue.process.pid):
        for pid in pids:
            os.kill(pid, signal.SIGKILL)
        yield
    eventually(lambda: pids.isdisjoint(venue.described["pids"].values()))


def fetch(url):
    """The response, or None if nothing answers there."""
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False, timeout=10)


def metrics(url):
    """Each sample by its name and its labels' values: `metrics(url)["crossbook_refusals_total", "off_tick"]`."""
    response = fetch(url)
    samples = [
        s for family in text_string_to_metric_families(response.text if response else "") for s in family.samples
    ]
    return {(s.name, *s.labels.values()) if s.labels else s.name: s.value for s in samples}


def logged(venue, name):
    return json_lines((venue.folder / "logs" / f"{name}.log").read_text())


def with_log(database_url, task):
    """Runs `await task(log)`, in a thread of its own since the caller's may already be running an event loop."""

    async def run():
        database = Database(database_url)
        try:
            return await task(await PostgresLog.open(database))
        finally:
            await database.close()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, run()).result()


def entries_of(venue):
    async def read(log):
        return [entry async for entry in in_causal_order(log)]

    return with_log(venue.described["database_url"], read)


def recorded(venue, *types, **having):
    events = only([event for entry in entries_of(venue) for event in stamped_events(entry)], *types)
    return [each for each in events if having.items() <= each.items()]


class Copy:
    """One more process of a service, on a running venue's database and broker. It lives for a `with` block."""

    _numbers = count(1)

    def __init__(self, venue, service, *arguments, program=CROSSBOOK, **settings):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.metrics_url = f"{self.url}/metrics"
        self._log = venue.folder / "logs" / f"{service}-copy-{next(self._numbers)}.log"
        self._command = [*program, "serve", service, *arguments]
        self._settings = venue.settings | {"CROSSBOOK_DATABASE_URL": venue.described["database_url"]}
        if "CROSSBOOK_KAFKA_SERVERS" not in venue.settings | settings:
            self._settings["CROSSBOOK_KAFKA_SERVERS_FILE"] = str(venue.folder / "broker")
        if service == "order-intake":
            self._command += ["--port", str(port)]
        else:
            self._settings["CROSSBOOK_METRICS_PORT"] = str(port)
        if service == "order-gateway":
            self.fix_address = "127.0.0.1", free_port()
            self.sail_address = "127.0.0.1", free_port()
            self._command += ["--port", str(self.fix_address[1]), "--sail-port", str(self.sail_address[1])]
        if service == "market-feed":
            self.retransmission_address = "127.0.0.1", free_port()
            self._command += ["--port", str(self.retransmission_address[1])]
        self._settings |= settings | {"CROSSBOOK_SUPERVISED": "1"}

    def __enter__(self):
        with self._log.open("w") as log:
            settings = environment(**self._settings)
            self.process = subprocess.Popen(self._command, env=settings, stdin=subprocess.PIPE, stdout=log, stderr=log)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    @property
    def output(self):
        return self._log.read_text()

    def wait_until_connected(self):
        eventually(lambda: "connected to Kafka" in self.output or self.process.poll() is not None)
        assert self.process.poll() is None, self.output
        return self

    def wait_until_listening(self):
        eventually(lambda: fetch(f"{self.url}/healthz"))
        return self

    @property
    def leads(self):
        return metrics(self.metrics_url).get("crossbook_leading") == 1
