"""Keeps a detector's memory to the length of its window, and to a bounded number of subjects."""

from typing import Protocol, TypeVar

from crossbook.messages.limits import MAX_WATCHED
from crossbook.messages.values import Time


class Expiring(Protocol):
    @property
    def until(self) -> int: ...


E = TypeVar("E", bound=Expiring)


def forget_before(memory: dict[str, E], now: Time) -> None:
    """Drops expired items from the front. They are added in about the order in which they expire."""
    while memory and (memory[oldest := next(iter(memory))].until < now or len(memory) > MAX_WATCHED):
        del memory[oldest]


def recall(memory: dict[str, E], key: str, now: Time) -> E | None:
    """Takes an item out, unless it has expired, for the caller to put back at the end."""
    item = memory.pop(key, None)
    if item is not None and item.until >= now:
        return item
    forget_before(memory, now)
    return None
