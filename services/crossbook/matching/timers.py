"""Deadlines, earliest first, and by owner so that one owner's can wait their turn."""

from collections.abc import Container
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from crossbook.messages.values import NEVER, Time

TimerKind = Literal["connection", "cross", "expiry", "opening", "request"]


class TimerKey(NamedTuple):
    """`seq` is the entry that started a procedure, so that ties go to the older one."""

    seq: int
    owner: str
    kind: TimerKind
    id: str


class Timers:
    def __init__(self) -> None:
        self.due = NEVER
        self._times: dict[TimerKey, Time] = {}
        self._heaps: dict[str, list[tuple[Time, TimerKey]]] = {}

    def set(self, key: TimerKey, due: Time) -> None:
        """`NEVER` clears the timer."""
        heap = self._heaps.setdefault(owner := key.owner, [])
        if due == NEVER:
            self._times.pop(key, None)
        elif self._times.get(key) != due:
            self._times[key] = due
            heappush(heap, (due, key))
        while heap and self._times.get(heap[0][1]) != heap[0][0]:
            heappop(heap)
        if not heap:
            del self._heaps[owner]
        self.due = min((heap[0][0] for heap in self._heaps.values()), default=NEVER)

    def first(self, now: Time, owner: str | None = None, passing_over: Container[str] = ()) -> TimerKey | None:
        """The earliest that is due."""
        heads = [heap[0] for its, heap in self._heaps.items() if owner in (None, its) and its not in passing_over]
        return min(heads)[1] if heads and min(heads)[0] <= now else None
