"""Prices and quantities, with either decimal mark and any grouping of thousands."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property
from typing import Final

from crossbook.files.options import DecimalMark, TableOptions
from crossbook.messages.values import MAX_PRICE, Price

#: More than an order can have, since a strategy's leg trades a multiple of it.
MAX_COUNT: Final = 1_000_000_000

_CURRENCY: Final = re.compile(r"(CA?)?\$( ?CAD?)?|CAD")
_SPACED_THOUSANDS: Final = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_EITHER_WAY: Final = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_WITH_MARK: Final = {
    mark: re.compile(
        rf"[-+]?((\d{{1,20}}|[1-9]\d{{0,2}}([{group}]\d{{3}}){{1,6}})([{mark}]\d{{0,20}})?|[{mark}]\d{{1,20}})([eE][-+]?\d\d?)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def _bare(cell: str) -> str:
    text = _SPACED_THOUSANDS.sub("", _CURRENCY.sub("", cell).strip()).replace("\u2212", "-")
    if text.endswith("-"):
        return f"-{text[:-1]}"
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _marks(text: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]


class Numbers:
    """`cells` gives all of the file's numbers, which are looked at only if one of them can be read two ways."""

    def __init__(self, options: TableOptions, cells: Callable[[], Iterable[str]], *, semicolons: bool) -> None:
        self._options = options
        self._cells = cells
        self._semicolons = semicolons

    def price(self, cell: str) -> Price:
        number = self._number(cell, usual="," if self._semicolons else ".")
        try:
            return Price.parse(number)
        except ValueError as error:
            raise ValueError(f"is not a price. {error}") from None

    def price_or_average(self, cell: str) -> Price | None:
        """A broker's average of several fills can have more decimals than any price, and then says nothing of them."""
        number = self._number(cell, usual="," if self._semicolons else ".")
        return None if abs(number) < MAX_PRICE and number.scaleb(4) % 1 else self.price(cell)

    def quantity(self, cell: str) -> int:
        return self._count(self._number(cell, usual=None))

    def signed_quantity(self, cell: str) -> int:
        number = self._number(cell, usual=None)
        return 0 if not number else self._count(number) if number > 0 else -self._count(-number)

    @property
    def learnt_mark(self) -> DecimalMark | None:
        """The mark that the file's numbers proved, if one of them needed it."""
        mark = vars(self).get("_files_mark")
        return None if mark is None else "point" if mark == "." else "comma"

    def _count(self, number: Decimal) -> int:
        if not 1 <= number <= MAX_COUNT or number % 1:
            raise ValueError(f"is not a whole number from 1 to {MAX_COUNT:,}")
        return int(number)

    def _number(self, cell: str, usual: str | None) -> Decimal:
        """`usual` is the mark that needs no proof of being the decimal one."""
        text = _bare(cell)
        if not (marks := _marks(text)):
            raise ValueError("is not a number")
        mark: str | None = marks[0]
        if doubtful := _EITHER_WAY.fullmatch(text):
            mark = self._files_mark or (usual if usual == doubtful[1] else None)
        if mark is None:
            advice = "Write it so that it can't, or pass --decimal point or --decimal comma"
            raise ValueError(f"can be read with decimals or with thousands. {advice}")
        return Decimal(text.replace("," if mark == "." else ".", "").replace(mark, "."))

    @cached_property
    def _files_mark(self) -> str | None:
        if self._options.decimal:
            return "." if self._options.decimal == "point" else ","
        proven = {marks[0] for cell in set(self._cells()) if len(marks := _marks(_bare(cell))) == 1}
        return proven.pop() if len(proven) == 1 else None
