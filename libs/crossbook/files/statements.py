"""Statements whose every row starts by naming its section, as Interactive Brokers' do.

Trades,Header,Symbol,Quantity           HEADER,TRNT,Symbol,Quantity
Trades,Data,CGBM24,5                    DATA,TRNT,CGBM24,5
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Final, NamedTuple

from crossbook.files.blocks import Block, in_blocks, rows_of
from crossbook.files.words import fold

if TYPE_CHECKING:
    from crossbook.files.header import Grid

_TRADE_SECTIONS: Final = frozenset({"trades", "transactions", "operations", "executions", "trnt", "tcnf"})
_FRAMES: Final = frozenset({"bof", "boa", "bos", "eos", "eoa", "eof"})
_FIGURES: Final = re.compile(r"[0-9]{2}")


def has_figures(cells: Iterable[str]) -> bool:
    """Every row of data has a date, and few headers have two digits together."""
    return _FIGURES.search("".join(cells)) is not None


class Statement(NamedTuple):
    """Only the headers and data of the sections that have trades."""

    whole: "Grid"

    @property
    def name(self) -> str:
        return self.whole.name

    @property
    def lines(self) -> int:
        return self.whole.lines

    def top(self) -> Iterator[tuple[int, list[str]]]:
        return _of_trades(self.whole.top())

    def blocks(self, after: int) -> Iterator[Block]:
        return in_blocks(row for row in _of_trades(rows_of(self.whole.blocks(0))) if row[0] > after)


def as_statement(grid: "Grid") -> "Grid":
    """The grid itself, unless its first rows show it to be a statement."""
    marks = {mark for _, cells in islice(grid.top(), 30) for mark in _marks(cells)}
    return Statement(grid) if "bof" in marks or {"header", "data"} <= marks else grid


def _of_trades(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Without marks of its own, a row belongs to the section that the last BOS opened."""
    in_trades = False
    for line, cells in rows:
        marks = _marks(cells)
        if marks[:1] and marks[0] in _FRAMES:
            in_trades = marks[0] == "bos" and not _TRADE_SECTIONS.isdisjoint(marks)
        elif not _TRADE_SECTIONS.isdisjoint(marks):
            if "subtotal" not in marks and "total" not in marks and "notes" not in marks:
                start = next(index for index, cell in enumerate(cells) if cell) + 2
                yield line, [""] * start + cells[start:]
        elif in_trades:
            yield line, cells


def _marks(cells: list[str]) -> list[str]:
    return [_mark(cell[:20]) for cell in islice(filter(None, cells), 2)]


_mark: Final = lru_cache(maxsize=1024)(fold)
