"""Reads a trade file into rows in the order of their times."""

from collections.abc import Mapping
from itertools import pairwise
from operator import attrgetter
from typing import Final

from msgspec import Struct

from crossbook.audit.columns import trade_columns
from crossbook.audit.row import Row
from crossbook.files.options import TableOptions
from crossbook.files.source import Source
from crossbook.files.table import Fault, Table
from crossbook.files.words import quoted

_DIGITS: Final = "0123456789"


class TradeFile(Struct):
    rows: list[Row]
    columns: frozenset[str]
    skipped: list[Fault]
    notes: list[str]


def read_trade_file(
    source: Source, options: TableOptions, products: Mapping[str, str], *, skip_bad_rows: bool = False
) -> TradeFile:
    table, rows = Table(source, trade_columns(products), options), []
    for number, line, values in table:
        row = Row(number=number, **values)
        if problem := _contradiction(row):
            table.faults.append(Fault(number, line, problem))
        else:
            row.trade = row.trade or str(number)
            rows.append(row)
    if not skip_bad_rows:
        table.refuse_faults("To check the other rows, pass --skip-bad-rows.")
    notes = [*table.notes, *(f"Skipped line {fault.line}, {fault.problem}." for fault in table.faults)]
    if not rows:
        notes.append("It has no trades to check.")
    if repeated := _repeated_id(rows):
        notes.append(f"The id {quoted(repeated)} is on more than one row. Each row was taken as a trade of its own.")
    _sort(rows)
    return TradeFile(rows, table.columns, table.faults, notes)


def _contradiction(row: Row) -> str | None:
    if row.order_quantity is not None and row.order_quantity < row.quantity:
        return f"column 'order_quantity': an order for {row.order_quantity} can't have traded {row.quantity}"
    if row.listed_tick is not None and row.listed_tick <= 0:
        return f"column 'listed_tick': {row.listed_tick} is not above zero"
    return None


def _repeated_id(rows: list[Row]) -> str | None:
    ids = sorted(row.trade for row in rows)
    return next((one for one, other in pairwise(ids) if one == other), None)


def _sort(rows: list[Row]) -> None:
    """Trades with one time stamp go by their ids, if these are one run of numbers, and else as the file has them."""
    prefix = rows[0].trade.rstrip(_DIGITS) if rows else ""
    if all(row.trade != prefix and row.trade.rstrip(_DIGITS) == prefix for row in rows):
        rows.sort(key=lambda row: int(row.trade[len(prefix) :]))
    rows.sort(key=attrgetter("time"))
