"""Reads a column's cells many at a time. A column has few distinct values, so each is read once and then shared."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Final

from crossbook.files.columns import PassedOver
from crossbook.files.words import code, tidy
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MAX_NAME_LENGTH

_MOST_REMEMBERED: Final = 65_536
_NOTHING: Final = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "nan", "nat", "null", "none", "s/o", "s.o.", "\\n"}
)
_PLAIN_IDS: Final = re.compile(rf"(?:\w[\w:.-]{{0,{MAX_NAME_LENGTH - 1}}}\n)*+", re.ASCII)


class Unreadable:
    """Stands in a column for a cell that has no value. `problem` completes a sentence that starts with the cell."""

    __slots__ = ("passes_over", "problem")

    def __init__(self, problem: str, *, passes_over: bool = False) -> None:
        self.problem = problem
        self.passes_over = passes_over


class Cells(dict[str, Any]):
    """Gives each cell's value: None if it is blank, or else perhaps an `Unreadable`. `has_failed` once any was one."""

    def __init__(self, parse: Callable[[str], Any], *, are_names: bool = False) -> None:
        self._parse = parse
        # NA is a stock's symbol.
        self._nothing = _NOTHING if are_names else _NOTHING | {"na"}
        self.has_failed = False

    def __missing__(self, cell: str) -> Any:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        text = tidy(cell)
        try:
            value = None if len(text) <= 4 and text.lower() in self._nothing else self._parse(text)
        except InputError:
            raise
        except ValueError as error:
            value, self.has_failed = Unreadable(str(error), passes_over=isinstance(error, PassedOver)), True
        if len(cell) <= MAX_NAME_LENGTH:
            self[cell] = value
        return value

    def read(self, cells: Sequence[str]) -> list[Any]:
        return list(map(self.__getitem__, cells))


class Ids(Cells):
    """Ids are all different, and nearly always need nothing done to them."""

    def __init__(self) -> None:
        super().__init__(code, are_names=True)

    def read(self, cells: Sequence[str]) -> list[Any]:
        is_plain = all_match(_PLAIN_IDS, cells) and (
            min(map(len, cells)) > 4 or _NOTHING.isdisjoint(map(str.lower, cells))
        )
        return list(cells) if is_plain else super().read(cells)


def all_match(lines: re.Pattern[str], cells: Sequence[str]) -> bool:
    """One match for a whole column. The pattern is for any number of cells, each followed by a line break."""
    text = "\n".join([*cells, ""])
    return lines.fullmatch(text) is not None and text.count("\n") == len(cells)
