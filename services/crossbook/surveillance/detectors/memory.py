"""Keeps a detector's memory to about the length of its window, and to a bounded number of subjects.

Only a new subject costs anything. So an item may outstay its `until`, and whoever looks it up checks that.
"""

from heapq import nsmallest
from itertools import islice
from typing import Protocol, TypeVar

from crossbook.messages.limits import MAX_WATCHED
from crossbook.messages.values import Time


class Expiring(Protocol):
    @property
    def until(self) -> int: ...


K = TypeVar("K")
E = TypeVar("E", bound=Expiring)


def remember(memory: dict[K, E], key: K, item: E, now: Time) -> E:
    """For each item that comes, two others are looked at in turn, so expired ones go faster than they can gather."""
    for other in list(islice(memory, 2)):
        if (kept := memory.pop(other)).until >= now:
            memory[other] = kept
    if len(memory) >= MAX_WATCHED:
        for idlest in nsmallest(MAX_WATCHED // 10, memory, key=lambda each: memory[each].until):
            del memory[idlest]
    memory[key] = item
    return item
