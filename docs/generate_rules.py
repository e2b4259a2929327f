"""Writes the tables of rules.md and trading-day.md from the editions' data. Run: `python -m docs.generate_rules`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import get_args

from crossbook.messages.codec import to_plain
from crossbook.messages.instruments import PRODUCTS
from crossbook.rulebook.compare import provisions
from crossbook.rulebook.loading import load_rulebook
from crossbook.rulebook.model import Delay, DelayRow, Edition, FirmRow, Minimum, ProductList, Provision, Tick
from crossbook.rulebook.wording import describe_front_months, describe_tick

PAGES = [Path(__file__).with_name(name) for name in ("rules.md", "trading-day.md", "market-abuse.md")]
NONE = "-"

_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_ON_THIS_PAGE = ("crosses", "firm_orders", "ticks", "no_hidden_quantity", "strategies", "trade_cancellation")

Column = dict[str, str]


def regenerate(page: str) -> str:
    editions = load_rulebook().editions
    tables = {
        "editions": _table(["Edition", "From", "Source"], ([e.name, str(e.effective), e.source] for e in editions)),
        "delays": _by_edition(editions, _delays),
        "conditions": _by_edition(editions, _conditions),
        "minimums": _by_edition([edition for edition in editions if edition.firm_orders], _minimums),
        "ticks": _by_edition(editions, _ticks),
        "decisions": _decisions(editions),
        "trading_day": _figures(editions[-1], "trading_day"),
        "market_abuse": _figures(editions[-1], "market_abuse"),
    }
    return _BLOCK.sub(lambda block: block[1] + tables[block[2]] + block[3], page)


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))


def _span(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def _by_edition(editions: Sequence[Edition], column_of: Callable[[Edition], Column]) -> str:
    """Editions that agree share a column, and labels that agree share a row."""
    columns = {_span([edition.name for edition in run]): column for column, run in groupby(editions, column_of)}
    rows = defaultdict(list)
    for label in column_of(editions[0]):
        rows[tuple(column[label] for column in columns.values())].append(label)
    return _table(["", *columns], ([", ".join(labels), *cells] for cells, labels in rows.items()))


def _rules(cited: Iterable[Provision]) -> Column:
    return {"Rule": ", ".join(sorted({provision.rule for provision in cited}))}


def _delays(edition: Edition) -> Column:
    delays = edition.crosses.delays
    outrights_only = edition.crosses.outrights_only.products if edition.crosses.outrights_only else ()
    cells = {f"`{row}`": _delay(delays.get(row), outrights_only=row in outrights_only) for row in get_args(DelayRow)}
    return cells | _rules(delays.values())


def _delay(cell: Delay | None, *, outrights_only: bool) -> str:
    if cell is None:
        return NONE
    parts = [
        cell.none_from and f"none from {cell.none_from} contracts",
        cell.front_months and describe_front_months(cell.front_months),
        cell.strategy_delay_us is not None and f"strategies always {cell.strategy_delay_us}",
        outrights_only and "no strategies",
    ]
    return re.sub(" seconds?", " s", "; ".join([str(cell.delay_us), *(part for part in parts if part)]))


def _conditions(edition: Edition) -> Column:
    crosses = edition.crosses
    return {
        "Client's order first": _products(crosses.client_first, edition),
        "Client's consent": f"required ({crosses.consent.rule})" if crosses.consent else NONE,
        "Request for quote first": _products(crosses.request_for_quote, edition),
        "Basis trades on close": ", ".join(f"`{product}`" for product in crosses.basis_products) or NONE,
        "No hidden quantity in any order": _products(edition.no_hidden_quantity, edition),
    }


def _products(provision: ProductList | None, edition: Edition) -> str:
    if provision is None:
        return NONE
    everything = set(provision.products) == set(edition.crosses.delays)
    named = "every eligible product" if everything else ", ".join(f"`{product}`" for product in provision.products)
    return f"{named} ({provision.rule})"


def _minimums(edition: Edition) -> Column:
    minimums: dict[FirmRow, Minimum] = edition.firm_orders.minimums if edition.firm_orders else {}
    cells = {f"`{row}`": str(minimums[row].quantity) if row in minimums else NONE for row in get_args(FirmRow)}
    return cells | _rules(minimums.values())


def _ticks(edition: Edition) -> Column:
    standard = {f"`{product}`": _tick(edition.ticks.standard.get(product)) for product in PRODUCTS}
    return standard | {f"`{product}`, penny program": _tick(tick) for product, tick in edition.ticks.penny.items()}


def _tick(tick: Tick | None) -> str:
    return "the listing's" if tick is None else f"{describe_tick(tick)} ({tick.rule})"


def _decisions(editions: Sequence[Edition]) -> str:
    keys: defaultdict[str, dict[str, None]] = defaultdict(dict)
    names: defaultdict[str, list[str]] = defaultdict(list)
    for edition in editions:
        own = [(f"`{key}`", each.decision) for key, each in provisions(edition) if key.startswith(_ON_THIS_PAGE)]
        for key, decision in [("The edition", edition.decision), *own]:
            if decision:
                keys[decision][key] = None
                names[decision].append(edition.name)
    rows = ([_span(sorted(set(names[decision]))), ", ".join(keys[decision]), decision] for decision in keys)
    return _table(["Editions", "Key", "Decision"], rows)


def _figures(edition: Edition, table: str) -> str:
    def figures(provision: Provision) -> str:
        fields = to_plain(provision).items()
        return ", ".join(f"`{name}` {value}" for name, value in fields if name not in Provision.__struct_fields__)

    own = ((key.partition(f"{table}.")[2], each) for key, each in provisions(edition))
    return _table(["Key", "Figures", "Whose"], ([f"`{key}`", figures(each), each.decision] for key, each in own if key))


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(regenerate(page.read_text(encoding="utf-8")), encoding="utf-8")
