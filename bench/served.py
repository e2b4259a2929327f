"""Measures over HTTP, beside the `matching-engine` gateway."""

import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

from bench.load import drive
from bench.report import Row
from bench.servers import Crossbook, Dispatcher, wait_for
from bench.workload import Flow, Step, workload

ONE_BY_ONE, CONCURRENT, BATCHED = 1000, 10_000, 50_000
BATCH, CONNECTIONS, BATCH_CONNECTIONS = 100, 64, 16
#: A replay is over in a second, so a round has several.
REPLAYS = 3


def orders_of(flow: Flow, count: int) -> list[Step]:
    """Resting and marketable orders in the workload's proportions. The peer's cancellations need ids that it makes."""
    return [flow.take(depth=0) if number % 13 >= 11 else flow.rest() for number in range(count)]


def batches_of(venue: Crossbook, steps: list[Step], size: int) -> list[bytes]:
    left = iter(steps)
    return [venue.batch(batch) for batch in iter(lambda: list(islice(left, size)), [])]


def rate_of(server: Crossbook | Dispatcher, requests: list[bytes], connections: int) -> float:
    """Accepted orders a second, with the time that every service then needs to catch up."""
    result, began = drive(server.port, requests, connections), time.perf_counter()
    server.catch_up()
    return sum(map(server.accepted, result.replies)) / (result.seconds + time.perf_counter() - began)


def _rebuild(venue: Crossbook, *options: str) -> tuple[float, str]:
    command = [sys.executable, "-m", "bench.recovery", *options]
    rate, state = subprocess.check_output(command, input=venue.described["database_url"], text=True).split()[-2:]
    return float(rate), state


def _round(folder: Path, python: Path | None, settings: dict[str, str], figures: dict[str, list[float]]) -> None:
    flow = Flow(seed=1)
    opening = [flow.rest() for _ in range(300)]
    single, concurrent, batched = (orders_of(flow, count) for count in (ONE_BY_ONE, CONCURRENT, BATCHED))
    fills = []

    def measure(name: str, server: Crossbook | Dispatcher) -> None:
        drive(server.port, map(server.request, opening), 1)
        result = drive(server.port, list(map(server.request, single)), 1)
        fills.append([fill for reply in result.replies for fill in server.fills(reply)])
        figures[f"{name} median"].append(median(result.latencies) * 1000)
        figures[f"{name} rate"].append(rate_of(server, list(map(server.request, concurrent)), CONNECTIONS))

    venue = Crossbook(folder / "crossbook", settings)
    with venue.running() as up:
        venue.open_market()
        time.sleep(5)
        cpu, memory = _idle(psutil.Process(up.pid))
        figures["idle cpu"].append(cpu)
        figures["idle memory"].append(memory)
        measure("crossbook", venue)
        figures["batched"].append(rate_of(venue, batches_of(venue, batched, BATCH), BATCH_CONNECTIONS))
    if python is not None:
        peer = Dispatcher(folder / "peer", python)
        with peer.running():
            measure("peer", peer)
            # It has no batch route. These are only for its log to hold the same orders as Crossbook's.
            drive(peer.port, map(peer.request, batched), CONNECTIONS)
        if not fills[0] or fills[0] != fills[1]:
            sys.exit("Crossbook's fills differ from matching-engine's.")

    began = time.perf_counter()
    with venue.running() as up:
        figures["start"].append(time.perf_counter() - began)
        venue.catch_up()
        figures["loaded memory"].append(_idle(psutil.Process(up.pid), seconds=1)[1])
        for _ in range(REPLAYS):
            figures["crossbook replay"].append(_rebuild(venue)[0])
            if python is not None:
                figures["peer replay"].append(peer.replay_rate())


def _idle(up: psutil.Process, seconds: int = 10) -> tuple[float, float]:
    """The per cent of one core, and the megabytes, with each shared page counted once where the system can tell."""
    family = [up, *up.children(recursive=True)]

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in family if process.is_running())

    before = used()
    time.sleep(seconds)
    sizes = (process.memory_full_info() for process in family if process.is_running())
    return (used() - before) / seconds * 100, sum(getattr(size, "pss", size.rss) for size in sizes) / 1e6


def served(rounds: int, python: Path | None, new_settings: Callable[[], dict[str, str]] = dict) -> list[Row]:
    """`new_settings` gives those of each round's venue."""
    figures: dict[str, list[float]] = defaultdict(list)
    for _ in range(rounds):
        with TemporaryDirectory() as folder:
            _round(Path(folder), python, new_settings(), figures)
    peer = "matching-engine"
    return [
        Row("Answered orders/s, 64 connections", figures["crossbook rate"], peer, figures["peer rate"]),
        Row("Answered orders/s, 100 a request", figures["batched"], peer, figures["peer rate"]),
        Row("Median answer, one connection, ms", figures["crossbook median"], peer, figures["peer median"]),
        Row("Rebuilding the books, entries/s", figures["crossbook replay"], peer, figures["peer replay"]),
        Row("Idle, % of one core", figures["idle cpu"]),
        Row("Idle, MB in all", figures["idle memory"]),
        Row("Idle, MB in all, after a restart with those orders", figures["loaded memory"]),
        Row("`up` on existing data, seconds", figures["start"]),
    ]


def restart(commands: int = 1_090_000) -> list[Row]:
    """Kills matching when its last snapshot is nearly as old as it gets, and waits until it answers again."""
    opening, steps = workload(commands, depth=1000)
    seconds = []
    with TemporaryDirectory() as folder, (venue := Crossbook(Path(folder) / "crossbook")).running():
        venue.open_market()
        drive(venue.port, batches_of(venue, opening + steps, 1000), 1)
        venue.catch_up()
        for attempt in range(3):
            time.sleep(1)
            probe = [{"type": "cancel_order", "by": "01", "id": f"probe-{attempt}", "order": "none"}]
            os.kill(venue.described["pids"]["matching"], signal.SIGKILL)
            began = time.perf_counter()
            wait_for(lambda probe=probe: venue.http.post("/v1/commands", json=probe).is_success)
            seconds.append(time.perf_counter() - began)
        if _rebuild(venue, "--snapshot")[1] != _rebuild(venue)[1]:
            sys.exit("The state from a snapshot differs from that of a full fold.")
    return [Row(f"Matching killed after {commands:,} commands: seconds to the next answer", seconds)]
