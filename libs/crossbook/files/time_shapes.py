"""Reads a column of time stamps that are all spelled alike. Few are equal, but many share their minute."""

import re
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any, Final, NamedTuple, Self

from crossbook.files.cells import all_match
from crossbook.files.stamps import Stamp, ToTheSecond
from crossbook.files.times import AROUND_THE_SECONDS, Times

_MOST_REMEMBERED: Final = 10_000


class Shape(NamedTuple):
    """The seconds follow the colon `at`, and have so many `decimals`. A `suffix`, such as a zone, follows them."""

    at: int
    decimals: int
    suffix: str

    @classmethod
    def of(cls, cell: str) -> Self | None:
        found = AROUND_THE_SECONDS.fullmatch(cell)
        return found and cls(found.end(1), len(found[3] or ""), found[4] or "")

    def pattern(self) -> str:
        fraction = f"[.,][0-9]{{{self.decimals}}}" if self.decimals else ""
        return f".{{{self.at}}}:[0-5][0-9]{fraction}{re.escape(self.suffix)}"


class ShapedTimes(dict[str, int | None]):
    """Remembers when each minute began, or None if its cells must be read as a whole."""

    def __init__(self, shape: Shape, times: Times) -> None:
        self._shape, self._times = shape, times
        self._one, self._all = re.compile(shape.pattern()), re.compile(f"(?:{shape.pattern()}\n)*+")

    def __missing__(self, minute: str) -> int | None:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        try:
            is_a_minute = Shape.of(f"{minute}:00") == (len(minute), 0, "")
            start = self._times.minute_us(minute, self._shape.suffix) if is_a_minute else None
        except ValueError:
            start = None
        return self.setdefault(minute, start)

    def read(self, cells: Sequence[str], any_other: Callable[[str], Any]) -> list[Any]:
        at, decimals = self._shape.at, min(self._shape.decimals, 6)
        minute, seconds, fraction = slice(at), slice(at + 1, at + 3), slice(at + 4, at + 4 + decimals)
        kind, unit_us = Stamp if decimals else ToTheSecond, 10 ** (6 - decimals)
        fits = repeat(True) if all_match(self._all, cells) else map(self._one.fullmatch, cells)
        return [
            kind(start + int(cell[seconds] + cell[fraction]) * unit_us)
            if fit and (start := self[cell[minute]]) is not None
            else any_other(cell)
            for cell, fit in zip(cells, fits, strict=False)
        ]
