"""Cuts the rows below a header into runs that share one. A file may start again with another header at any row."""

import re
from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from crossbook.files.header import Grid, Header, Headers
from crossbook.files.statements import has_figures
from crossbook.files.words import quoted, tidy

_ROWS_IN_A_RUN: Final = 1000
_CELLS_IN_A_RUN: Final = 200_000
_OF_TRADES: Final = re.compile(r"trade|fill|execut|transaction|op[ée]ration", re.IGNORECASE)
_OF_OTHER_THINGS: Final = re.compile(r"order|ordre|position|holding|transfer|cash", re.IGNORECASE)


class Run(NamedTuple):
    """No row is wider than the header. `overlong` has the lines of those that were, and lost something by it."""

    header: Header
    lines: list[int]
    rows: list[list[str]]
    overlong: set[int]

    def add(self, line: int, cells: list[str]) -> None:
        width = len(self.header.cells)
        if any(map(tidy, cells[width:])):
            self.overlong.add(line)
        self.lines.append(line)
        self.rows.append(cells[:width])


class Sections:
    """Empty rows are left out. So is a section with a title and a header of something else, such as positions."""

    def __init__(self, headers: Headers, first: Header, note: Callable[[str], None]) -> None:
        self._headers, self._note = headers, note
        self._run = Run(first, [], [], set())
        self._title: tuple[int, list[str]] | None = None
        self._is_outside = False

    def runs(self, grid: Grid) -> Iterator[Run]:
        rows = grid.rows(self._run.header.line)
        while True:
            run, width = self._run, len(self._run.header.cells)
            lines, taken, room = run.lines, run.rows, max(1, min(_ROWS_IN_A_RUN, _CELLS_IN_A_RUN // width))
            is_plain = not (self._title or self._is_outside)
            for line, cells in rows:
                if is_plain and len(cells) == width and (any(map(str.isdigit, cells)) or has_figures(cells)):
                    lines.append(line)
                    taken.append(cells)
                else:
                    self._take(line, cells)
                    is_plain = not (self._title or self._is_outside)
                    if self._run is not run:
                        break
                if len(taken) >= room:
                    self._run = Run(run.header, [], [], set())
                    break
            else:
                self._release_title()
                yield run
                return
            yield run

    def _take(self, line: int, cells: list[str]) -> None:
        filled = [cell for cell in map(tidy, filter(None, cells)) if cell]
        is_wordy = not (any(map(str.isdigit, filled)) or has_figures(filled))
        if not filled or (is_wordy and len(filled) > 1 and self._begins_a_section(line, cells, len(filled))):
            return
        self._release_title()
        if is_wordy and len(filled) == 1 and not filled[0].startswith("#"):
            self._title = line, cells
        elif not self._is_outside:
            self._run.add(line, cells)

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
        if is_whole and header.cells != self._run.header.cells:
            self._run = Run(header, [], [], set())
        return is_whole

    def _release_title(self) -> None:
        """No header followed, so it was a row like any other."""
        if self._title and not self._is_outside:
            self._run.add(*self._title)
        self._title = None
