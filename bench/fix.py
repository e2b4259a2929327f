"""Measures one FIX session, beside REST on the same venue and QuickFIX's own acceptor."""

import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.fix_client import LOGIN, FixClient
from bench.load import drive
from bench.report import Row
from bench.served import BATCH, BATCH_CONNECTIONS, batches_of, orders_of, rate_of
from bench.servers import Crossbook
from bench.workload import Flow, Step
from crossbook.local.sockets import free_port

#: FIX and REST take turns, so that both have the same machine and the same book.
TURNS, ONE_BY_ONE, PIPELINED = 3, 150, 10_000
#: As many as REST has under way.
OUTSTANDING = BATCH * BATCH_CONNECTIONS


def _turn(venue: Crossbook, key: str, flow: Flow, figures: dict[str, list[float]]) -> None:
    """One participant places every order, so FIX reports both sides of each trade. REST runs with no session open."""

    def as_01(count: int) -> list[Step]:
        return [step._replace(marketable=False) for step in orders_of(flow, count)]

    figures["rest ms"] += drive(venue.port, list(map(venue.request, as_01(ONE_BY_ONE))), 1).latencies
    figures["rest rate"].append(rate_of(venue, batches_of(venue, as_01(PIPELINED), BATCH), BATCH_CONNECTIONS))
    with closing(FixClient(int(venue.described["fix"].rpartition(":")[2]), key)) as client:
        figures["fix ms"] += client.one_by_one(list(map(client.order, as_01(ONE_BY_ONE))))
        seconds = client.pipelined(list(map(client.order, as_01(PIPELINED))), OUTSTANDING)
        began = time.perf_counter()
        venue.catch_up()
        figures["fix rate"].append(PIPELINED / (seconds + time.perf_counter() - began))


@contextmanager
def _quickfix(python: Path, folder: str) -> Iterator[FixClient]:
    command = [str(python), "-m", "bench.quickfix_acceptor", str(port := free_port()), folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as acceptor:
        try:
            assert acceptor.stdout is not None
            acceptor.stdout.readline()
            with closing(FixClient(port, "none")) as client:
                yield client
        finally:
            acceptor.kill()


def _round(folder: str, python: Path) -> dict[str, float]:
    figures: dict[str, list[float]] = defaultdict(list)
    flow, venue = Flow(seed=1), Crossbook(Path(folder, "crossbook"))
    with venue.running():
        venue.open_market()
        drive(venue.port, batches_of(venue, [flow.rest() for _ in range(300)], BATCH), 1)
        venue.http.post("/v1/participants/01/logins", json={"login": LOGIN, "protocol": "FIX.4.2"}).raise_for_status()
        key = venue.http.post("/v1/participants/01/keys").json()["key"]
        for _ in range(TURNS):
            _turn(venue, key, flow, figures)
    with _quickfix(python, folder) as client:
        for _ in range(TURNS):
            figures["quickfix ms"] += client.one_by_one(list(map(client.order, orders_of(flow, ONE_BY_ONE))))
            seconds = client.pipelined(list(map(client.order, orders_of(flow, PIPELINED))), OUTSTANDING)
            figures["quickfix rate"].append(PIPELINED / seconds)
    return {name: median(values) * (1000 if name.endswith("ms") else 1) for name, values in figures.items()}


def over_fix(rounds: int, python: Path) -> list[Row]:
    figures: dict[str, list[float]] = defaultdict(list)
    for _ in range(rounds):
        with TemporaryDirectory() as folder:
            for name, figure in _round(folder, python).items():
                figures[name].append(figure)
    return [
        Row("Answered orders/s, one FIX session", figures["fix rate"], "REST, 100 a request", figures["rest rate"]),
        Row("The same", figures["fix rate"], "QuickFIX", figures["quickfix rate"]),
        Row("Median answer to a lone FIX order, ms", figures["fix ms"], "REST", figures["rest ms"]),
        Row("The same", figures["fix ms"], "QuickFIX", figures["quickfix ms"]),
    ]
