"""Measures how fast the feed turns matching's entries into records, with no servers."""

import time

from bench.in_memory import MORNING
from bench.report import Row
from bench.workload import SET_UP, as_command, workload
from crossbook.cli.hosting import collect_rarely
from crossbook.log.entry import Entry, seal
from crossbook.market_feed.feed import Feed, state_maker
from crossbook.market_feed.lines import Lines
from crossbook.messages.parsing import parse_command
from crossbook.messages.streams import matching_stream
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Decision, Simulator

COMMANDS = 100_000
STREAM = matching_stream(0)


def _entries() -> list[Entry]:
    decisions: list[Decision] = []
    simulator, (opening, steps) = Simulator(load_rulebook(), MORNING, decisions.append), workload(COMMANDS, depth=1000)
    for command in [*SET_UP, *map(as_command, opening + steps)]:
        simulator.submit(parse_command({"by": "MOD", **command}))
    return [seal(*decision, "") for decision in decisions if decision.stream == STREAM]


def _rate(entries: list[Entry]) -> float:
    feed = Feed({STREAM: state_maker(1)(STREAM)}, Lines(), print)
    collect_rarely()
    began = time.process_time()
    for entry in entries:
        feed.publish(entry)
    assert feed.lines.take(), "the workload is on the feed"
    return len(entries) / (time.process_time() - began)


def market_feed(rounds: int) -> list[Row]:
    entries = _entries()
    return [Row("Deriving HSVF from the log, entries/s", [_rate(entries) for _ in range(rounds)])]
