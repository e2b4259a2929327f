"""Measures Crossbook and its peers in turn, on the same seeded work, and prints medians and ratios."""

import argparse
import os
import platform
import sys

from bench import audit, console, fix, in_memory, market_feed, peers, sail, served, trading_day
from bench.abuse.score import REPORTED_SEEDS, TUNING_SEEDS, score
from bench.report import HEADER

parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help="which parts to run (default: all)")
parser.add_argument("--rounds", type=int, default=5, help="how many times each figure is taken")
parser.add_argument("--python", help="a Python 3.12 or later, for the matching-engine peer")
parser.add_argument(
    "--kafka", choices=["one", "three"], help="run `served` on this many Apache Kafka brokers, not the embedded one"
)
parser.add_argument("--tuning", action="store_true", help="run `abuse` on the seeds for tuning, not those reported")
options = parser.parse_args()


def over_http() -> list[served.Row]:
    if (python := peers.gateway_python(options.python)) is None:
        print("No Python 3.12 was found, so matching-engine is left out. Pass --python.", file=sys.stderr)
    if options.kafka is None:
        return served.served(options.rounds, python)

    from tests.support import kafka, kafka_jars

    if missing := kafka_jars.what_is_missing():
        sys.exit(missing)
    print(f"On Apache Kafka {kafka_jars.VERSION}, which the idle figures leave out.", file=sys.stderr)
    with kafka.running_kafka(options.kafka, quick_start=False) as cluster:
        return served.served(options.rounds, python, cluster.settings_for_a_new_venue)


# Memory goes first, while this process holds nothing else.
PARTS = {
    "memory": in_memory.ten_days,
    "books": lambda: in_memory.books(options.rounds, peers.books_python()),
    "strategies": lambda: in_memory.strategies(options.rounds),
    "day": lambda: trading_day.trading_day(options.rounds),
    "feed": lambda: market_feed.market_feed(options.rounds),
    "served": over_http,
    "fix": lambda: fix.over_fix(options.rounds, peers.quickfix_python()),
    "sail": lambda: sail.over_sail(options.rounds),
    "restart": served.restart,
    "audit": lambda: audit.audits(options.rounds),
    # These have tables of their own, so they come last.
    "console": console.console,
    "abuse": lambda: ["", *score(TUNING_SEEDS if options.tuning else REPORTED_SEEDS).lines()],
}
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part called {', '.join(unknown)}; there are {', '.join(PARTS)}")

print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
if not options.parts or set(options.parts) - {"console", "abuse"}:
    print(f"\n{HEADER}")
for name, part in PARTS.items():
    if name in options.parts or not options.parts:
        print(*part(), sep="\n", flush=True)
