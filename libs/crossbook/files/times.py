"""Time stamps as people and programs write them, each knowing how precisely it was written."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import ClassVar, Final

from crossbook.files.dates import SERIAL_ZERO
from crossbook.files.options import TableOptions
from crossbook.messages.values import SECOND_US, Time

MINUTE_US: Final = 60 * SECOND_US
HOUR_US: Final = 60 * MINUTE_US
DAY_US: Final = 24 * HOUR_US


class Stamp(Time):
    """A time whose true value may differ by less than `blur_us`. One with a fraction of a second is taken as exact."""

    __slots__ = ()
    blur_us: ClassVar[int] = 0


class ToTheSecond(Stamp):
    __slots__ = ()
    blur_us = SECOND_US


class ToTheMinute(Stamp):
    __slots__ = ()
    blur_us = MINUTE_US


class ToTheDay(Stamp):
    __slots__ = ()
    blur_us = DAY_US


_EPOCH: Final = datetime.fromisoformat("1970-01-01")
_MICROSECOND: Final = timedelta(microseconds=1)
_ZONE_HOURS: Final = {"Z": 0, "UTC": 0, "GMT": 0, "EST": -5, "HNE": -5, "EDT": -4, "HAE": -4}
_ISO: Final = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[-+]\d\d:\d\d)?", re.ASCII)
_CLOCK: Final = re.compile(
    r"""(?:^|(?:,?\ +(?:at\ |à\ )?|(?<=\d)[T_-]))
    (?P<hour>\d\d?)(?::|\ ?h\ ?)(?P<minute>\d\d)
    (?:(?::|\ ?min\ ?)(?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9}))?(?:\ ?s)?)?
    (?:\ ?(?P<half>[ap])\.?\ ?m\.?)?
    \ ?(?P<zone>Z|UTC|GMT|E[SD]T|H[NA]E)?
    (?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?$""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_LONGEST_CLOCK: Final = 100
_COMPACT: Final = re.compile(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(?!\d)", re.ASCII)
_SERIAL: Final = re.compile(r"[3-9]\d{4}[.,](\d{1,20})", re.ASCII)
_UNIX: Final = re.compile(r"(1\d{9})(?:\.(\d{1,9})|(\d{3}|\d{6}|\d{9}))?", re.ASCII)


def date_part(cell: str) -> str:
    """The cell without its time of day."""
    clock = _find_clock(cell)
    return cell[: clock.start()] if clock else cell


def _find_clock(cell: str) -> re.Match[str] | None:
    """Only the cell's end is searched: a long run of spaces would take the square of its length."""
    return _CLOCK.search(cell, max(0, len(cell) - _LONGEST_CLOCK))


def _microseconds(fraction: str | None) -> int:
    return int(fraction[:6].ljust(6, "0")) if fraction else 0


class Times:
    """A time with no offset is read on the wall clock of the options' time zone."""

    def __init__(self, options: TableOptions, read_date: Callable[[str], date]) -> None:
        self._options = options
        self._read_date = lru_cache(maxsize=4096)(read_date)
        self._offset_us = lru_cache(maxsize=65_536)(self._find_offset_us)

    def stamp(self, cell: str) -> Stamp:
        if iso := _ISO.fullmatch(cell):
            return self._from_iso(cell, Stamp if iso[1] else ToTheSecond)
        if clock := _find_clock(cell := _COMPACT.sub(r"\1T\2:\3:\4", cell)):
            return self._from_clock(cell[: clock.start()], clock)
        if unix := _UNIX.fullmatch(cell):
            fraction = unix[2] or unix[3]
            return (Stamp if fraction else ToTheSecond)(int(unix[1]) * SECOND_US + _microseconds(fraction))
        if serial := _SERIAL.fullmatch(cell):
            return self._from_serial(Decimal(cell.replace(",", ".")), decimals=len(serial[1]))
        if not any(map(str.isdigit, cell)) or ":" in cell:
            raise ValueError("is not a time such as 2022-03-01 09:30:00.250")
        return ToTheDay(self._instant(self._midnight_us(cell)))

    def _from_iso(self, cell: str, kind: type[Stamp]) -> Stamp:
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError as error:
            raise ValueError(f"is not a time: {error}") from None
        return kind.of(moment) if moment.tzinfo else kind(self._instant((moment - _EPOCH) // _MICROSECOND))

    def _from_clock(self, day: str, clock: re.Match[str]) -> Stamp:
        if not day:
            raise ValueError("has no date. Write the date before it, or add a `date` column")
        hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
        if hour > (12 if clock["half"] else 23) or minute > 59 or second > 59:
            raise ValueError("is not a time of day")
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
        wall_us = self._midnight_us(day) + hour * HOUR_US + minute * MINUTE_US + second * SECOND_US
        wall_us += _microseconds(clock["fraction"])
        kind = Stamp if clock["fraction"] else ToTheSecond if clock["second"] else ToTheMinute
        if clock["sign"]:
            offset_us = int(clock["hours"]) * HOUR_US + int(clock["minutes"] or 0) * MINUTE_US
            return kind(wall_us - offset_us if clock["sign"] == "+" else wall_us + offset_us)
        return kind(wall_us - _ZONE_HOURS[clock["zone"].upper()] * HOUR_US if clock["zone"] else self._instant(wall_us))

    def _from_serial(self, days: Decimal, decimals: int) -> Stamp:
        """A spreadsheet keeps milliseconds, in a day's eighth decimal; its fifth is about a second."""
        kind = Stamp if decimals >= 8 else ToTheSecond if decimals >= 5 else ToTheMinute if decimals >= 3 else ToTheDay
        wall_ms = round((days - (_EPOCH.date() - SERIAL_ZERO).days) * (DAY_US // 1000))
        return kind(self._instant(wall_ms * 1000))

    def _midnight_us(self, day: str) -> int:
        return (self._read_date(day) - _EPOCH.date()).days * DAY_US

    def _instant(self, wall_us: int) -> int:
        return wall_us - self._offset_us(wall_us // (15 * MINUTE_US))

    def _find_offset_us(self, quarter_hour: int) -> int:
        options, wall = self._options, _EPOCH + timedelta(minutes=15 * quarter_hour)
        first, second = (wall.replace(tzinfo=options.timezone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
        if first < second:
            advice = options.advice("Give its offset", "--timezone if the file is in another zone")
            raise ValueError(f"never happened: the clocks went forward over it. {advice}")
        if first > second and options.repeated_hour is None:
            advice = options.advice("Give its offset", "--repeated-hour first or --repeated-hour second")
            raise ValueError(f"is ambiguous: it happened twice, as the clocks went back. {advice}")
        return (second if options.repeated_hour == "second" else first) // _MICROSECOND
