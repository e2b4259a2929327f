"""A table's rows, many at a time, so that the usual ones can be taken apart by column with no loop in Python."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final, NamedTuple

ROWS_IN_A_BLOCK: Final = 500


class Lines(NamedTuple):
    """Whole lines of text, each with its line break, in which every `delimiter` ends a cell."""

    first: int
    text: str
    delimiter: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return enumerate((line.split(self.delimiter) for line in self.text.split("\n")[:-1]), start=self.first)

    def columns(self, width: int) -> tuple[Sequence[int], Sequence[Sequence[str]]] | None:
        """The lines and the columns, if every row has this many cells. Each line break is kept as one more."""
        count = self.text.count("\n")
        cells = self.text.replace("\n", f"{self.delimiter}\n{self.delimiter}").split(self.delimiter)
        if len(cells) != count * (width + 1) + 1 or cells[width :: width + 1].count("\n") != count:
            return None
        return range(self.first, self.first + count), [cells[index : -1 : width + 1] for index in range(width)]


class Cut(NamedTuple):
    """Rows that are already cut into cells, each with its line."""

    numbered: list[tuple[int, list[str]]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return iter(self.numbered)

    def columns(self, width: int) -> tuple[Sequence[int], Sequence[Sequence[str]]] | None:
        lines, rows = zip(*self.numbered, strict=True)
        return (lines, list(zip(*rows, strict=True))) if set(map(len, rows)) == {width} else None


Block = Lines | Cut


def in_blocks(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Cut]:
    while some := list(islice(rows, ROWS_IN_A_BLOCK)):
        yield Cut(some)


def rows_of(blocks: Iterator[Block]) -> Iterator[tuple[int, list[str]]]:
    return (row for block in blocks for row in block.rows())
