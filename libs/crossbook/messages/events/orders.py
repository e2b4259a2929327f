"""Orders in the book, and trades."""

import datetime
from typing import Final, Literal

from msgspec import Raw, Struct

from crossbook.messages.events.base import Event
from crossbook.messages.instruments import Contract
from crossbook.messages.values import Account, Price, SelfTradePrevention, Side, Time, TimeInForce

TradeKind = Literal["regular", "implied", "leg", "cross", "firm", "guaranteed", "manual", "opening"]
CancelReason = Literal[
    "requested",
    "ioc",
    "fok",
    "self_trade_prevention",
    "session_closed",
    "expired",
    "suspended",
    "request_ended",
    "too_many_trades",
    "minimum_quantity",
    "no_opening_trade",
    "disconnected",
    "replaced",
    "quote_protection",
    "unassigned",
    "failed",
]

#: The trades that orders make in an instrument's own book. Only they elect stops and set settlement prices.
BOOK_TRADES: Final = frozenset({"regular", "implied", "opening"})


class OrderAccepted(Event):
    """An order entered the book, or with a `stop_price` began to wait.

    A market order has taken the best opposite price as its own. A market-on-opening order has none.
    """

    participant: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Price | None
    account: Account
    time_in_force: TimeInForce
    display_quantity: int | None = None
    self_trade_prevention: SelfTradePrevention | None = None
    request: str | None = None
    owner: str | None = None
    memo: str | None = None
    stop_price: Price | None = None
    good_till: datetime.date | None = None
    connection: str | None = None
    minimum_quantity: int | None = None
    quote: bool = False


class StopElected(Event):
    """A trade reached a stop's price, and it enters the book as a limit order."""

    participant: str
    order: str
    symbol: str


class OrderAmended(Event):
    """An order has a new open quantity or price, or shows a new `display_quantity`.

    A stop that still waits has its `stop_price`. What is left of a market-on-opening order gets the opening price.
    """

    participant: str
    order: str
    symbol: str
    quantity: int
    price: Price | None
    keeps_priority: bool
    display_quantity: int | None = None
    stop_price: Price | None = None


class OrderCancelled(Event):
    """What was left of a book order or a firm order was cancelled. A stop that still waited has its `stop_price`."""

    participant: str
    order: str
    symbol: str
    quantity: int
    reason: CancelReason
    stop_price: Price | None = None


class OrderDetail(Struct, frozen=True, omit_defaults=True, gc=False):
    """An order as it stood just before a trade."""

    account: Account
    entered: Time
    quantity: int
    open: int
    hidden: bool = False
    owner: str | None = None


class Trade(Event):
    """A trade. All the trades of one strategy execution share an `execution`; `request` names a desk request.

    An `opening` trade has no aggressor.
    """

    trade: str
    symbol: str
    price: Price
    quantity: int
    buyer: str
    seller: str
    buy_order: str
    sell_order: str
    kind: TradeKind
    aggressor: Side | None
    contract: Contract
    buy_detail: OrderDetail
    sell_detail: OrderDetail
    execution: str | None = None
    request: str | None = None


class SkimmedTrade(Trade, tag="trade"):
    """A recorded trade, read only to be folded. Its orders' details are most of the cost, so they stay as JSON."""

    buy_detail: Raw  # type: ignore[assignment]
    sell_detail: Raw  # type: ignore[assignment]


class TradeCancelled(Event):
    """A trade no longer stands. Its orders don't return to the book.

    `last_price` is that of the day's last trade in the symbol that still stands.
    """

    trade: str
    rule: str
    symbol: str
    price: Price
    quantity: int
    note: str | None = None
    last_price: Price | None = None


class BasisTradePriced(Event):
    """A basis trade on close has its final price: the underlying's close plus the basis."""

    trade: str
    symbol: str
    final_price: Price
