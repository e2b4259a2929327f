"""Reads a table's columns of times, each in its header's zone, and finds dates for the times that have none."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta, tzinfo
from typing import Any, Final

from crossbook.files.cells import Cells, Unreadable
from crossbook.files.dates import Dates
from crossbook.files.options import TableOptions
from crossbook.files.stamps import MINUTE_US, Stamp
from crossbook.files.times import TimeOfDay, Times, date_part
from crossbook.messages.parsing import InputError
from crossbook.messages.values import SECOND_US

DAY_BEFORE: Final = "An entry time with no date, later than its trade, was taken to be the day before's."


class TimeCells(Cells):
    """The columns in one zone share it, so an order entered at the instant of its trade shares the trade's stamp."""

    def __init__(self, options: TableOptions, dates: Dates, zone: tzinfo | None) -> None:
        self.times = Times(options, dates.date, zone)
        super().__init__(self.times.read)
        self._days = Cells(lambda cell: dates.date(date_part(cell)))
        self._date_at: dict[int, date] = {}

    def read_times(self, cells: Sequence[str], days: Sequence[str] | None) -> list[Any]:
        values = self.read(cells)
        for index, time in _times_of_day(values):
            day = self._days[days[index]] if days else None
            if isinstance(day, Unreadable):
                values[index], self.has_failed = Unreadable(f"has no date, and the row's date {day.problem}"), True
            else:
                values[index] = self._on(day, time)
        return values

    def read_entries(self, cells: Sequence[str], trades: Sequence[Any]) -> list[Any]:
        """Less than a second after its trade is two clocks that differ, and not an order that rested for a day."""
        values = self.read(cells)
        for index, time in _times_of_day(values):
            if not isinstance(trade := trades[index], Stamp):
                values[index] = None
                continue
            values[index] = entered = self._on(day := self._date_of(trade), time)
            if isinstance(entered, Stamp) and entered - trade >= max(trade.blur_us, SECOND_US):
                values[index] = self._on(day - timedelta(days=1), time)
                self.times.assumed.add(DAY_BEFORE)
        return values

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
