"""Instrument files: one listing a row."""

from difflib import get_close_matches
from math import ceil
from typing import Final

from crossbook.files.confined import Limits, read_confined
from crossbook.files.header import Column
from crossbook.files.options import TableOptions
from crossbook.files.products import product
from crossbook.files.source import Source
from crossbook.files.table import Fault, Table
from crossbook.files.words import Choice, quoted, yes_or_no
from crossbook.messages.commands import ListInstrument
from crossbook.messages.parsing import InputError

#: What reading may take for each MiB of a file, or part of one. A request's body is at most 1 MiB.
MAX_CPU_SECONDS_PER_MIB: Final = 20
MAX_MEMORY_BYTES_PER_MIB: Final = 200_000_000

_right: Final = Choice({"call": "call, c, calls, achat, option d'achat", "put": "put, p, puts, vente, option de vente"})

COLUMNS: Final = (
    Column("symbol", "id", "symbole, instrument", required=True),
    Column("product", product, "produit, product type, type de produit", required=True),
    Column("underlying", "code", "sous-jacent, valeur sous-jacente", required=True),
    Column("expiry", "date", "expiry date, expiration, expiration date, échéance, date d'échéance", required=True),
    Column("strike", "price", "strike price, prix d'exercice, prix de levée"),
    Column("right", _right, "call put, put call, option type, droit, type d'option"),
    Column("penny", yes_or_no, "penny program, cotation en cents"),
    Column("tick", "price", "tick size, échelon de cotation, pas de cotation"),
    Column("group", "code", "groupe"),
    Column("no_cancel_range", "price", "fourchette de non-annulation"),
    Column("reference_price", "price", "prix de référence"),
    Column("basis_trade_on_close", yes_or_no, "btc, opération sur la base du cours de clôture"),
)


def read_instruments(content: bytes, name: str) -> tuple[list[ListInstrument], list[str]]:
    """The whole file, so that a bad row is found before anything is listed. Also gives the table's notes."""
    mib = max(1, ceil(len(content) / 2**20))
    limits = Limits(mib * MAX_CPU_SECONDS_PER_MIB, mib * MAX_MEMORY_BYTES_PER_MIB)
    return read_confined(parse_instruments, content, name, limits)


def parse_instruments(content: bytes, name: str) -> tuple[list[ListInstrument], list[str]]:
    """The same, in this process and with no limit on its time or memory."""
    table = Table(Source(name, content), COLUMNS, TableOptions())
    _refuse_misspelt_columns(table)
    listings: list[ListInstrument] = []
    lines: dict[str, int] = {}
    for number, line, values in table:
        listings.append(listing := ListInstrument(**values))
        if (first := lines.setdefault(listing.symbol, line)) != line:
            table.faults.append(
                Fault(number, line, f"column 'symbol': {quoted(listing.symbol)} is on line {first} too")
            )
    table.refuse_faults()
    if not listings:
        raise InputError(f"{name}: there are no instruments under the header")
    return listings, table.notes


def _refuse_misspelt_columns(table: Table) -> None:
    """Left unread, a `stirke` would list every option without its strike."""
    absent = [column.name for column in COLUMNS if column.name not in table.columns]
    for header in table.unused:
        if close := get_close_matches(header[:64].lower(), absent, n=1, cutoff=0.8):
            where = f"{table.name}, line {table.header_line}, column {quoted(header)}"
            raise InputError(f"{where}: there is no such column; did you mean {close[0]!r}?")
