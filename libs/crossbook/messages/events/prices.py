"""The prices that the venue itself sets: for the opening, as limits, and at the close."""

import datetime
from typing import Literal

from crossbook.messages.events.base import Event
from crossbook.messages.values import Price

SettlementBasis = Literal["trades", "reference", "bid", "offer", "supervisor"]


class TheoreticalOpening(Event):
    """An opening now would trade this quantity at this price. With no price, nothing would trade."""

    symbol: str
    price: Price | None
    quantity: int


class InstrumentOpened(Event):
    """An instrument's pre-opening is over. Its opening traded this quantity at this price, or nothing."""

    symbol: str
    price: Price | None
    quantity: int


class PriceLimitsSet(Event):
    """Prices more than `width` from the reference price are refused. A width of 0 lifts the limits."""

    width: Price
    symbol: str | None = None
    underlying: str | None = None


class SettlementPrice(Event):
    """An instrument settled at this price, which is its next reference price. `basis` says what set it."""

    symbol: str
    price: Price
    date: datetime.date
    basis: SettlementBasis
    reason: str | None = None
