"""Runs one engine in memory: `python -m bench.books ENGINE DEPTH`, for a caller that makes the engines take turns.

Each engine is handed its input already parsed. With `--fills` it is not timed, and prints a hash of its fills, so that
no engine pays for being watched.
"""

import gc
import hashlib
import sys
import time
from collections.abc import Callable
from typing import Any

from bench.workload import SET_UP, SYMBOL, Step, as_command, workload

COMMANDS, TURNS = 300_000, 10

#: The resting order's number, the price in ticks, and the quantity.
Fill = tuple[int, int, int]
#: Takes a list for fills, or None; returns how to prepare a list of steps, and how to run what that gives.
Engine = Callable[[list[Fill] | None], tuple[Callable[[list[Step]], Any], Callable[[Any], None]]]


def crossbook(fills: list[Fill] | None) -> tuple[Callable[[list[Step]], Any], Callable[[Any], None]]:
    from crossbook.messages.events import Trade
    from crossbook.messages.inputs import Request
    from crossbook.messages.parsing import parse_command
    from crossbook.messages.values import Time
    from crossbook.rulebook.loading import load_rulebook
    from crossbook.simulator.simulator import Simulator

    simulator = Simulator(load_rulebook(), Time.parse("2022-03-01T09:30:00-05:00"))
    for command in SET_UP:
        simulator.submit(parse_command({**command, "by": "MOD"}))
    decide, now = simulator.matching.decide, simulator.now

    def run(requests: list[Request]) -> None:
        for seq, request in enumerate(requests):
            events = decide(seq, now, request)
            if fills is not None:
                for trade in (event for event in events if isinstance(event, Trade)):
                    resting = trade.sell_order if trade.aggressor == "buy" else trade.buy_order
                    fills.append((int(resting), trade.price // 100, trade.quantity))

    return lambda steps: [Request.of(parse_command(as_command(step)), "MOD") for step in steps], run


def lightmatchingengine(fills: list[Fill] | None) -> tuple[Callable[[list[Step]], Any], Callable[[Any], None]]:
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    engine = LightMatchingEngine()

    def run(steps: list[Step]) -> None:
        # It numbers orders from 1 as they come, as the workload does.
        for number, buys, price, quantity, _ in steps:
            if not quantity:
                engine.cancel_order(number, SYMBOL)
                continue
            _, trades = engine.add_order(SYMBOL, price, quantity, Side.BUY if buys else Side.SELL)
            if fills is not None:
                fills.extend((t.order_id, t.trade_price, t.trade_qty) for t in trades if t.order_id != number)

    return list, run


def liquibook(fills: list[Fill] | None) -> tuple[Callable[[list[Step]], Any], Callable[[Any], None]]:
    import liquibook as lb

    book, orders, numbers = lb.DepthOrderBook(), {}, {}

    class Listener(lb.OrderListener):
        def on_fill(self, one: Any, other: Any, quantity: int, cost: int) -> None:
            resting = min(one, other, key=lambda order: order.order_id_)
            assert fills is not None
            fills.append((numbers[resting.order_id_], resting.price(), quantity))

        def on_accept(self, order: Any) -> None: ...

        def on_cancel(self, order: Any) -> None: ...

    listener = Listener()

    def run(steps: list[Step]) -> None:
        if fills is not None:
            book.set_order_listener(listener)
        for number, buys, price, quantity, _ in steps:
            if not quantity:
                book.cancel(orders[number])
                continue
            order = orders[number] = lb.SimpleOrder(buys, price, quantity)
            if fills is not None:
                numbers[order.order_id_] = number
            book.add(order)

    return list, run


ENGINES: dict[str, Engine] = {engine.__name__: engine for engine in (crossbook, lightmatchingengine, liquibook)}


def take_turns(engine: Engine, depth: int) -> None:
    """Says when it is ready. Then for each line that it reads, it runs a part of the work, and prints the seconds."""
    (opening, steps), (prepare, run) = workload(COMMANDS, depth), engine(None)
    run(prepare(opening))
    parts = [prepare(steps[start : start + COMMANDS // TURNS]) for start in range(0, COMMANDS, COMMANDS // TURNS)]
    # Every engine runs with the collector set as Crossbook's services set it. The peers' Python can't import that.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 10, 100)
    print("ready", flush=True)
    for part in parts:
        input()
        began = time.perf_counter()
        run(part)
        print(time.perf_counter() - began, flush=True)
    input()


def hash_of_fills(engine: Engine, depth: int) -> str:
    fills: list[Fill] = []
    (opening, steps), (prepare, run) = workload(COMMANDS, depth), engine(fills)
    run(prepare(opening + steps))
    assert fills, "the workload trades"
    return hashlib.sha256(repr(fills).encode()).hexdigest()


if __name__ == "__main__":
    if "--fills" in sys.argv:
        print(hash_of_fills(ENGINES[sys.argv[1]], int(sys.argv[2])))
    else:
        take_turns(ENGINES[sys.argv[1]], int(sys.argv[2]))
