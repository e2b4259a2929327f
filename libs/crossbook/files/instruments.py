"""Instrument files: one listing a row."""

from collections.abc import Iterator
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import partial
from typing import Any, Final, NamedTuple

from crossbook.files.columns import Column, Layout
from crossbook.files.confined import read_confined
from crossbook.files.dates import Month
from crossbook.files.header import check_own_columns, check_own_headings
from crossbook.files.options import TableOptions
from crossbook.files.packing import unpack
from crossbook.files.source import Source
from crossbook.files.table import Fault, Table, refuse_faults, skipped
from crossbook.files.terms import Completed, Terms, completed, term_columns
from crossbook.files.words import quoted, some_quoted, yes_or_no
from crossbook.messages.commands import ListInstrument
from crossbook.messages.parsing import InputError

_NO_OPTIONS: Final = TableOptions()
_TERMS_OF_A_LISTING: Final = ("product", "underlying", "expiry", "strike", "right", "basis_trade_on_close")
_OWN_COLUMNS: Final = (
    Column("penny", yes_or_no, "penny program, cotation en cents"),
    Column("tick", "price", "tick size, échelon de cotation, pas de cotation"),
    Column("group", "code", "groupe"),
    Column("no_cancel_range", "price", "fourchette de non-annulation"),
    Column("reference_price", "price", "prix de référence"),
    Column("root", "code", "racine"),
    Column("contract_size", "quantity", "taille du contrat, unité de négociation"),
    Column("basis_trade_on_close", yes_or_no, "btc, opération sur la base du cours de clôture"),
)


class Listed(NamedTuple):
    """One row. `fields` has its other cells that aren't blank, by the names that `list_instrument` gives them."""

    number: int
    line: int
    symbol: str
    terms: Completed
    fields: dict[str, Any]


def listing_layout(options: TableOptions) -> Layout:
    symbol = Column("symbol", "id", "symbole, instrument", required=True)
    return Layout("one listing a row", [symbol, *term_columns(options.products, {}, lenient=False), *_OWN_COLUMNS])


def listing_table(source: Source, options: TableOptions) -> Table:
    first, *others = unpack(source)
    if others:
        raise InputError(f"{source.name}: a zip archive of {len(others) + 1} files, where one listing was expected")
    table = Table(first, [listing_layout(options)], options)
    _refuse_misspelt_columns(table)
    return table


def listed_in(table: Table) -> Iterator[Listed]:
    """The rows whose product is known. The others join the table's faults."""
    today, lines = datetime.now(UTC).date(), dict[str, int]()
    for batch in table:
        names = [column.name for column in _OWN_COLUMNS if column.name in batch.values]
        rows = zip(batch.numbers, batch.lines, map(Terms, *batch.columns(*Terms._fields)), strict=True)
        for index, (number, line, terms) in enumerate(rows):
            try:
                symbol, whole = terms.symbol or "", completed(terms, today)
                if whole.product is None:
                    raise ValueError(f"column 'product': it is needed, since {quoted(symbol)} doesn't say")
                if terms.right and not whole.right:
                    advice = "Write call or put"
                    raise ValueError(f"column 'right': {terms.right} is a call to some and a put to others. {advice}")
                if (first := lines.setdefault(symbol, line)) != line:
                    raise ValueError(f"column 'symbol': {quoted(symbol)} is on line {first} too")
            except ValueError as error:
                table.faults.append(Fault(number, line, str(error)))
                continue
            fields = {name: value for name in names if (value := batch.values[name][index]) is not None}
            yield Listed(number, line, symbol, whole, fields)


def read_instruments(
    content: bytes, name: str, options: TableOptions = _NO_OPTIONS
) -> tuple[list[ListInstrument], list[str]]:
    """The whole file, so that a bad row is found before anything is listed. Also gives the table's notes."""
    return read_confined(partial(parse_instruments, options=options), content, name)


def parse_instruments(
    content: bytes, name: str, options: TableOptions = _NO_OPTIONS
) -> tuple[list[ListInstrument], list[str]]:
    """The same, in this process and with no limit on its time or memory."""
    check_own_columns(options, [listing_layout(options)])
    table = listing_table(Source(name, content), options)
    check_own_headings(name, options, table.headers)
    listings, assumed = [], dict[str, None]()
    for number, line, symbol, terms, fields in listed_in(table):
        if terms.expiry is None or isinstance(terms.expiry, Month):
            table.faults.append(Fault(number, line, _no_expiry(table, symbol, terms)))
            continue
        if terms.product_is_assumed:
            assumed[terms.underlying or ""] = None
        known: dict[str, Any] = {name: getattr(terms, name) for name in _TERMS_OF_A_LISTING}
        listings.append(ListInstrument(symbol, **known | fields))
    if not (options.skip_bad_rows and listings):
        refuse_faults(name, table.faults)
    if not listings:
        raise InputError(f"{name}: there are no instruments under the header")
    notes = table.notes()
    if assumed:
        notes.append(f"No product is given for the options on {some_quoted(assumed, 10)}, so they are equity options.")
    return listings, notes + skipped(table.faults)


def _no_expiry(table: Table, symbol: str, terms: Completed) -> str:
    if "expiry" not in table.headers[-1].places:
        where = f"{table.name}, line {table.headers[-1].line}"
        problem = f"no column for expiry, and {quoted(symbol)} doesn't give the day"
        raise InputError(f"{where}: {problem}. Name it so in the header, or pass --column expiry=HEADER")
    return (
        f"column 'expiry': {'a listing needs the day as well' if terms.expiry else 'it is empty, and the row needs it'}"
    )


def _refuse_misspelt_columns(table: Table) -> None:
    """Left unread, a `stirke` would list every option without its strike."""
    header = table.headers[0]
    absent = [column.name for column in header.layout.columns if column.name not in header.places]
    for heading in table.unused():
        close = get_close_matches(heading[:64].lower(), absent, n=1, cutoff=0.8)
        if close and close[0] != heading.lower():
            where = f"{table.name}, line {header.line}, column {quoted(heading)}"
            raise InputError(f"{where}: there is no such column; did you mean {close[0]!r}?")
