"""Trades from a table that has one trade a row, or one side of a trade a row; and orders from an order log."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import repeat
from typing import Any, Final, NamedTuple, cast, get_args

from crossbook.audit.causes import Cause
from crossbook.audit.reading import securities
from crossbook.audit.reading.columns import BOTH_SIDES
from crossbook.audit.reading.gathered import Amendment, Amends, Gathered
from crossbook.audit.reading.order_log import Entry
from crossbook.audit.row import Order, Row, Security
from crossbook.files.table import Batch, Fault, Table
from crossbook.files.words import quoted
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.values import OPPOSITE, SIDES, Account, Side

#: The columns that become an `Order`'s fields, after its participant and account.
_OF_AN_ORDER: Final = ("entered", "order", "order_quantity", "open_quantity", "hidden", "in_cross", "owner", "limit")
_OF_A_LOG: Final = (
    "order",
    "entered",
    "event",
    "firm",
    "side",
    "order_quantity",
    "display_quantity",
    "hidden",
    "owner",
    "limit",
)
_MARKS: Final = ("trade_kind", "trade_type", "status", "codes", "side", "exchange", "detail", "spread")


class Marks(NamedTuple):
    kind: TradeKind | None
    doubts: tuple[Cause, ...]
    amends: Amends | None


_UNMARKED: Final = Marks(None, (), None)


def read_trades(table: Table, gathered: Gathered) -> None:
    signs: set[bool] = set()
    with gathered.progress(f"Reading {table.name}", table.found.grid.lines) as show:
        for batch in table:
            _read_batch(batch, table, gathered)
            if batch.header.layout.name != BOTH_SIDES:
                signs.add("side" in batch.values or min(batch.values["quantity"]) < 0)
                if "account" not in gathered.told and any(_accounts(batch)):
                    gathered.told.add("account")
            show(batch.lines[-1])
    for header in table.headers:
        present = header.places.keys()
        both = {name[4:] for name in present if name.startswith("buy_") and f"sell_{name[4:]}" in present}
        gathered.told |= (present - {"account"}) | both
    if signs != {False}:
        gathered.told.add("side")
    gathered.numbered += table.count


def read_orders(table: Table, gathered: Gathered) -> None:
    table.lacking_day = gathered.the_only_day
    with gathered.progress(f"Reading {table.name}", table.found.grid.lines) as show:
        for batch in table:
            _read_orders(batch, gathered, is_dated=table.assumed_day is None)
            show(batch.lines[-1])


def _read_orders(batch: Batch, gathered: Gathered, *, is_dated: bool) -> None:
    tells_of_shown = "display_quantity" in batch.values
    rows = zip(batch.lines, _securities(batch, gathered), _accounts(batch), *batch.columns(*_OF_A_LOG), strict=True)
    for line, security, account, order, at, event, firm, side, quantity, shown, hidden, owner, limit in rows:
        if hidden is None and tells_of_shown:
            hidden = bool(shown) and (quantity is None or shown < quantity)
        traded = security if isinstance(security, Security) else None
        key, place = traded.key if traded and traded.expiry else None, gathered.first_place + line
        terms = account, quantity, hidden, None, owner, limit, traded, place
        if event != "rejected":
            entry = Entry(at, at, event, firm, side if side in SIDES else None, key, *terms, is_dated=is_dated)
            gathered.orders.add(order, entry)
    gathered.told |= batch.values.keys() & {"entered", "account", "hidden", "owner"}
    if tells_of_shown:
        gathered.told.add("hidden")


def _read_batch(batch: Batch, table: Table, gathered: Gathered) -> None:
    has_both = batch.header.layout.name == BOTH_SIDES
    is_marked = not batch.values.keys().isdisjoint(_MARKS)
    marks = list(map(_marks, *batch.columns(*_MARKS))) if is_marked else [_UNMARKED] * len(batch.lines)
    traded, first_place = _securities(batch, gathered), gathered.first_place
    buys, sells, aggressors = _both_sides(batch) if has_both else _one_side(batch, gathered)
    rows = map(
        Row,
        [first_place + line for line in batch.lines] if first_place else batch.lines,
        _trade_ids(batch, gathered.numbered),
        batch.values["time"],
        cast(list[Security], traded),
        batch.values["quantity"],
        batch.column("price"),
        buys,
        sells,
        map(bool, batch.column("trade")),
        [each.kind for each in marks],
        [each.doubts for each in marks],
        aggressors,
        batch.column("prearranged"),
        batch.column("order_quantity") if has_both else repeat(None),
        *batch.columns("strategy_execution", "strategy_leg"),
    )
    if _are_all_plain(batch, traded, marks):
        gathered.rows += rows
        return
    for index, (row, security, (_, _, amends)) in enumerate(zip(rows, traded, marks, strict=True)):
        if row.quantity == 0 and not has_both:
            table.pass_over("nothing was filled")
        elif problem := security if isinstance(security, str) else _problem(row, amends, batch, index):
            table.faults.append(Fault(batch.numbers[index], batch.lines[index], problem))
        else:
            row.quantity = abs(row.quantity)
            if amends:
                original = batch.values["original_trade"][index] if "original_trade" in batch.values else None
                gathered.amendments.append(Amendment(row, amends, original))
            if amends != "busted":
                gathered.rows.append(row)


def _trade_ids(batch: Batch, rows_before: int) -> list[str]:
    if (ids := batch.values.get("trade")) and all(ids):
        return ids
    return [id or str(rows_before + number) for id, number in zip(batch.column("trade"), batch.numbers, strict=True)]


def _are_all_plain(batch: Batch, traded: list[Security | str], marks: list[Marks]) -> bool:
    """Whether no row of the batch amends another, has a sign or has a problem."""
    quantities, sizes = batch.values["quantity"], batch.values.get("order_quantity", ())
    return (
        min(quantities) > 0
        and str not in map(type, traded)
        and not any(each.amends for each in set(marks))
        and not any(size and size < quantity for size, quantity in zip(sizes, quantities, strict=False))
    )


def _problem(row: Row, amends: Amends | None, batch: Batch, index: int) -> str | None:
    """A negative quantity is a sale where a row is one side, and otherwise only a bust can have one."""
    if row.quantity <= 0 and amends != "busted" and row.buy.is_reported:
        what = "a whole number from 1" if row.sell.is_reported else "the quantity of a purchase"
        return f"column {quoted(batch.header.heading('quantity'))}: '{row.quantity}' is not {what}, unless it is a bust"
    sizes = batch.values.get("order_quantity")
    if sizes and sizes[index] and sizes[index] < abs(row.quantity) and not row.is_leg:
        return f"column 'order_quantity': an order for {sizes[index]} can't have traded {abs(row.quantity)}"
    return None


@lru_cache(maxsize=4096)
def _marks(*cells: Any) -> Marks:
    *marks, is_elsewhere, is_a_whole_order, is_a_spread = cells
    found: dict[Cause, bool] = {
        "off_book": "off_book" in marks,
        "other_exchange": is_elsewhere,
        "average_price": is_a_whole_order,
        "leg_price": is_a_spread,
    }
    return Marks(
        next((mark for mark in marks if mark in get_args(TradeKind)), None),
        tuple(doubt for doubt, is_so in found.items() if is_so),
        "busted" if "busted" in marks else "corrected" if "corrected" in marks else None,
    )


def _securities(batch: Batch, gathered: Gathered) -> list[Security | str]:
    names = tuple(name for name in securities.COLUMNS if name in batch.values) or ("symbol",)
    today = batch.values["time" if "time" in batch.values else "entered"][0].to_date()
    return gathered.securities.of(names, zip(*batch.columns(*names), strict=True), today)


def _both_sides(batch: Batch) -> tuple[Iterable[Order], Iterable[Order], Iterable[Side | None]]:
    buys, sells = (
        map(Order, batch.column(party), *batch.columns(*(f"{side}_{name}" for name in ("account", *_OF_AN_ORDER))))
        for side, party in (("buy", "buyer"), ("sell", "seller"))
    )
    return buys, sells, batch.column("aggressor")


def _one_side(batch: Batch, gathered: Gathered) -> tuple[Iterable[Order], Iterable[Order], Iterable[Side | None]]:
    own = map(Order, batch.column("firm"), _accounts(batch), *batch.columns(*_OF_AN_ORDER))
    unreported = {firm: gathered.unreported(firm) for firm in set(batch.column("counterparty"))}
    others = map(unreported.__getitem__, batch.column("counterparty"))
    buys, sells, aggressors = [], [], []
    for order, other, stated, quantity, took in zip(
        own, others, *batch.columns("side", "quantity", "aggressor"), strict=True
    ):
        side: Side = stated if stated in SIDES else "buy" if quantity > 0 else "sell"
        buys.append(order if side == "buy" else other)
        sells.append(other if side == "buy" else order)
        aggressors.append(side if took == "own" else OPPOSITE[side] if took == "other" else took)
    return buys, sells, aggressors


def _accounts(batch: Batch) -> list[Account | None]:
    """`--account` may name an account's number as well as a type."""
    if "account_number" not in batch.values:
        return list(batch.column("account"))
    return [numbered or typed for typed, numbered in zip(*batch.columns("account", "account_number"), strict=True)]
