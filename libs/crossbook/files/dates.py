"""Dates, in figures or with the month's name in English or French."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import Final, get_args

from crossbook.files.options import DateOrder, TableOptions
from crossbook.files.words import fold

#: A spreadsheet counts days from here.
SERIAL_ZERO: Final = date(1899, 12, 30)

#: Beyond 2064, five digits are a time of day such as 93512.
SERIALS: Final = range(30_000, 60_000)
#: The letters of futures' months, from January.
MONTH_CODES: Final = "FGHJKMNQUVXZ"

_MONTH_NAMES: Final = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)
_WEEKDAY: Final = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|lun|mardi|mer|jeu|ven|sam|dim)[a-z]*\b", re.IGNORECASE)
_ORDINAL: Final = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b", re.IGNORECASE)
_PART: Final = re.compile(r"[0-9]+|[^\W\d_]+")
#: 20240305, perhaps as a spreadsheet shows a number.
_AS_A_NUMBER: Final = re.compile(r"([0-9]{2})[,.\s]?([0-9]{3})[,.\s]?([0-9]{3})(?:[.,]0+)?")
_ORDERS: Final[tuple[DateOrder, ...]] = get_args(DateOrder)


class Month(date):
    """An expiry of which only the month is known. Its day is 1."""

    __slots__ = ()


def month_number(part: str) -> int:
    """From 1, or 0 if it is no month's name."""
    if part.isdecimal():
        return int(part)
    word = fold(part)
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 and len(word) >= 3 else 0


def readings(text: str) -> dict[DateOrder, date]:
    """The date that the text gives in each order of day, month and year in which it gives one."""
    if re.fullmatch(r"[0-9]{5}", text) and int(text) in SERIALS:
        return {"ymd": SERIAL_ZERO + timedelta(int(text))}
    if number := _AS_A_NUMBER.fullmatch(text):
        digits = "".join(number.groups())
        text = f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"
    parts, found = _PART.findall(_ORDINAL.sub("", _WEEKDAY.sub("", text))), {}
    for order in _ORDERS if len(parts) == 3 else ():
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        # Nobody who names the month puts a two-digit year first.
        if len(year) not in (2, 4) or len(day) > 2 or (order == "ymd" and len(year) == 2 and month.isalpha()):
            continue
        try:
            found[order] = date(int(year) + (2000 if len(year) == 2 else 0), month_number(month), int(day))
        except (ValueError, OverflowError):
            continue
    return found


def month_of(text: str) -> Month | None:
    """Such as 202406, 2024-06, 06/2024, Jun24, juin 2024 or M24."""
    parts = [text[:4], text[4:]] if re.fullmatch(r"20[0-9]{4}", text) else _PART.findall(text)
    if len(parts) != 2:
        return None
    month, year = reversed(parts) if len(parts[0]) == 4 and parts[0].isdecimal() else parts
    if not re.fullmatch(r"(20)?[0-9]{2}" if month.isalpha() else r"20[0-9]{2}", year) or len(month) > 9:
        return None
    number = MONTH_CODES.index(month.upper()) + 1 if month.upper() in set(MONTH_CODES) else month_number(month)
    return Month(2000 + int(year) % 100, number, 1) if 1 <= number <= 12 else None


class Dates:
    """`cells` gives all of the file's dates, which are looked at only if one of them doesn't start with its year."""

    def __init__(self, options: TableOptions, cells: Callable[[], Iterable[str]]) -> None:
        self._options = options
        self._cells = cells

    def expiry(self, text: str) -> date:
        """No time of day is expected here, so five digits are a serial however far off."""
        if re.fullmatch(r"[3-9][0-9]{4}", text):
            return SERIAL_ZERO + timedelta(int(text))
        return month_of(text) or self.date(text)

    @property
    def learnt_order(self) -> DateOrder | None:
        """The order that the file's dates proved, if one of them needed it."""
        orders = vars(self).get("_orders", ())
        return orders[0] if len(orders) == 1 else None

    def date(self, text: str) -> date:
        found = readings(text)
        if not found:
            raise ValueError("is not a date such as 2022-03-01")
        if _is_all_figures(text):
            found = {order: day for order, day in found.items() if order in self._orders}
            if not found:
                raise ValueError(f"is not a date in the order of the file's others ({' or '.join(self._orders)})")
        days = sorted(set(found.values()))
        if len(days) > 1:
            options = " or ".join(f"--dates {order}" for order in found)
            raise ValueError(f"could be {' or '.join(map(str, days))}. Write the year first, or pass {options}")
        if not 1970 < days[0].year < 2200:
            raise ValueError("is not a date from 1971 to 2199")
        return days[0]

    @cached_property
    def _orders(self) -> list[DateOrder]:
        if self._options.dates:
            return [self._options.dates]
        orders = list(_ORDERS)
        for text in dict.fromkeys(self._cells()):
            if _is_all_figures(text):
                orders = [order for order in orders if order in readings(text)] or orders
        return orders


def _is_all_figures(text: str) -> bool:
    """Such as 03/01/2022, which only the file's other dates can settle."""
    return re.fullmatch(r"\D*[0-9]{1,2}[-/. ]+[0-9]{1,2}[-/. ]+[0-9]{2,4}", text) is not None
