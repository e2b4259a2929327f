"""The feed's two lines, which number their records from 1 each trading date."""

import datetime
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, Final, NamedTuple

from msgspec import Struct

from crossbook.messages.values import SECOND_US, Time
from crossbook.protocols.hsvf.records import numbered, unnumbered

QUOTES: Final = "01"
DEPTH: Final = "05"
LINES: Final = (QUOTES, DEPTH)

PAGE_RECORDS: Final = 2000


class Day(Struct):
    """`sequences` has the last number on each line. Days are counted, since a clock that is set back repeats dates."""

    number: int
    date: datetime.date
    sequences: dict[str, int]


class Page(NamedTuple):
    """Up to `PAGE_RECORDS` of one line's records, ending with number `last`."""

    line: str
    last: int
    records: bytes


@lru_cache(2)
def _second(seconds: int) -> str:
    return f"{Time(seconds * SECOND_US).to_datetime():%Y%m%d%H%M%S}"


@lru_cache(1)
def header_time(at_us: int) -> str:
    return f"{_second(at_us // SECOND_US)}{at_us % SECOND_US:06}"


def time_of_day(at_us: int) -> str:
    return _second(at_us // SECOND_US)[-6:]


class Lines:
    """Nothing is numbered before the first trading date."""

    def __init__(self, day: Day | None = None) -> None:
        self.day = day
        #: The time of the entry being told.
        self.at_us = 0
        self._unsent: dict[str, list[bytes]] = {line: [] for line in LINES}

    def is_on(self, date: datetime.date) -> bool:
        return self.day is not None and self.day.date == date

    def start_day(self, date: datetime.date) -> None:
        """A session that reopens a date goes on with its numbers."""
        if not self.is_on(date):
            self.day = Day(self.day.number + 1 if self.day else 1, date, dict.fromkeys(LINES, 0))
            self._unsent = {line: [] for line in LINES}

    def add(self, type: str, body: Mapping[str, Any], lines: Iterable[str] = LINES) -> None:
        if self.day is None:
            return
        rest, sequences = unnumbered(type, header_time(self.at_us), body), self.day.sequences
        for line in lines:
            sequences[line] += 1
            self._unsent[line].append(numbered(sequences[line], rest))

    def take(self) -> list[Page]:
        pages = []
        for line, last in self.day.sequences.items() if self.day else ():
            before = last - len(unsent := self._unsent[line])
            for start in range(0, len(unsent), PAGE_RECORDS):
                records = unsent[start : start + PAGE_RECORDS]
                pages.append(Page(line, before + start + len(records), b"".join(records)))
            unsent.clear()
        return pages
