"""Instants that know how precisely they were written."""

from typing import ClassVar, Final

from crossbook.messages.values import SECOND_US, Time

MINUTE_US: Final = 60 * SECOND_US
HOUR_US: Final = 60 * MINUTE_US
DAY_US: Final = 24 * HOUR_US


class Stamp(Time):
    """A time whose true value may differ by less than `blur_us`. One with a fraction of a second is taken as exact."""

    __slots__ = ()
    blur_us: ClassVar[int] = 0

    def is_surely_after(self, other: "Stamp") -> bool:
        return self - other >= max(other.blur_us, 1)


class ToTheSecond(Stamp):
    __slots__ = ()
    blur_us = SECOND_US


class ToTheMinute(Stamp):
    __slots__ = ()
    blur_us = MINUTE_US


class ToTheDay(Stamp):
    __slots__ = ()
    blur_us = DAY_US
