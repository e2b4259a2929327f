"""Reads a table's columns of times, each in its header's zone, and finds dates for the times that have none."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta, tzinfo
from functools import lru_cache, partial
from itertools import compress, repeat
from operator import add, ne, sub
from typing import Any, Final

from crossbook.files.cells import Cells, Unreadable, all_match
from crossbook.files.dates import Dates
from crossbook.files.options import TableOptions
from crossbook.files.stamps import MINUTE_US, Stamp
from crossbook.files.time_shapes import Shape, ShapedTimes
from crossbook.files.times import TimeOfDay, Times, date_part
from crossbook.messages.parsing import InputError
from crossbook.messages.values import SECOND_US

DAY_BEFORE: Final = "An entry time with no date, later than its trade, was taken to be the day before's."

_CLOCKS: Final = re.compile(r"(?:\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?: [AP]M)?\n)++", re.ASCII)


class TimeCells(Cells):
    """Reads the columns that are in one zone."""

    def __init__(self, options: TableOptions, dates: Dates, zone: tzinfo | None) -> None:
        self.times = Times(options, dates.date, zone)
        super().__init__(self.times.read)
        self._days = Cells(lambda cell: dates.date(date_part(cell)))
        self._date_at: dict[int, date] = {}
        self._shaped = lru_cache(maxsize=4)(partial(ShapedTimes, times=self.times))
        self._trade_cells: Sequence[str] = ()

    def read(self, cells: Sequence[str]) -> list[Any]:
        shape = Shape.of(next(filter(None, cells), ""))
        return self._shaped(shape).read(cells, self.__getitem__) if shape else super().read(cells)

    def read_times(self, cells: Sequence[str], days: Sequence[str] | None) -> list[Any]:
        self._trade_cells = cells
        if days and all_match(_CLOCKS, cells) and all(isinstance(self._days[day], date) for day in set(days)):
            return self._read_on(self._days.read(days), cells)
        values = self.read(cells)
        for index, time in _times_of_day(values):
            day = self._days[days[index]] if days else None
            if isinstance(day, Unreadable):
                values[index], self.has_failed = Unreadable(f"has no date, and the row's date {day.problem}"), True
            else:
                values[index] = self._on(day, time)
        return values

    def read_entries(self, cells: Sequence[str], trades: list[Any]) -> list[Any]:
        """Less than a second after its trade is two clocks that differ, and not an order that rested for a day."""
        if all_match(_CLOCKS, cells) and all(map(isinstance, trades, repeat(Stamp))):
            values = self._read_beside(cells, trades, self._read_on_the_day_of)
            if all(map(isinstance, values, repeat(Stamp))) and max(map(sub, values, trades)) < SECOND_US:
                return values
        values = self._read_beside(cells, trades, lambda others, their_trades: self.read(others))
        for index, time in _times_of_day(values):
            if not isinstance(trade := trades[index], Stamp):
                values[index] = None
                continue
            values[index] = entered = self._on(day := self._date_of(trade), time)
            if isinstance(entered, Stamp) and entered - trade >= max(trade.blur_us, SECOND_US):
                values[index] = self._on(day - timedelta(days=1), time)
                self.times.assumed.add(DAY_BEFORE)
        return values

    def _read_on(self, days: list[date], clocks: Sequence[str]) -> list[Any]:
        written = {day: f"{day} " for day in set(days)}
        return self.read(list(map(add, map(written.__getitem__, days), clocks)))

    def _read_on_the_day_of(self, clocks: Sequence[str], trades: Iterable[Stamp]) -> list[Any]:
        return self._read_on(list(map(self._date_of, trades)), clocks)

    def _read_beside(
        self, cells: Sequence[str], trades: list[Any], read: Callable[[Sequence[str], Iterable[Any]], list[Any]]
    ) -> list[Any]:
        """One order of each trade was entered at its very instant. Sharing the stamp saves time and memory."""
        if not self._trade_cells or not (differ := list(map(ne, cells, self._trade_cells))).count(False):
            return read(cells, trades)
        others = iter(read(list(compress(cells, differ)), compress(trades, differ)))
        return [next(others) if differs else trade for differs, trade in zip(differ, trades, strict=True)]

    def _date_of(self, stamp: Stamp) -> date:
        if (minute := stamp // MINUTE_US) not in self._date_at:
            self._date_at = {minute: self.times.date_of(stamp)}
        return self._date_at[minute]

    def _on(self, day: date | None, time: TimeOfDay) -> Any:
        if day is not None and time.serial is None:
            return self[f"{day} {time.clock}"]
        try:
            return self.times.on(day, time)
        except InputError:
            raise
        except ValueError as error:
            self.has_failed = True
            return Unreadable(str(error))


def _times_of_day(values: list[Any]) -> Iterator[tuple[int, TimeOfDay]]:
    if TimeOfDay in set(map(type, values)):
        yield from ((index, value) for index, value in enumerate(values) if isinstance(value, TimeOfDay))
