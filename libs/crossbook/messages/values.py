"""Prices, times and names: integers inside the venue, text outside it."""

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated, ClassVar, Final, Literal, Self
from zoneinfo import ZoneInfo

from msgspec import Meta

MOD: Final = "MOD"
MONTREAL: Final = ZoneInfo("America/Toronto")
SECOND_US: Final = 1_000_000
PRICE_UNITS: Final = 10_000
MAX_PRICE: Final = 1_000_000
MAX_QUANTITY: Final = 10_000_000
MAX_NAME_LENGTH: Final = 64

DECIMAL_PATTERN: Final = r"^[-+]?([0-9]{1,20}(\.[0-9]{0,20})?|\.[0-9]{1,20})$"
PRINTABLE_PATTERN: Final = r"^[^\x00-\x1f\x7f-\x9f]*$"
# In Python `$` also matches before a final line break, hence the look-ahead.
_PRINTABLE: Final = PRINTABLE_PATTERN + r"(?!\n)"

Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME_LENGTH, pattern=_PRINTABLE)]
Text = Annotated[str, Meta(min_length=1, max_length=1000, pattern=_PRINTABLE)]
Quantity = Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]

Side = Literal["buy", "sell"]
ClientSide = Literal[Side, "both"]
Account = Literal["client", "house", "market_maker"]
TimeInForce = Literal["day", "gtc", "gtd", "ioc", "fok", "opening"]
Stage = Literal["closed", "pre_opening", "no_cancel", "open"]
SelfTradePrevention = Literal["cancel_incoming", "cancel_resting", "cancel_both"]
Verdict = Literal["closed", "escalated"]

SIDES: Final[tuple[Side, Side]] = ("buy", "sell")
OPPOSITE: Final[dict[Side, Side]] = {"buy": "sell", "sell": "buy"}

#: A session that opens from this hour in Montréal belongs to the next weekday.
EVENING: Final = time(17)

_FRIDAY = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Price(int):
    """A price in ten-thousandths, so that sums are exact."""

    __slots__ = ()
    _NOUN: ClassVar[str] = "a price"
    _LARGEST: ClassVar[int] = MAX_PRICE

    @classmethod
    def parse(cls, value: object) -> Self:
        if isinstance(value, str) and re.fullmatch(DECIMAL_PATTERN, value):
            value = Decimal(value)
        if isinstance(value, bool) or not isinstance(value, int | Decimal) or not Decimal(value).is_finite():
            raise ValueError('Expected a decimal such as "0.35"')
        if not -cls._LARGEST <= value <= cls._LARGEST:
            raise ValueError(f"Expected {cls._NOUN} between -{cls._LARGEST:,} and {cls._LARGEST:,}")
        if round(value, 4) != value:
            raise ValueError(f"Expected {cls._NOUN} with at most 4 decimals")
        return cls(value * PRICE_UNITS)

    def __str__(self) -> str:
        whole, fraction = divmod(abs(self), PRICE_UNITS)
        decimals = f"{fraction:04}".rstrip("0")
        return f"{'-' if self < 0 else ''}{whole}.{decimals:0<2}"

    __repr__ = __str__


class Amount(Price):
    """A price times a quantity."""

    __slots__ = ()
    _NOUN = "an amount"
    _LARGEST = MAX_PRICE * MAX_QUANTITY


class Time(int):
    """An instant, in microseconds since 1970. It is written in Montréal's time."""

    __slots__ = ()

    @classmethod
    def of(cls, moment: datetime) -> Self:
        return cls((moment - _EPOCH) // _MICROSECOND)

    @classmethod
    def parse(cls, value: object) -> Self:
        try:
            moment = datetime.fromisoformat(value) if isinstance(value, str) else None
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None or not 1970 < moment.year < 2200:
            raise ValueError('Expected a time with an offset, from 1971 to 2199, such as "2022-03-01T09:30:00-05:00"')
        return cls.of(moment)

    def to_datetime(self) -> datetime:
        return (_EPOCH + _MICROSECOND * int(self)).astimezone(MONTREAL)

    def to_date(self) -> date:
        return self.to_datetime().date()

    def to_trading_date(self) -> date:
        """That of a session which opens now."""
        moment = self.to_datetime()
        if moment.time() < EVENING:
            return moment.date()
        return moment.date() + timedelta(1 if moment.weekday() < _FRIDAY else 7 - moment.weekday())

    def __str__(self) -> str:
        return self.to_datetime().isoformat()

    __repr__ = __str__


NEVER: Final = Time(2**62)


class Duration(int):
    """A span in microseconds. It is written as a number of seconds."""

    __slots__ = ()

    @classmethod
    def parse(cls, value: object) -> Self:
        seconds = Decimal(str(value)) if type(value) in (int, float, Decimal) else None
        if seconds is None or not seconds.is_finite() or not 0 <= seconds <= 86_400 or round(seconds, 6) != seconds:
            raise ValueError("Expected a number of seconds from 0 to 86,400, with at most 6 decimals")
        return cls(seconds * SECOND_US)

    def to_seconds(self) -> Decimal:
        return Decimal(int(self)) / SECOND_US

    def __str__(self) -> str:
        return "1 second" if self == SECOND_US else f"{self.to_seconds():f} seconds"

    __repr__ = __str__


def key_of(*names: str) -> str:
    """A dictionary key made of several names, none of which can contain a line break."""
    return "\n".join(names)
