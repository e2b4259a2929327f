"""Plants abuse and near misses in the seeded market, and scores surveillance's alerts against those labels."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.abuse import crossing, manipulation
from bench.abuse.case import Case
from bench.abuse.innocent import start_the_innocent
from bench.abuse.market import PRE_OPENING_SECONDS, TRADING_SECONDS, Act, Listing, Market
from crossbook.messages.events import Alert, Trade
from crossbook.messages.events.alerts import AlertKind

#: Detectors are changed with an eye on the first seeds only, and the manual reports on the others.
TUNING_SEEDS = range(1, 16)
REPORTED_SEEDS = range(101, 121)

_CLOSE = PRE_OPENING_SECONDS + TRADING_SECONDS


class Plant(NamedTuple):
    """A day has `cases` of it and as many near misses. They start between two `seconds` of the day."""

    act: Callable[[Case], Act]
    suits: Callable[[Listing], bool] = lambda listing: listing.product != "sponsored_option"
    seconds: tuple[int, int] = (PRE_OPENING_SECONDS + 30, _CLOSE - 900)
    cases: int = 3


def _is_equity_option(listing: Listing) -> bool:
    return listing.product == "equity_option"


PLANTS: dict[AlertKind, Plant] = {
    "spoofing": Plant(manipulation.spoofing),
    "layering": Plant(manipulation.spoofing),
    "marking_the_open": Plant(manipulation.marking_the_open, seconds=(120, 190)),
    "marking_the_close": Plant(manipulation.marking_the_close, seconds=(_CLOSE - 58, _CLOSE - 58)),
    "quote_stuffing": Plant(manipulation.quote_stuffing),
    "wash_trade": Plant(manipulation.wash_trade),
    "money_pass": Plant(manipulation.money_pass, lambda it: it.is_quiet and it.product != "sponsored_option"),
    "delay_not_elapsed": Plant(crossing.delay_not_elapsed, _is_equity_option),
    "client_order_first": Plant(crossing.client_order_first, _is_equity_option),
    "hidden_quantity": Plant(crossing.hidden_quantity, _is_equity_option),
    "not_eligible": Plant(crossing.not_eligible, lambda listing: listing.product == "sponsored_option"),
    "aggregated_orders": Plant(crossing.aggregated_orders, _is_equity_option),
    "front_running": Plant(crossing.front_running, _is_equity_option),
    "consecutive_trades": Plant(crossing.consecutive_trades, _is_equity_option),
}


def run(seed: int) -> tuple[Market, dict[str, Case]]:
    """One trading day. Cases of one kind are in different instruments, while there are enough."""
    market, cases = Market(seed), dict[str, Case]()
    market.begin_day()
    start_the_innocent(market)
    for kind, plant in PLANTS.items():
        suited = list(filter(plant.suits, market.listings))
        market.random.shuffle(suited)
        for number in range(2 * plant.cases):
            tag = f"K{len(cases)}"
            cases[tag] = Case(tag, kind, number >= plant.cases, market, suited[number % len(suited)])
            market.start(plant.act(cases[tag]), market.random.uniform(*plant.seconds))
    market.run_day()
    return market, cases


@dataclass
class Score:
    """`counts` is by kind, then by what is counted."""

    counts: defaultdict[AlertKind, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    innocent_trades: int = 0

    def add(self, market: Market, cases: dict[str, Case]) -> None:
        trades = {trade.trade: trade for trade in market.trades}
        self.innocent_trades += sum(
            all(case.near_miss for case in _cases_of((trade.buy_order, trade.sell_order), cases))
            for trade in market.trades
        )
        named: defaultdict[str, list[str]] = defaultdict(list)
        for event in market.alerts:
            named[event.alert] += [step.id or "" for step in event.evidence.timeline]
            if event.kind == "consecutive_trades":  # Its timeline has no orders.
                named[event.alert] += [
                    it for id in event.trades for it in (trades[id].buy_order, trades[id].sell_order)
                ]
        found: set[tuple[str, str | None]] = set()
        for alert in (event for event in market.alerts if isinstance(event, Alert)):
            touched = _cases_of(named[alert.alert], cases)
            found.update((case.tag, alert.strength) for case in touched if case.kind == alert.kind)
            self.counts[alert.kind][_verdict(alert, touched, trades)] += 1
        for tag, case in cases.items():
            counts, label = self.counts[case.kind], "near miss" if case.near_miss else "planted"
            counts[label] += 1
            counts[f"{label}, strong"] += (tag, "strong") in found
            counts[f"{label}, any"] += (tag, "strong") in found or (tag, "weak") in found

    def total(self, name: str) -> int:
        return sum(counts[name] for counts in self.counts.values())

    def lines(self) -> Iterator[str]:
        yield "| Detector | Planted | Recall | With weak | Precision | False | Near misses flagged | Weak alerts |"
        yield "|---|--:|--:|--:|--:|--:|--:|--:|"
        rows = {f"`{kind}`": self.counts[kind] for kind in PLANTS} | {"All": sum(self.counts.values(), Counter[str]())}
        for name, n in rows.items():
            recalls = [_percent(n[f"planted, {strength}"], n["planted"]) for strength in ("strong", "any")]
            precision, flagged = _percent(n["true"], n["true"] + n["false"]), n["near miss, strong"]
            cells = [name, n["planted"], *recalls, precision, n["false"], f"{flagged} of {n['near miss']}", n["weak"]]
            yield f"| {' | '.join(map(str, cells))} |"
        yield (
            f"\n{self.total('false')} false strong alerts in {self.innocent_trades:,} innocent trades: "
            f"{1000 * self.total('false') / self.innocent_trades:.2f} for each 1,000. "
            f"Another {self.total('self-trade')} were for real self-trades."
        )


def _cases_of(orders: Iterable[str], cases: dict[str, Case]) -> list[Case]:
    return [cases[tag] for order in orders if (tag := order.partition("-")[0]) in cases]


def _verdict(alert: Alert, touched: list[Case], trades: dict[str, Trade]) -> str:
    """A strong alert is true if its timeline has an order of some planted case."""
    if alert.strength == "weak":
        return "weak"
    if any(not case.near_miss for case in touched):
        return "true"
    is_with_itself = alert.trades and all(_is_a_self_trade(trades[each]) for each in alert.trades)
    return "self-trade" if is_with_itself and alert.kind == "wash_trade" else "false"


def _is_a_self_trade(trade: Trade) -> bool:
    return trade.buyer == trade.seller


def _percent(part: int, whole: int) -> str:
    return f"{part / whole:.0%}" if whole else "-"


def score(seeds: Iterable[int]) -> Score:
    result = Score()
    for seed in seeds:
        result.add(*run(seed))
    return result
