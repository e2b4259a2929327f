"""Finds a table in a file: its sheet or delimiter, its header, and where each column is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Final, NamedTuple, Protocol

from crossbook.files.blocks import Block
from crossbook.files.columns import Column, Layout
from crossbook.files.delimited import DELIMITERS, Delimited, TextFile, open_text
from crossbook.files.options import TableOptions
from crossbook.files.packing import is_workbook
from crossbook.files.source import Source
from crossbook.files.statements import as_statement, has_figures
from crossbook.files.words import fold, quoted, some_quoted, tidy
from crossbook.messages.parsing import InputError

#: How far down any row may be the header, and how far a row of words alone, as under a statement's other sections.
MAX_TITLE_LINES: Final = 100
MAX_LINES_ABOVE: Final = 20_000
_MAX_HEADINGS: Final = 2000

#: A unit or a time zone, as in "Price ($)".
_UNIT: Final = re.compile(r"[(\[][^()\[\]]{0,20}[)\]]\s*$")


class Grid(Protocol):
    """Rows of text, each with its line. `top` is for finding the header, and forgives what `blocks` doesn't."""

    @property
    def name(self) -> str: ...

    @property
    def lines(self) -> int: ...

    def top(self) -> Iterator[tuple[int, list[str]]]: ...

    def blocks(self, after: int) -> Iterator[Block]: ...


class Header(NamedTuple):
    """`places` lists, for each column found, the cells that bear its name."""

    line: int
    cells: list[str]
    layout: Layout
    places: dict[str, list[int]]

    def missing(self) -> list[str]:
        present = self.places.keys()
        return [each.name for each in self.layout.columns if each.is_needed(present) and each.name not in present]

    def merit(self) -> tuple[bool, int]:
        return not self.missing(), len(self.places)

    def heading(self, column: str) -> str:
        return tidy(self.cells[self.places[column][0]])

    def unused(self) -> list[str]:
        used = {places[0] for places in self.places.values()}
        return [tidy(cell) for index, cell in enumerate(self.cells) if cell and index not in used and tidy(cell)]


class Headers:
    """Reads any row as a header."""

    def __init__(self, layouts: Sequence[Layout], options: TableOptions) -> None:
        self._layouts = [(each, {c.name: _spellings(c, options) for c in each.columns}) for each in layouts]

    def read(self, line: int, cells: list[str]) -> Header:
        by_word: dict[str, list[int]] = {}
        for index, cell in islice(((index, cell) for index, cell in enumerate(cells) if cell), _MAX_HEADINGS):
            by_word.setdefault(fold_heading(cell[:200]), []).append(index)
        readings = [Header(line, cells, layout, _places(by_word, words)) for layout, words in self._layouts]
        return next((each for each in readings if not each.layout.signs.isdisjoint(each.places)), readings[0])

    def best_in(self, grid: Grid, *, far_down: bool = False) -> Header:
        """The first whole header; or else the row most like one, for the message."""
        best = self.read(1, [])
        for line, cells in islice(grid.top(), MAX_LINES_ABOVE if far_down else MAX_TITLE_LINES):
            if far_down and (len(cells) < 3 or has_figures(cells)):
                continue
            if not (best := max(best, self.read(line, cells), key=Header.merit)).missing():
                break
        return best


class Found(NamedTuple):
    """`form` says in words how the file was taken apart."""

    grid: Grid
    form: str
    text: TextFile | None = None
    delimiter: str = ""
    header: Header = Header(1, [], Layout("", ()), {})


def find_table(source: Source, headers: Headers, options: TableOptions) -> Found:
    """The likeliest place of a table, even if its header isn't whole."""
    ways = _sheets(source, options) if is_workbook(source) else _delimited(open_text(source, options))
    ways = [way._replace(grid=as_statement(way.grid)) for way in ways]
    for far_down in (False, True):
        found = [way._replace(header=headers.best_in(way.grid, far_down=far_down)) for way in ways]
        if whole := [each for each in found if not each.header.missing()]:
            if len(whole) > 1 and whole[0].text is None:
                sheets = ", ".join(each.form.removeprefix("the sheet ") for each in whole[:30])
                advice = "Keep one, or pass --sheet with its name"
                raise InputError(f"{source.name}: the sheets {sheets} all have such a table. {advice}")
            return max(whole, key=lambda each: each.header.merit())
        if not far_down:
            likeliest = max(found, key=lambda each: each.header.merit())
    return likeliest


def check_header(name: str, header: Header) -> None:
    where = f"{name}, line {header.line}"
    if missing := header.missing():
        advice = f"Name them so in the header, or pass --column {missing[0]}=HEADER"
        if not header.places:
            raise InputError(f"{where}: found no header with the columns {', '.join(missing)}. {advice}")
        seen = some_quoted(filter(None, map(tidy, header.cells)))
        raise InputError(f"{where}: no column for {', '.join(missing)} among {seen}. {advice}")


def check_twins(name: str, header: Header, columns: Sequence[Sequence[str]]) -> None:
    """Some exports have a column twice, which does no harm as long as the two agree."""
    for column in header.layout.columns:
        places = [] if column.lenient else header.places.get(column.name, [])
        if len(places) > 1 and len({tuple(columns[index]) for index in places if index < len(columns)}) > 1:
            numbers = " and ".join(str(index + 1) for index in places[:10])
            problem = f"columns {numbers} are each headed as {column.name}. Rename all but one"
            raise InputError(f"{name}, line {header.line}: {problem}")


def check_own_columns(options: TableOptions, layouts: Iterable[Layout]) -> None:
    names = dict.fromkeys(column.name for layout in layouts for column in layout.columns)
    if unknown := options.columns.keys() - names:
        raise InputError(f"--column: there is no column {quoted(min(unknown))}. The columns are {', '.join(names)}")


def check_own_headings(name: str, options: TableOptions, headers: Sequence[Header]) -> None:
    """Of several files, one is enough to have a header that the user named."""
    for column, own in options.columns.items():
        headings = (header.heading(column) for header in headers if column in header.places)
        if own and headers and fold_heading(own) not in map(fold_heading, headings):
            seen = some_quoted(filter(None, map(tidy, headers[0].cells)))
            where = f"{name}, line {headers[0].line}: --column {column}"
            if all(column != each.name for each in headers[0].layout.columns):
                raise InputError(f"{where}: a table with {headers[0].layout.name} has no such column")
            raise InputError(f"{where}: there is no {quoted(own)} among {seen}")


@lru_cache(maxsize=4096)
def fold_heading(cell: str) -> str:
    return fold(_UNIT.sub("", cell))


def _delimited(text: TextFile) -> list[Found]:
    encoding = text.encoding.removesuffix("-sig").upper()
    return [Found(Delimited(text, each), f"{encoding} text, split at {each!r}", text, each) for each in DELIMITERS]


def _sheets(source: Source, options: TableOptions) -> list[Found]:
    from crossbook.files.workbook import sheets_of  # A text file needn't wait for calamine to load.

    sheets = sheets_of(source)
    chosen = [sheet for sheet in sheets if options.sheet is None or fold(sheet.title) == fold(options.sheet)]
    if not chosen:
        raise InputError(f"{source.name}: no such sheet. It has {some_quoted(s.title for s in sheets) or 'none'}")
    return [Found(sheet, f"the sheet {quoted(sheet.title)}") for sheet in chosen]


def _spellings(column: Column, options: TableOptions) -> list[str]:
    """The user's own header comes first. One that the user gave to another column is no longer this one's."""
    if (own := options.columns.get(column.name)) == "":
        return []
    taken = set(map(fold_heading, options.columns.values()))
    return [*([fold_heading(own)] if own else []), *(word for word in column.spellings() if word not in taken)]


def _places(by_word: dict[str, list[int]], spellings: dict[str, list[str]]) -> dict[str, list[int]]:
    best = {name: next(filter(by_word.__contains__, words), None) for name, words in spellings.items()}
    return {name: by_word[word] for name, word in best.items() if word is not None}
