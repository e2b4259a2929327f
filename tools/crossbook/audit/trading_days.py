"""Cuts trades that are in order of time into days."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from typing import TypeVar

from crossbook.audit.row import Row
from crossbook.files.stamps import HOUR_US
from crossbook.messages.values import Time

Day = TypeVar("Day", int, date)


def trading_day(time: Time) -> int:
    """Trade numbers and order ids start again with the evening's session, and not at midnight."""
    return _trading_day(time // HOUR_US)


@lru_cache(maxsize=4096)
def _trading_day(hour: int) -> int:
    return Time(hour * HOUR_US).to_trading_date().toordinal()


def by_day(rows: list[Row], day_of: Callable[[Time], Day]) -> Iterator[tuple[Day, list[Row]]]:
    start = 0
    while start < len(rows):
        today = day_of(rows[start].time)
        end = bisect_right(rows, today, start, key=lambda row: day_of(row.time))
        yield today, rows[start:end]
        start = end
