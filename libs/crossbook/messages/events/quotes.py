"""What only bulk quotes have. A quote in the book is an order, with an order's events."""

from typing import Literal

from crossbook.messages.events.base import Event
from crossbook.messages.refusal import Reason
from crossbook.messages.values import Amount, Duration, Side

ProtectionLimit = Literal["max_trades", "max_volume", "max_value", "max_delta_volume", "max_delta_value"]


class QuoteRefused(Event):
    """One `entry` of a bulk quote, counted from 0, was refused. The others stand, and so does its earlier quote."""

    participant: str
    id: str
    entry: int
    symbol: str
    side: Side
    reason: Reason
    message: str


class QuoteIdReserved(Event):
    """The venue took this id for one of a market maker's quotes, so no command of the maker's can use it."""

    participant: str
    order: str


class QuoteProtectionSet(Event):
    """A market maker's protection on an underlying is armed, with its counters at zero."""

    participant: str
    underlying: str
    seconds: Duration
    max_trades: int = 0
    max_volume: int = 0
    max_value: Amount | None = None
    max_delta_volume: int = 0
    max_delta_value: Amount | None = None
    minimum_size: int = 0


class QuotesBlocked(Event):
    """A market maker's fills reached a `limit`. Its quotes there are cancelled, and refused until it re-arms."""

    participant: str
    underlying: str
    limit: ProtectionLimit
