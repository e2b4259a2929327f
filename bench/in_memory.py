"""Measures the machines with no servers."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from random import Random

import psutil

from bench.books import COMMANDS, TURNS
from bench.report import Row
from bench.workload import SET_UP, as_command, workload
from crossbook.messages.inputs import Request
from crossbook.messages.parsing import parse_command
from crossbook.messages.values import SECOND_US, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Simulator

MORNING = Time.parse("2022-03-01T09:30:00-05:00")
#: How many are placed and cancelled on the legs of strategies.
ORDERS = 1000

Commands = Iterator[dict[str, object]]


def _rates(commands: list[list[str]]) -> list[float]:
    """The engines take short turns, so that a machine whose speed wanders is as fast for one as for another."""
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        engines = {stack.enter_context(subprocess.Popen(command, **pipes)): 0.0 for command in commands}
        for engine in engines:
            engine.stdout.readline()
        for engine in list(engines) * TURNS:
            engine.stdin.write("\n")
            engines[engine] += float(engine.stdout.readline())
        for engine in engines:
            engine.stdin.write("\n")
    return [COMMANDS / seconds for seconds in engines.values()]


def books(rounds: int, peers_python: Path) -> list[Row]:
    def command(engine: str, depth: int = 1000) -> list[str]:
        return [sys.executable if engine == "crossbook" else str(peers_python), "-m", "bench.books", engine, str(depth)]

    commands = [command(engine) for engine in ("crossbook", "lightmatchingengine", "liquibook")]
    if len({subprocess.check_output([*each, "--fills"]) for each in commands}) != 1:
        sys.exit("The engines' fills differ.")
    commands.append(command("crossbook", 100_000))
    own, light, liquibook, deep = zip(*(_rates(commands) for _ in range(rounds)), strict=True)
    return [
        Row("Matching in memory, commands/s", own, "lightmatchingengine", light),
        Row("Matching in memory, commands/s", own, "liquibook", liquibook),
        Row("The same, with 100,000 resting orders", deep, "itself with 1,000", own),
    ]


def _simulator() -> Simulator:
    simulator = Simulator(load_rulebook(), MORNING)
    for command in SET_UP:
        simulator.submit(parse_command({**command, "by": "MOD"}))
    return simulator


def _cost_us(live: int, elsewhere: int, flow: Callable[[int], Commands]) -> float:
    """Of placing and cancelling an order on a leg that `live` strategies with resting orders share."""
    simulator = _simulator()

    def send(by: str, **command: object) -> list[object]:
        return [
            event for decision in simulator.submit(parse_command({"by": by, **command})) for event in decision.events
        ]

    def list_option(symbol: str, strike: int) -> None:
        option = {"product": "equity_option", "underlying": "ABC", "expiry": "2099-03-20", "right": "call"}
        send("MOD", type="list_instrument", symbol=symbol, strike=strike, **option)
        send("01", type="place_order", symbol=symbol, side="buy", quantity=10, price="1.00")
        send("01", type="place_order", symbol=symbol, side="sell", quantity=10, price="3.00")

    list_option("LEG", 1)
    list_option("FAR", 2)
    for number in range(live + elsewhere):
        list_option(f"C{number}", number + 3)
        legs = [{"symbol": "LEG" if number < live else "FAR", "ratio": 1}, {"symbol": f"C{number}", "ratio": -1}]
        send("MOD", type="define_strategy", legs=legs)
        send("02", type="place_order", symbol=f"ABC_UDS_{number + 1}", side="buy", quantity=1, price="-0.50")

    requests = [Request.of(parse_command({"by": "02", **command}), "02") for command in flow(max(live, 1))]
    began = time.perf_counter()
    for seq, request in enumerate(requests):
        simulator.matching.decide(seq, MORNING, request)
    return (time.perf_counter() - began) / len(requests) * 1e6


def _place_and_cancel(number: int, symbol: str, side: str, cents: int) -> Commands:
    terms = {"symbol": symbol, "side": side, "quantity": 1, "price": f"{cents / 100:.2f}"}
    yield {"type": "place_order", "id": f"o{number}", **terms}
    yield {"type": "cancel_order", "id": f"c{number}", "order": f"o{number}"}


def _bettering(others: int) -> Commands:
    """Every order betters the leg's offer, and every cancellation puts it back."""
    for number in range(ORDERS):
        yield from _place_and_cancel(number, "LEG", "sell", 290)


def _all_legs_moving(others: int) -> Commands:
    """The same at random prices, and half of the time on the other legs. Some come within a tick of trading."""
    random = Random(1)
    for number in range(ORDERS):
        if number % 2:
            yield from _place_and_cancel(number, f"C{random.randrange(others)}", "buy", random.randrange(105, 300, 5))
        else:
            yield from _place_and_cancel(number, "LEG", "sell", random.randrange(55, 300, 5))


def strategies(rounds: int) -> list[Row]:
    cases = {f"{live} live strategies": (live, 0, _bettering) for live in (0, 10, 100)}
    cases["10,000 elsewhere"] = 0, 10_000, _bettering
    cases["100, as all the legs move"] = 100, 0, _all_legs_moving
    return [
        Row(f"A command on a leg with {name}, µs", [_cost_us(*case) for _ in range(rounds)])
        for name, case in cases.items()
    ]


def ten_days() -> list[Row]:
    """All four machines in this process, with 100,000 commands a day."""
    simulator, sizes = _simulator(), []
    opening, steps = workload(99_000, depth=1000)
    for day in range(1, 11):
        for step in opening + steps:
            simulator.advance(Time(simulator.now + 200_000))
            simulator.submit(parse_command(as_command(step, prefix=f"{day}-")))
        sizes.append(psutil.Process().memory_info().rss / 1e6)
        simulator.submit(parse_command({"type": "close_session", "by": "MOD"}))
        simulator.advance(Time(MORNING + day * 86_400 * SECOND_US))
        simulator.submit(parse_command({"type": "open_session", "by": "MOD"}))
    return [Row(f"Memory before the close of day {day}, MB", [sizes[day - 1]]) for day in (1, 2, 3, 5, 10)]
