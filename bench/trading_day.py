"""Measures the opening, the theoretical price and bulk quotes, in the matching machine alone."""

import random
import time
from collections.abc import Iterable, Iterator
from itertools import count

from bench.in_memory import MORNING
from bench.report import Row
from crossbook.cli.hosting import collect_rarely
from crossbook.messages.events import Rejected
from crossbook.messages.inputs import Input, Request
from crossbook.messages.parsing import parse_command
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.simulator import Simulator

SERIES, ORDERS, QUOTE_SIDES = 5_000, 100_000, 280

Command = dict[str, object]


class _Market:
    """One class of options, in which participant 01 makes the market."""

    def __init__(self, series: int, stage: str) -> None:
        self.symbols = [f"ABC C{strike}" for strike in range(1, series + 1)]
        option = {"product": "equity_option", "underlying": "ABC", "expiry": "2099-03-20", "right": "call"}
        self._simulator, self._numbers = Simulator(load_rulebook(), MORNING), count(1)
        for command in (
            *({"type": "list_instrument", "symbol": it, "strike": it[5:], **option} for it in self.symbols),
            {"type": "register_participant", "code": "01", "market_maker_in": ["ABC"]},
            {"type": "register_participant", "code": "02"},
            {"type": stage},
        ):
            self._simulator.submit(parse_command({"by": "MOD", **command}))

    def seconds_for(self, commands: Iterable[Command]) -> float:
        """Parsing is left out, as it is order-intake's work."""
        parsed = [parse_command({"id": f"n{next(self._numbers)}", **command}) for command in commands]
        requests, matching = [Request.of(command, command.by) for command in parsed], self._simulator.matching
        collect_rarely()
        began = time.process_time()
        for request in requests:
            given: Input | None = request
            while given:
                events = matching.decide(next(self._numbers), MORNING, given)
                assert not events or not isinstance(events[0], Rejected), events
                given = matching.continuation
        return time.process_time() - began


def _price(ticks: int) -> str:
    return f"{ticks * 5 / 100:.2f}"


def _overlapping_orders(symbols: list[str], orders: int, seed: int) -> Iterator[Command]:
    """Bids and offers are drawn from the same 40 prices, so about half of them trade in the opening."""
    draw = random.Random(seed)
    for _ in range(orders):
        by, side = draw.choice([("01", "buy"), ("02", "sell")])
        terms = {"side": side, "quantity": draw.randint(1, 100), "price": _price(draw.randint(100, 139))}
        yield {"type": "place_order", "by": by, "symbol": draw.choice(symbols), **terms}


def _opening(seed: int) -> tuple[float, float]:
    market = _Market(SERIES, "start_pre_opening")
    entering = market.seconds_for(_overlapping_orders(market.symbols, ORDERS, seed))
    return market.seconds_for([{"type": "open_session", "by": "MOD"}]), entering


def _order_before_opening_us(resting: int, seed: int) -> float:
    market = _Market(1, "start_pre_opening")
    market.seconds_for(_overlapping_orders(market.symbols, resting, seed))
    return market.seconds_for(_overlapping_orders(market.symbols, 1000, -seed)) / 1000 * 1e6


def _repricing_us(turns: int = 100) -> tuple[float, float]:
    """Moves every bid and offer by a tick and back, as quotes and then as orders, turn by turn."""
    quoted, ordered = (_Market(QUOTE_SIDES // 2, "open_session") for _ in range(2))
    seconds = [0.0, 0.0]
    for turn in range(turns + 1):
        sides = [
            {"symbol": symbol, "side": side, "quantity": 10, "price": _price(ticks + turn % 2)}
            for symbol in quoted.symbols
            for side, ticks in (("buy", 100), ("sell", 104))
        ]
        orders: list[Command] = []
        for number, side in enumerate(sides):
            if turn:
                orders.append({"type": "cancel_order", "by": "01", "order": f"{turn - 1}-{number}"})
            orders.append({"type": "place_order", "by": "01", "id": f"{turn}-{number}", **side})
        spent = quoted.seconds_for([{"type": "place_quotes", "by": "01", "quotes": sides}]), ordered.seconds_for(orders)
        if turn:
            seconds = [before + more for before, more in zip(seconds, spent, strict=True)]
    return seconds[0] / turns / QUOTE_SIDES * 1e6, seconds[1] / turns / QUOTE_SIDES * 1e6


def trading_day(rounds: int) -> list[Row]:
    seeds = range(1, rounds + 1)
    opening, entering = zip(*map(_opening, seeds), strict=True)
    few, many = zip(*([_order_before_opening_us(n, seed) for n in (1000, ORDERS)] for seed in seeds), strict=True)
    quoting, ordering = zip(*(_repricing_us() for _ in seeds), strict=True)
    return [
        Row(f"Opening {SERIES:,} series with {ORDERS:,} orders, s", opening, "entering those orders", entering),
        Row(f"An order in a pre-opening book of {ORDERS:,}, µs", many, "in one of 1,000", few),
        Row(f"Replacing a side in a bulk quote of {QUOTE_SIDES}, µs", quoting, "a cancellation and an order", ordering),
    ]
