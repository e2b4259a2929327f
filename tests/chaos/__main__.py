"""`make chaos`: a fault run on a venue of its own, on loopback."""

import argparse
import secrets
import shutil
import tempfile
import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from random import Random

from tests.chaos.faults import faults_on
from tests.chaos.run import run_chaos
from tests.support.kafka import SIZES, running_kafka
from tests.support.kafka_jars import what_is_missing


def schedule(names, seed, seconds):
    """Rounds in which every fault strikes once: one round, or as many faults as start within `seconds`."""
    random, deadline = Random(seed), time.monotonic() + (seconds or 0)
    while True:
        for name in random.sample(names, len(names)):
            if seconds and time.monotonic() > deadline:
                return
            yield name
        if not seconds:
            return


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10_000), help="fixes the faults and the orders")
    parser.add_argument("--seconds", type=int, help="keep striking for this long (default: every fault once)")
    parser.add_argument("--shards", type=int, default=1)
    parser.add_argument("--fault", action="append", metavar="NAME", help="only this fault")
    parser.add_argument("--kafka", choices=SIZES, help="use this many Apache Kafka brokers, not the embedded one")
    parser.add_argument("--replica", action="store_true", help="give Postgres a streaming replica, and promote it")
    options = parser.parse_args()
    names = list(faults_on(options.kafka, options.replica))
    if unknown := set(options.fault or ()) - set(names):
        parser.error(f"there is no fault called {', '.join(unknown)}. Choose from: {'; '.join(names)}")
    if options.kafka and (missing := what_is_missing()):
        parser.error(missing)
    scratch = Path(tempfile.mkdtemp(prefix="crossbook-chaos-"))
    print(f"Seed {options.seed}. If the run fails, its data stays in {scratch}.")
    faults = schedule(options.fault or names, options.seed, options.seconds)
    with running_kafka(options.kafka) if options.kafka else nullcontext() as cluster:
        say = partial(print, flush=True)
        run_chaos(scratch / "data", options.seed, faults, options.shards, say, cluster, options.replica)
    shutil.rmtree(scratch)


main()
