"""Quantities by price, summed over any range in a fixed number of steps: a sparse Fenwick tree."""

from collections import defaultdict
from typing import Final

from crossbook.book.ladder import ANY_PRICE

#: A price plus this is its place, from 1.
_OFFSET: Final = 1 - ANY_PRICE["sell"]
_SIZE: Final = 2 * _OFFSET
_STEPS: Final = tuple(_SIZE >> shift for shift in range(1, _SIZE.bit_length()))


class PriceTotals:
    def __init__(self) -> None:
        self._sums: defaultdict[int, int] = defaultdict(int)
        self.total = 0

    def add(self, price: int, quantity: int) -> None:
        self.total += quantity
        place, sums = price + _OFFSET, self._sums
        while place < _SIZE:
            sums[place] += quantity
            place += place & -place

    def up_to(self, price: int) -> int:
        """The quantity at this price or lower."""
        place, total, sum_at = price + _OFFSET, 0, self._sums.get
        while place > 0:
            total += sum_at(place, 0)
            place &= place - 1
        return total

    def highest_within(self, quantity: int, other: "PriceTotals") -> int:
        """The highest price up to which the two together hold no more than `quantity`."""
        place, ours, theirs = 0, self._sums.get, other._sums.get
        for step in _STEPS:
            if (more := ours(place + step, 0) + theirs(place + step, 0)) <= quantity:
                place, quantity = place + step, quantity - more
        return place - _OFFSET
