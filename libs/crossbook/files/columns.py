"""What a reader expects of a table: its columns, and what people call them."""

from collections.abc import Callable, Iterator, Sequence, Set
from typing import Literal, NamedTuple

from crossbook.files.words import fold

#: The readers that need to see the whole file. Codes that differ only in case are one code; ids are kept as written.
#: A `day` gives its date to a `time` that has none, and an `entry` with no date takes its row's `time`'s.
Kind = Literal[
    "id", "code", "time", "entry", "day", "expiry", "price", "price_or_average", "quantity", "signed_quantity"
]


class PassedOver(ValueError):
    """A cell shows that its row isn't one to read, so nothing else in the row is a fault. The message says why."""


class Column(NamedTuple):
    """`read` turns a cell into its value, or raises ValueError. `aliases` has commas between them, the best first.

    A `required` column may be left out if one of those in `unless` is there. A `lenient` one has a header that files
    use for many things, so a cell that can't be read is noted and taken as blank.
    """

    name: str
    read: Callable[[str], object] | Kind
    aliases: str = ""
    required: bool = False
    unless: tuple[str, ...] = ()
    lenient: bool = False
    may_be_blank: bool = False

    def is_needed(self, present: Set[str]) -> bool:
        return self.required and present.isdisjoint(self.unless)

    def spellings(self) -> Iterator[str]:
        """Its own name is the best, unless the aliases give it another place."""
        words = [word for word in map(fold, self.aliases.split(",")) if word]
        for word in words if fold(self.name) in words else [fold(self.name), *words]:
            yield word
            if self.read in ("time", "entry", "day"):
                yield from (f"utc{word}", f"{word}utc", f"gmt{word}", f"{word}gmt")


class Layout(NamedTuple):
    """One shape of table. A header has the first layout whose `signs` it has any of, or else the very first.

    Where a table has all the `carried` columns, a row that leaves them all blank has those of the row above. If
    it `has_other_rows`, such as orders that were never filled, one with no time and no quantity is passed over.
    """

    name: str
    columns: Sequence[Column]
    signs: frozenset[str] = frozenset()
    carried: tuple[str, ...] = ()
    has_other_rows: bool = False
