"""Cuts the rows below a header into runs that share one. A file may start again with another header at any row."""

import re
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import zip_longest
from typing import Final, NamedTuple, Self

from crossbook.files.blocks import Block
from crossbook.files.header import Grid, Header, Headers
from crossbook.files.statements import has_figures
from crossbook.files.words import quoted, tidy

_CELLS_IN_A_RUN: Final = 200_000
_OF_TRADES: Final = re.compile(r"trade|fill|execut|transaction|op[ée]ration", re.IGNORECASE)
_OF_OTHER_THINGS: Final = re.compile(r"order|ordre|position|holding|transfer|cash", re.IGNORECASE)


class Run(NamedTuple):
    """Rows by column. None is wider than the header: `overlong` has the lines of those that lost something by it."""

    header: Header
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]
    overlong: Set[int] = frozenset()

    @classmethod
    def of(cls, header: Header, rows: list[tuple[int, list[str]]]) -> Self:
        width = len(header.cells)
        columns = list(zip_longest(*(cells[:width] for _, cells in rows), fillvalue=""))
        overlong = {line for line, cells in rows if any(map(tidy, cells[width:]))}
        return cls(header, [line for line, _ in rows], columns, overlong)

    def cells(self, column: str) -> Sequence[str]:
        index = self.header.places[column][0]
        return self.columns[index] if index < len(self.columns) else [""] * len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


class Sections:
    """Empty rows are left out. So is a section with a title and a header of something else, such as positions."""

    def __init__(self, headers: Headers, first: Header, note: Callable[[str], None]) -> None:
        self._headers, self._note, self._header = headers, note, first
        self._rows: list[tuple[int, list[str]]] = []
        self._title: tuple[int, list[str]] | None = None
        self._is_outside = False

    def runs(self, grid: Grid) -> Iterator[Run]:
        for block in grid.blocks(self._header.line):
            even = None if self._title or self._is_outside else block.columns(len(self._header.cells))
            if even and _has_only_data(even[1]):
                yield Run(self._header, *even)
            else:
                yield from self._row_by_row(block)
        self._release_title()
        yield self._finish(self._header)

    def _row_by_row(self, block: Block) -> Iterator[Run]:
        for line, cells in block.rows():
            header = self._header
            self._take(line, cells)
            if self._header is not header or len(self._rows) * len(header.cells) >= _CELLS_IN_A_RUN:
                yield self._finish(header)
        yield self._finish(self._header)

    def _finish(self, header: Header) -> Run:
        rows, self._rows = self._rows, []
        return Run.of(header, rows)

    def _take(self, line: int, cells: list[str]) -> None:
        is_wordy = not (has_figures(cells) or any(map(str.isdigit, map(tidy, filter(None, cells)))))
        filled = [cell for cell in map(tidy, filter(None, cells)) if cell] if is_wordy else cells
        if not filled or (is_wordy and len(filled) > 1 and self._begins_a_section(line, cells, len(filled))):
            return
        self._release_title()
        if is_wordy and len(filled) == 1 and not filled[0].startswith("#"):
            self._title = line, cells
        elif not self._is_outside:
            self._rows.append((line, cells))

    def _begins_a_section(self, line: int, cells: list[str], headings: int) -> bool:
        """A section that is titled as trades is never passed over: if its header is no use, its rows are faults."""
        header, title = self._headers.read(line, cells), tidy("".join(self._title[1])) if self._title else ""
        is_whole, is_of_trades = not header.missing(), bool(_OF_TRADES.search(title))
        if self._title and not is_of_trades and (_OF_OTHER_THINGS.search(title) if is_whole else headings > 2):
            self._note(
                f"The section {quoted(title)}, from line {self._title[0]}, was passed over: it isn't one of trades."
            )
            self._title, self._is_outside = None, True
            return True
        if is_whole or is_of_trades:
            self._title, self._is_outside = None, False
        if is_whole and header.cells != self._header.cells:
            self._header = header
        return is_whole

    def _release_title(self) -> None:
        """No header followed, so it was a row like any other."""
        if self._title and not self._is_outside:
            self._rows.append(self._title)
        self._title = None


def _has_only_data(columns: Sequence[Sequence[str]]) -> bool:
    """No row is a title or a header, if each has a number."""
    has_counts = any(all(map(str.isdigit, column)) for column in columns)
    return has_counts or all(map(has_figures, zip(*columns, strict=True)))
