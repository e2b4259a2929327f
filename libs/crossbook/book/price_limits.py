"""The lowest and the highest price that a book accepts."""

from collections.abc import Iterable

from crossbook.book.book import Book
from crossbook.messages.values import Price


def price_limits(book: Book) -> tuple[Price, Price] | None:
    """An outright has them once it has a width and a reference price."""
    if book.legs:
        return limits_of_legs(book.legs)
    width = book.limit_width
    reference = None if width is None else book.reference
    return None if width is None or reference is None else (Price(reference - width), Price(reference + width))


def limits_of_legs(legs: Iterable[tuple[Book, int]]) -> tuple[Price, Price] | None:
    """A strategy's limits are what its legs' add up to."""
    lowest = highest = 0
    for leg, ratio in legs:
        if (limits := price_limits(leg)) is None:
            return None
        low, high = sorted(ratio * limit for limit in limits)
        lowest, highest = lowest + low, highest + high
    return Price(lowest), Price(highest)
