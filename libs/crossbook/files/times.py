"""Time stamps as people and programs write them."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Final, NamedTuple

from crossbook.files.dates import SERIAL_ZERO, SERIALS
from crossbook.files.options import TableOptions
from crossbook.files.stamps import DAY_US, HOUR_US, MINUTE_US, Stamp, ToTheDay, ToTheMinute, ToTheSecond
from crossbook.files.zones import ZONE_PATTERN, zone_in
from crossbook.messages.values import MONTREAL, SECOND_US

FIX_STAMPS: Final = "Time stamps in FIX's form, such as 20220301-14:30:00, were read as UTC. If not, pass --timezone."
MIDNIGHTS: Final = "A time of exactly midnight was taken for a date whose time of day isn't known."

_EPOCH: Final = datetime.fromisoformat("1970-01-01")
_MICROSECOND: Final = timedelta(microseconds=1)
_CLOCK: Final = re.compile(
    r"""(?:^|(?:[,;]?\ +(?:at\ |à\ )?|(?<=\d)[TD_;,-]|(?<=\d{4}):))
    (?P<hour>\d\d?)(?::|\ ?h\ ?)(?P<minute>\d\d)
    (?:(?::|\ ?min\ ?)(?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,12}))?(?:\ ?s)?)?
    (?:\ ?(?P<half>[ap])\.?\ ?m\.?)?
    \ ?"""
    + ZONE_PATTERN
    + "$",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_LONGEST_CLOCK: Final = 100
#: Nearly every stamp has its seconds between a minute and a suffix that its neighbours share.
AROUND_THE_SECONDS: Final = re.compile(r"([^:]{1,40}\d:\d\d):([0-5]\d)(?:[.,](\d{1,9}))?([^\d.,:].{0,30})?", re.ASCII)
#: Times with no colons: Interactive Brokers' 20220301;143005, and the databases' 2022-03-01-14.30.05.250000.
_PACKED: Final = re.compile(
    r"^((?:19|20)\d{6}[T ;,_-]*|.{4,30}\d[T ;,]+)(\d\d)(\d\d)(\d\d)(?:(\d{3}|\d{6}|\d{9})|(?=[.,]\d))?(?!\d)", re.ASCII
)
_DOTTED: Final = re.compile(r"^(.{4,30}\d\d[T _-])(\d\d?)\.(\d\d)\.(\d\d)(?!\d)()", re.ASCII)
#: Only a fraction or a half of the day tells Oracle's 09.35.12 from a date.
_DOTTED_CLOCK: Final = re.compile(r"(\d\d?)\.(\d\d)\.(\d\d(?:[.,]\d{1,9}(?: [AP]M)?| [AP]M))", re.ASCII)
#: A database writes a time of day, or the lack of one, on the day that it counts from.
_NO_DAY: Final = frozenset({"", "0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"})
_BARE_CLOCK: Final = re.compile(r"(\d\d?)(\d\d)(\d\d)(?:[.,](\d{1,9})|(\d{3}|\d{6}))?", re.ASCII)
_FIX: Final = re.compile(r"\d{8}-\d\d:")
_SERIAL: Final = re.compile(r"(\d{5}|0)(?:[.,](\d{1,20}))?", re.ASCII)
_UNIX: Final = re.compile(r"(1\d{9})(?:\.(\d{1,9})|(\d{3}|\d{6}|\d{9}))?", re.ASCII)


class TimeOfDay(NamedTuple):
    """A time that needs a date. If it is five digits, it may instead be a spreadsheet's `serial` for one."""

    clock: str
    serial: Stamp | None = None


def date_part(cell: str) -> str:
    """The cell without its time of day."""
    clock = _find_clock(cell := _with_colons(_as_of(cell)))
    return cell[: clock.start()] if clock else cell


def _as_of(cell: str) -> str:
    """A statement gives the day of booking first: "12/03/2018 as of 11/30/2018"."""
    return cell.rpartition(" as of ")[2]


def _with_colons(cell: str) -> str:
    if ":" in cell[:-6] or not (found := _PACKED.match(cell) or _DOTTED.match(cell)):
        return cell
    day, hour, minute, second, fraction = found.groups()
    return f"{day.rstrip('T ;,_-')} {hour}:{minute}:{second}{f'.{fraction}' if fraction else ''}{cell[found.end() :]}"


def _find_clock(cell: str) -> re.Match[str] | None:
    """Only the cell's end is searched: a long run of spaces would take the square of its length."""
    return _CLOCK.search(cell, max(0, len(cell) - _LONGEST_CLOCK))


def _microseconds(fraction: str | None) -> int:
    return int(fraction[:6].ljust(6, "0")) if fraction else 0


class Times:
    """A time with no offset is read on the wall clock of `zone`: by default the options', or else Montréal's.

    `assumed` gathers notes of what was read in a way that the user might not expect.
    """

    def __init__(self, options: TableOptions, read_date: Callable[[str], date], zone: tzinfo | None = None) -> None:
        self.assumed: set[str] = set()
        stated = zone or options.zone()
        self.zone, self._zone_of_fix = stated or MONTREAL, stated or UTC
        self._options = options
        self._read_date = lru_cache(maxsize=4096)(read_date)
        self.minute_us = lru_cache(maxsize=65_536)(self._find_minute_us)

    def read(self, cell: str) -> Stamp | TimeOfDay:
        found = AROUND_THE_SECONDS.fullmatch(cell) or AROUND_THE_SECONDS.fullmatch(_with_colons(cell))
        if found:
            minute, second, fraction, suffix = found.groups()
            if (minute_us := self.minute_us(minute, suffix)) is not None:
                if fraction:
                    return Stamp(minute_us + int(second + fraction[:6].ljust(6, "0")))
                return ToTheSecond(minute_us + int(second) * SECOND_US)
        return self._read_any(cell)

    def stamp(self, cell: str) -> Stamp:
        return self.on(None, found) if isinstance(found := self.read(cell), TimeOfDay) else found

    def on(self, day: date | None, time: TimeOfDay) -> Stamp:
        """A serial is one only if it is near the row's date, or the row has none."""
        if time.serial is not None and (day is None or 0 <= (day - self.date_of(time.serial)).days <= 7):
            return time.serial
        if day is None:
            raise ValueError("has no date. Write the date before it, or add a `date` column")
        return self.stamp(f"{day} {time.clock}")

    def date_of(self, stamp: Stamp) -> date:
        return datetime.fromtimestamp(stamp // SECOND_US, self.zone).date()

    def _find_minute_us(self, minute: str, suffix: str | None) -> int | None:
        """None where the cell must be read as a whole: it has no date, or may be midnight."""
        stamp = self._read_any(f"{minute}:01{suffix or ''}")
        return (
            None if isinstance(stamp, TimeOfDay) or minute.endswith(("00:00", " 0:00", "12:00")) else stamp - SECOND_US
        )

    def _read_any(self, cell: str) -> Stamp | TimeOfDay:
        if clock := _find_clock(spelled := _with_colons(cell)):
            day = spelled[: clock.start()]
            if day in _NO_DAY:
                return TimeOfDay(spelled[clock.start("hour") :])
            return self._from_clock(day, clock, is_fix=bool(_FIX.match(cell)))
        if dotted := _DOTTED_CLOCK.fullmatch(cell):
            return TimeOfDay(":".join(dotted.groups()))
        if unix := _UNIX.fullmatch(cell):
            fraction = unix[2] or unix[3]
            return (Stamp if fraction else ToTheSecond)(int(unix[1]) * SECOND_US + _microseconds(fraction))
        if time := self._from_digits(cell):
            return time
        if not any(map(str.isdigit, cell)) or ":" in cell:
            raise ValueError("is not a time such as 2022-03-01 09:30:00.250")
        return ToTheDay(self._instant(self._midnight_us(_as_of(cell)), self.zone))

    def _from_digits(self, cell: str) -> Stamp | TimeOfDay | None:
        """SAIL's HHMMSS, which a spreadsheet may have stripped of its zero; or a spreadsheet's count of days."""
        number, serial = _SERIAL.fullmatch(cell), None
        if number and number[1] == "0" and number[2]:
            ms = min(round(Decimal(f"0.{number[2]}") * (DAY_US // 1000)), DAY_US // 1000 - 1)
            precision = "milliseconds" if len(number[2]) >= 8 else "seconds" if len(number[2]) >= 5 else "minutes"
            return TimeOfDay((_EPOCH + timedelta(milliseconds=ms)).time().isoformat(precision))
        if number and int(number[1]) in SERIALS:
            serial = self._from_serial(Decimal(cell.replace(",", ".")), decimals=len(number[2] or ""))
        bare = _BARE_CLOCK.fullmatch(cell)
        if not bare or (len(cell) == 8 and cell.isdigit() and cell < "3") or int(bare[2]) > 59 or int(bare[3]) > 59:
            return serial
        fraction = bare[4] or bare[5]
        return TimeOfDay(f"{bare[1]}:{bare[2]}:{bare[3]}{f'.{fraction}' if fraction else ''}", serial)

    def _from_clock(self, day: str, clock: re.Match[str], *, is_fix: bool) -> Stamp:
        hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
        if hour > (12 if clock["half"] else 23) or minute > 59 or second > 59:
            raise ValueError("is not a time of day")
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
        time_us = hour * HOUR_US + minute * MINUTE_US + second * SECOND_US + _microseconds(clock["fraction"])
        zone = zone_in(clock) or (self._zone_of_fix if is_fix else self.zone)
        if is_fix and zone is UTC and self.zone is not UTC:
            self.assumed.add(FIX_STAMPS)
        kind = Stamp if clock["fraction"] else ToTheSecond if clock["second"] else ToTheMinute
        # Midnight in UTC is a summer evening's opening in Montréal, which a machine's clock can hit exactly.
        if time_us == 0 and not (kind is Stamp and (zone is not MONTREAL or clock["sign"])):
            kind = ToTheDay
            self.assumed.add(MIDNIGHTS)
        return kind(self._instant(self._midnight_us(day) + time_us, zone))

    def _from_serial(self, days: Decimal, decimals: int) -> Stamp:
        """A spreadsheet keeps milliseconds, in a day's eighth decimal; its fifth is about a second."""
        kind = Stamp if decimals >= 8 else ToTheSecond if decimals >= 5 else ToTheMinute if decimals >= 3 else ToTheDay
        wall_ms = round((days - (_EPOCH.date() - SERIAL_ZERO).days) * (DAY_US // 1000))
        return (kind if days % 1 else ToTheDay)(self._instant(wall_ms * 1000, self.zone))

    def _midnight_us(self, day: str) -> int:
        return (self._read_date(day) - _EPOCH.date()).days * DAY_US

    def _instant(self, wall_us: int, zone: tzinfo) -> int:
        wall, repeated_hour = _EPOCH + wall_us * _MICROSECOND, self._options.repeated_hour
        first, second = (wall.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
        if first < second:
            advice = "Give its offset, or pass --timezone if the file is in another zone"
            raise ValueError(f"never happened: the clocks went forward over it. {advice}")
        if first > second and repeated_hour is None:
            advice = "Give its offset, or pass --repeated-hour first or --repeated-hour second"
            raise ValueError(f"is ambiguous: it happened twice, as the clocks went back. {advice}")
        return wall_us - (second if repeated_hour == "second" else first) // _MICROSECOND
