"""Listings, the stages of the day, halts, price limits, settlement, and the venue's clock."""

import datetime

from crossbook.messages.commands.base import SupervisorCommand
from crossbook.messages.instruments import Product, Right
from crossbook.messages.values import Duration, Name, Price, Quantity, Text


class ListInstrument(SupervisorCommand):
    """List an option or a future. Futures and sponsored options need a `tick`.

    Until it has traded or settled, its `reference_price` guides its opening, its price limits and its price as a leg.
    HSVF names it by its `root`, which by default is the underlying.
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
    root: Name | None = None
    contract_size: Quantity | None = None


class StartPreOpening(SupervisorCommand):
    """Begin a trading `date` with a pre-opening, in which orders gather and nothing trades."""

    date: datetime.date | None = None


class StartNoCancel(SupervisorCommand):
    """Begin the last part of the pre-opening, in which participants can only enter new orders."""


class OpenSession(SupervisorCommand):
    """Open the market for a trading `date`: by default Montréal's, or from 17:00 the next weekday.

    After a pre-opening it runs the opening, and its answer has the trades.
    """

    date: datetime.date | None = None


class CloseSession(SupervisorCommand):
    """Close the market, and settle. Only good-till-cancelled and good-till-date orders on outrights survive."""


class OnSymbolOrUnderlying(SupervisorCommand):
    symbol: Name | None = None
    underlying: Name | None = None

    def __post_init__(self) -> None:
        if (self.symbol is None) == (self.underlying is None):
            raise ValueError("Expected either `symbol` or `underlying`")


class Halt(OnSymbolOrUnderlying):
    """Stop trading in one instrument, or in everything on an underlying. Orders can still be cancelled."""


class Resume(OnSymbolOrUnderlying):
    """Lift a halt: at once, or with a pre-opening of `pre_opening_seconds` that ends in an opening."""

    pre_opening_seconds: Duration | None = None


class SetPriceLimits(OnSymbolOrUnderlying, kw_only=True):
    """Refuse prices more than `width` from the reference price. A width of 0 lifts the limits."""

    width: Price


class SetSettlementPrice(SupervisorCommand):
    """Replace an instrument's last settlement price, which is its reference price until it trades."""

    symbol: Name
    price: Price
    reason: Text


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
