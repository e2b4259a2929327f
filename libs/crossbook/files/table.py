"""Typed columns from a table, however it was saved."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, tzinfo
from itertools import compress, repeat
from typing import Any, Final, NamedTuple

from crossbook.files.cells import Cells, Ids, Unreadable
from crossbook.files.columns import Column, Layout
from crossbook.files.dates import Dates
from crossbook.files.header import Found, Header, Headers, check_header, check_twins, find_table
from crossbook.files.numbers import Numbers
from crossbook.files.options import TableOptions
from crossbook.files.sections import Run, Sections
from crossbook.files.source import Source
from crossbook.files.time_columns import TimeCells
from crossbook.files.times import TimeOfDay, date_part
from crossbook.files.words import code, quoted, some_quoted, tidy
from crossbook.files.zones import zone_of_heading
from crossbook.messages.parsing import InputError

MAX_FAULTS_SHOWN: Final = 20
MAX_PASSED_OVER_SHOWN: Final = 1000
MAX_SECTIONS: Final = 1000

_TOTALS: Final = frozenset({"total", "totals", "totaux", "grand total", "subtotal", "sous-total"})
_COMMENT: Final = re.compile(r"#|(?!(.*[;\t|]){3}).{0,200}?[^\W\d]{2} [^\W\d]+ [^\W\d]+ [^\W\d]{2}")
_EMPTY: Final = Unreadable("is empty, and the row needs it")


class Fault(NamedTuple):
    """Why a row can't be used. `number` counts the table's rows from 1, and `line` the file's."""

    number: int
    line: int
    problem: str


def refuse_faults(name: str, faults: list[Fault], advice: str = "") -> None:
    if not faults:
        return
    lines = [f"{name}, line {fault.line}, {fault.problem}" for fault in sorted(faults)[:MAX_FAULTS_SHOWN]]
    if len(faults) > MAX_FAULTS_SHOWN:
        lines.append(f"and {len(faults) - MAX_FAULTS_SHOWN:,} more rows that can't be read")
    raise InputError("\n".join(filter(None, [*lines, advice])))


def skipped(faults: list[Fault]) -> list[str]:
    notes = [f"Skipped line {fault.line}, {fault.problem}." for fault in sorted(faults)[:MAX_PASSED_OVER_SHOWN]]
    unshown = len(faults) - len(notes)
    return [*notes, f"Skipped {unshown:,} more rows that can't be read."] if unshown else notes


class Batch(NamedTuple):
    """Good rows under one header, by column. A blank cell's value is None."""

    header: Header
    numbers: Sequence[int]
    lines: Sequence[int]
    values: dict[str, list[Any]]

    def column(self, name: str) -> Iterable[Any]:
        return self.values[name] if name in self.values else repeat(None, len(self.lines))

    def columns(self, *names: str) -> list[Iterable[Any]]:
        return list(map(self.column, names))


class Table:
    """Iterating gives the good rows in batches, once. The bad ones gather in `faults`, and `count` has both.

    If the table gives no dates, `lacking_day` is asked for one, and that is kept in `assumed_day`.
    """

    def __init__(
        self, source: Source, layouts: Sequence[Layout], options: TableOptions, at: Found | None = None
    ) -> None:
        self.name, self.count = source.name, 0
        self.faults: list[Fault] = []
        self.lacking_day: Callable[[], date | None] = lambda: None
        self.assumed_day: date | None = None
        self._options, self._finder = options, Headers(layouts, options)
        self.found = at or find_table(source, self._finder, options)
        check_header(self.name, self.found.header)
        self.headers = [self.found.header]
        self.numbers = Numbers(options, self._all_numbers, semicolons=self.found.delimiter == ";")
        self.dates = Dates(options, lambda: map(date_part, self._cells_of_kinds("time", "entry", "day", "expiry")))
        self._readers: dict[str, Cells] = {}
        self._times: dict[tzinfo | None, TimeCells] = {}
        self._spellings: dict[str, str] = {}
        self._comments: list[str] = []
        self._comment_count = 0
        self._above: tuple[str, ...] = ()
        self._passed_over: Counter[str] = Counter()
        self._not_understood: defaultdict[str, dict[str, str]] = defaultdict(dict)

    def __iter__(self) -> Iterator[Batch]:
        for run in Sections(self._finder, self.found.header, self._comment).runs(self.found.grid):
            if run.header is not self.headers[-1]:
                check_header(self.name, run.header)
                self.headers.append(run.header)
                if len(self.headers) > MAX_SECTIONS:
                    raise InputError(f"{self.name}: it has more than {MAX_SECTIONS:,} sections, the limit")
            check_twins(self.name, run.header, run.columns)
            if run.lines and (batch := self._read(run)).lines:
                yield batch

    def notes(self) -> list[str]:
        """Whatever was assumed or passed over in the rows so far."""
        notes = list(self.found.text.notes if self.found.text else ())
        if unused := self.unused():
            notes.append(f"Columns not used: {some_quoted(unused, 200)}.")
        notes += sorted({note for cells in self._times.values() for note in cells.times.assumed})
        if self.assumed_day:
            notes.append(f"Its times have no date, so they were taken to be on {self.assumed_day}.")
        for heading, cells in self._not_understood.items():
            first, problem = next(iter(cells.items()))
            notes.append(f"Column {quoted(heading)} was taken as blank where it has {some_quoted(cells, 5)}.")
            notes[-1] += f" {quoted(first)} {problem}."
        notes += [f"Passed over {count:,} row(s): {reason}." for reason, count in self._passed_over.items()]
        notes += self._comments
        if (unshown := self._comment_count - MAX_PASSED_OVER_SHOWN) > 0:
            notes.append(f"{unshown:,} more lines were passed over, as comments or totals.")
        return notes

    def pass_over(self, reason: str) -> None:
        self._passed_over[reason] += 1

    def unused(self) -> list[str]:
        return list(dict.fromkeys(heading for header in self.headers for heading in header.unused()))

    def cells_of(self, *names: str) -> Iterator[str]:
        """What these columns hold, in another pass over the file. Repeats may be left out."""
        for run in Sections(self._finder, self.found.header, lambda note: None).runs(self.found.grid):
            for name in filter(run.header.places.__contains__, names):
                yield from map(tidy, dict.fromkeys(run.cells(name)))

    def _cells_of_kinds(self, *kinds: str) -> Iterator[str]:
        return self.cells_of(*(column.name for column in self.found.header.layout.columns if column.read in kinds))

    def _all_numbers(self) -> Iterator[str]:
        return self._cells_of_kinds("price", "price_or_average", "quantity", "signed_quantity")

    def _read(self, run: Run) -> Batch:
        header, size = run.header, len(run.lines)
        cells = {name: run.cells(name) for name in header.places}
        if (carried := header.layout.carried) and cells.keys() >= set(carried):
            cells.update(zip(carried, zip(*self._carried_down(run), strict=True), strict=True))
        columns = [column for column in header.layout.columns if column.name in cells and column.read != "day"]
        values: dict[str, list[Any]] = {}
        bad: defaultdict[int, dict[str, Unreadable]] = defaultdict(dict)
        for column in sorted(columns, key=lambda column: column.read != "time"):
            reader, values[column.name] = self._read_column(column, header, cells, values)
            needs_a_value = column.is_needed(cells.keys()) and not column.may_be_blank
            for index, failure in _failures(values[column.name], reader, needs_a_value):
                if column.lenient and not failure.passes_over:
                    values[column.name][index] = None
                    if len(known := self._not_understood[header.heading(column.name)]) <= 5:
                        known[tidy(cells[column.name][index])] = failure.problem
                else:
                    bad[index][column.name] = failure
        if sum(column.is_needed(cells.keys()) for column in columns) < 2:
            bad.update({index: {} for index in range(size) if _is_a_remark(_filled(run.row(index)))})
        if not (bad or run.overlong):
            self.count += size
            return Batch(header, range(self.count - size + 1, self.count + 1), run.lines, values)
        good, numbers = [index not in bad and line not in run.overlong for index, line in enumerate(run.lines)], []
        for index, is_good in enumerate(good):
            if is_good:
                self.count += 1
                numbers.append(self.count)
            else:
                self._set_aside(run, index, bad[index], cells)
        kept = {name: list(compress(column, good)) for name, column in values.items()}
        return Batch(header, numbers, list(compress(run.lines, good)), kept)

    def _carried_down(self, run: Run) -> Iterator[tuple[str, ...]]:
        for own in zip(*map(run.cells, run.header.layout.carried), strict=True):
            self._above = own if any(map(tidy, own)) else self._above or own
            yield self._above

    def _read_column(
        self, column: Column, header: Header, cells: dict[str, Sequence[str]], values: dict[str, list[Any]]
    ) -> tuple[Cells, list[Any]]:
        if column.read not in ("time", "entry"):
            if (key := f"{header.layout.name} {column.name}") not in self._readers:
                self._readers[key] = self._reader_for(column)
            return self._readers[key], self._readers[key].read(cells[column.name])
        kinds = {each.read: each.name for each in header.layout.columns if each.name in cells}
        zone = zone_of_heading(header.heading(column.name))
        if zone not in self._times:
            self._times[zone] = TimeCells(self._options, self.dates, zone)
        times, own = self._times[zone], cells[column.name]
        if column.read == "entry":
            return times, times.read_entries(own, values[kinds["time"]])
        days = cells[kinds["day"]] if "day" in kinds else None
        if days is None and isinstance(times[own[0]], TimeOfDay):
            self.assumed_day = self.assumed_day or self.lacking_day()
            days = [str(self.assumed_day)] * len(own) if self.assumed_day else None
        return times, times.read_times(own, None if days is own else days)

    def _reader_for(self, column: Column) -> Cells:
        match column.read:
            case "id":
                return Ids()
            case "code":
                return Cells(lambda cell: self._spellings.setdefault(cell.casefold(), code(cell)), are_names=True)
            case "expiry":
                return Cells(lambda cell: self.dates.expiry(date_part(cell)))
            case str(kind):
                return Cells(getattr(self.numbers, kind))
        return Cells(column.read)

    def _set_aside(self, run: Run, index: int, bad: dict[str, Unreadable], cells: dict[str, Sequence[str]]) -> None:
        line, filled = run.lines[index], _filled(run.row(index))
        if _is_a_remark(filled):
            return self._comment(f"Line {line} was passed over, as a comment or a total: {quoted(filled[0])}.")
        if filled == _filled(run.header.cells):
            return None
        if line in run.overlong:
            advice = "Put quotes around a value that contains the delimiter"
            problem = f"column {len(run.header.cells) + 1}: the row has more cells than the header. {advice}"
        elif reason := next((failure.problem for failure in bad.values() if failure.passes_over), None):
            return self.pass_over(reason)
        elif run.header.layout.has_other_rows and bad.get("time") is _EMPTY and _is_nothing(cells["quantity"][index]):
            return self.pass_over("nothing was filled")
        else:
            name, failure = next(iter(bad.items()))
            cell = tidy(cells[name][index])
            problem = f"column {quoted(run.header.heading(name))}: {quoted(cell) if cell else 'it'} {failure.problem}"
        self.count += 1
        return self.faults.append(Fault(self.count, line, problem))

    def _comment(self, note: str) -> None:
        self._comment_count += 1
        if self._comment_count <= MAX_PASSED_OVER_SHOWN:
            self._comments.append(note)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in map(tidy, filter(None, cells)) if cell] or [""]


def _is_nothing(quantity: str) -> bool:
    return not tidy(quantity).strip("-0.,")


def _is_a_remark(filled: list[str]) -> bool:
    """A comment or a total. It is asked only of a row that can't be read, unless nearly any row could be."""
    return filled[0].casefold().rstrip(" :") in _TOTALS or (len(filled) == 1 and bool(_COMMENT.match(filled[0][:1000])))


def _failures(values: list[Any], reader: Cells, is_needed: bool) -> list[tuple[int, Unreadable]]:
    if not (reader.has_failed or (is_needed and not all(values) and None in values)):
        return []
    filled = (_EMPTY if value is None and is_needed else value for value in values)
    return [(index, value) for index, value in enumerate(filled) if isinstance(value, Unreadable)]
