"""Typed records from a table, however it was saved."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple

from crossbook.files.dates import Dates
from crossbook.files.delimited import LEGACY_ENCODING, Delimited
from crossbook.files.header import Column, find_header
from crossbook.files.numbers import Numbers
from crossbook.files.options import TableOptions
from crossbook.files.source import Source
from crossbook.files.times import Times, date_part
from crossbook.files.words import code, quoted, tidy
from crossbook.messages.parsing import InputError

MAX_FAULTS_SHOWN: Final = 20
MAX_PASSED_OVER_SHOWN: Final = 1000

_NOTHING: Final = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "s/o", "s.o.", "\\n"}
)
_TOTALS: Final = frozenset({"total", "totals", "totaux", "grand total", "subtotal", "sous-total"})

Reader = Callable[[str], Any]


class Fault(NamedTuple):
    """Why a row can't be used. `number` counts the table's rows from 1, and `line` the file's."""

    number: int
    line: int
    problem: str


class Table:
    """Iterating gives each good row's number, line and values. The bad ones gather in `faults`.

    A blank cell has no value. `notes` tell of whatever else was assumed or passed over.
    """

    def __init__(self, source: Source, columns: Sequence[Column], options: TableOptions) -> None:
        self.name = source.name
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self._header = header = find_header(source, columns, options)
        self._places = {column: header.places[column.name][0] for column in columns if column.name in header.places}
        self.columns = frozenset(header.places)
        self.header_line = header.line
        self._headings = [cell for cell in map(tidy, header.cells) if cell]
        self._passed_over = 0

        semicolons = isinstance(header.grid, Delimited) and header.grid.delimiter == ";"
        numbers = Numbers(options, lambda: self._cells("price", "quantity"), semicolons=semicolons)
        dates = Dates(options, lambda: map(date_part, self._cells("time", "date", "day")))
        spellings: dict[str, str] = {}
        by_word: dict[object, Reader] = {
            "id": code,
            "code": lambda cell: spellings.setdefault(cell.casefold(), code(cell)),
            "price": numbers.price,
            "quantity": numbers.quantity,
            "date": lambda cell: dates.date(date_part(cell)),
            "time": Times(options, dates.date).stamp,
        }
        self._readers = [
            (column.name, index, _reader(column, column.read if callable(column.read) else by_word[column.read]))
            for column, index in self._places.items()
            if column.read != "day"
        ]
        if isinstance(header.grid, Delimited) and header.grid.encoding == LEGACY_ENCODING and not options.encoding:
            self.notes.append("It isn't UTF-8, so it was read as Windows-1252.")
        used = set(self._places.values())
        self.unused = [tidy(cell) for index, cell in enumerate(header.cells) if tidy(cell) and index not in used]
        if self.unused:
            self.notes.append(f"Columns not used: {', '.join(map(quoted, self.unused))}.")

    def __iter__(self) -> Iterator[tuple[int, int, dict[str, Any]]]:
        number, width = 0, len(self._header.cells)
        days, times = self._indexes("day"), self._indexes("time")
        used_width = max(self._places.values(), default=-1) + 1
        for line, cells in self._header.grid.rows(self._header.line):
            if not any(cells):
                continue
            surplus = len(cells) > width and any(map(tidy, cells[width:]))
            cells += [""] * (used_width - len(cells))
            if days:
                _lend_date(cells, days[0], times)
            try:
                values = {name: value for name, at, read in self._readers if (value := read(cells[at])) is not None}
            except InputError:
                raise
            except ValueError:
                values = {}
            if values and not surplus:
                number += 1
                yield number, line, values
            elif not self._is_furniture(line, cells):
                number += 1
                self.faults.append(Fault(number, line, self._problem(cells, surplus)))
        if (unshown := self._passed_over - MAX_PASSED_OVER_SHOWN) > 0:
            self.notes.append(f"{unshown:,} more lines were passed over, as comments or totals.")

    def refuse_faults(self, advice: str = "") -> None:
        if not self.faults:
            return
        lines = [f"{self.name}, line {fault.line}, {fault.problem}" for fault in self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MAX_FAULTS_SHOWN:,} more rows that can't be read")
        raise InputError("\n".join(filter(None, [*lines, advice])))

    def _indexes(self, *readers: str) -> list[int]:
        return [index for column, index in self._places.items() if column.read in readers]

    def _cells(self, *readers: str) -> Iterator[str]:
        indexes = self._indexes(*readers)
        for _, cells in self._header.grid.rows(self._header.line):
            yield from (tidy(cells[index]) for index in indexes if index < len(cells))

    def _is_furniture(self, line: int, cells: list[str]) -> bool:
        """An empty row, the header again, a comment or a total. Only a row that can't be read is taken for one."""
        filled = [cell for cell in map(tidy, filter(None, cells)) if cell]
        if not filled or filled == self._headings:
            return True
        if filled[0].casefold().rstrip(" :") in _TOTALS or (len(filled) == 1 and filled[0].startswith("#")):
            self._passed_over += 1
            if self._passed_over <= MAX_PASSED_OVER_SHOWN:
                self.notes.append(f"Line {line} was passed over, as a comment or a total: {quoted(filled[0])}.")
            return True
        return False

    def _problem(self, cells: list[str], surplus: bool) -> str:
        headers = self._header.cells
        if surplus:
            return (
                f"column {len(headers) + 1}: the row has more cells than the header. "
                "Put quotes around a value that contains the delimiter"
            )
        problems = []
        for _, index, read in self._readers:
            try:
                read(cells[index])
            except ValueError as error:
                cell = tidy(cells[index])
                problems.append(f"column {quoted(tidy(headers[index]))}: {quoted(cell) if cell else 'it'} {error}")
        return problems[0]


def _reader(column: Column, parse: Reader) -> Reader:
    # NA is a stock's symbol.
    nothing = _NOTHING - {"na"} if column.read in ("id", "code") else _NOTHING

    def read(cell: str) -> Any:
        cell = tidy(cell)
        if len(cell) > 4 or cell.lower() not in nothing:
            return parse(cell)
        if column.required:
            raise ValueError("is empty, and the row needs it")
        return None

    # Remembering a column's few values saves both the time to read them and a copy of each for every row.
    return read if column.read in ("id", "time") else lru_cache(maxsize=65_536)(read)


def _lend_date(cells: list[str], day: int, times: list[int]) -> None:
    for index in times:
        if (cell := tidy(cells[index])) and not date_part(cell):
            cells[index] = f"{date_part(tidy(cells[day]))} {cell}"
