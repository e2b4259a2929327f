"""Listings, sessions, halts, and the venue's clock."""

import datetime

from crossbook.messages.commands.base import SupervisorCommand
from crossbook.messages.instruments import Product, Right
from crossbook.messages.values import (
    Name,
    Price,
    Text,
)


class ListInstrument(SupervisorCommand):
    """List an option or a future. Futures and sponsored options need a `tick`.

    Until it has quotes or trades, it is worth its `reference_price` as the leg of a strategy.
    """

    symbol: Name
    product: Product
    underlying: Name
    expiry: datetime.date
    strike: Price | None = None
    right: Right | None = None
    penny: bool = False
    tick: Price | None = None
    group: Name | None = None
    no_cancel_range: Price | None = None
    basis_trade_on_close: bool = False
    reference_price: Price | None = None


class OpenSession(SupervisorCommand):
    """Open the market for a trading `date`: by default Montréal's, or from 17:00 the next weekday."""

    date: datetime.date | None = None


class CloseSession(SupervisorCommand):
    """Close the market. Only good-till-cancelled orders on outright instruments survive."""


class _Switch(SupervisorCommand):
    symbol: Name | None = None
    underlying: Name | None = None

    def __post_init__(self) -> None:
        if (self.symbol is None) == (self.underlying is None):
            raise ValueError("Expected either `symbol` or `underlying`")


class Halt(_Switch):
    """Stop trading in one instrument, or in everything on an underlying. Orders can still be cancelled."""


class Resume(_Switch):
    """Lift a halt."""


class CancelTrade(SupervisorCommand):
    """Cancel a trade of the current trading day, with all the legs of its execution."""

    trade: Name
    note: Text | None = None


class SetClosingPrice(SupervisorCommand):
    """Set an underlying's close on `date` (default: the trading date), which prices its basis trades."""

    underlying: Name
    price: Price
    date: datetime.date | None = None


class AcceptClock(SupervisorCommand):
    """Move the venue's time forward to its host's clock, or with the market closed, `backwards` to it."""

    backwards: bool = False
