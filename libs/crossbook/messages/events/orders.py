"""Orders in the book, and trades."""

from typing import Literal

from msgspec import Raw, Struct

from crossbook.messages.events.base import Event
from crossbook.messages.instruments import Contract
from crossbook.messages.values import Account, Price, SelfTradePrevention, Side, Time, TimeInForce

TradeKind = Literal["regular", "implied", "leg", "cross", "firm", "guaranteed", "manual"]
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
]


class OrderAccepted(Event):
    """An order entered the book. A market order has taken the best opposite price as its own."""

    participant: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    account: Account
    time_in_force: TimeInForce
    display_quantity: int | None = None
    self_trade_prevention: SelfTradePrevention | None = None
    request: str | None = None


class OrderAmended(Event):
    """An order has a new open quantity or price, or shows a new `display_quantity`."""

    participant: str
    order: str
    symbol: str
    quantity: int
    price: Price
    keeps_priority: bool
    display_quantity: int | None = None


class OrderCancelled(Event):
    """What was left of a book order or a firm order was cancelled."""

    participant: str
    order: str
    symbol: str
    quantity: int
    reason: CancelReason


class OrderDetail(Struct, frozen=True, omit_defaults=True, gc=False):
    """An order as it stood just before a trade."""

    account: Account
    entered: Time
    quantity: int
    open: int
    hidden: bool = False


class Trade(Event):
    """A trade. All the trades of one strategy execution share an `execution`; `request` names a desk request."""

    trade: str
    symbol: str
    price: Price
    quantity: int
    buyer: str
    seller: str
    buy_order: str
    sell_order: str
    kind: TradeKind
    aggressor: Side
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
    """A trade no longer stands. Its orders don't return to the book."""

    trade: str
    rule: str
    symbol: str
    price: Price
    quantity: int
    note: str | None = None


class BasisTradePriced(Event):
    """A basis trade on close has its final price: the underlying's close plus the basis."""

    trade: str
    symbol: str
    final_price: Price
