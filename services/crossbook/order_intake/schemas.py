"""The shapes of what queries return. They describe the API; a test checks the real replies against them."""

import datetime
from typing import Generic, Literal, TypeVar

from msgspec import Struct

from crossbook.messages.commands import Quote, StockLeg
from crossbook.messages.events import AnyEvent, Evidence, OrderDetail, StockConfirmed
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.events.crosses import CrossOutcome
from crossbook.messages.events.desk import RequestOutcome
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import Contract, Leg, Product, Right
from crossbook.messages.values import Account, ClientSide, Price, Side, Time, TimeInForce

T = TypeVar("T")
Procedure = Literal["guaranteed_cross", "manual_strategy"]


class Page(Struct, Generic[T]):
    """Send `next` as `?cursor=` for the following page."""

    items: list[T]
    next: str | None


class EventPage(Struct):
    """`next` is null at the present end of the log. `cursor` is always there, to poll or open the feed from."""

    items: list[AnyEvent]
    next: str | None
    cursor: str


class Answer(Struct):
    """The committed outcome of a command: the events that it caused, as far as the caller may see them."""

    status: Literal["accepted", "rejected"]
    events: list[AnyEvent]


class ProblemDetails(Struct):
    """An RFC 9457 problem."""

    type: str
    title: str
    status: int
    detail: str


class Readiness(Struct):
    status: Literal["ready", "alive"]


class Session(Struct):
    """The market's state, the venue's clock, and whom the key speaks for."""

    status: Literal["open", "closed"]
    date: datetime.date | None
    edition: str | None
    now: Time
    viewer: str


class ParticipantRecord(Struct):
    """A limit of 0 is no limit."""

    at: Time
    code: str
    name: str | None
    market_maker_in: list[str]
    max_order_quantity: int
    max_open_orders: int
    suspended: bool


class OrderRecord(Struct):
    at: Time
    participant: str
    order: str
    symbol: str
    side: Side
    account: Account
    time_in_force: TimeInForce
    display_quantity: int | None
    price: Price
    quantity: int
    filled: int
    open: int
    status: Literal["open", "filled", "cancelled"]


class TradeRecord(Struct):
    """Only its parties and MOD see who traded."""

    type: Literal["trade"]
    at: Time
    trade: str
    symbol: str
    price: Price
    quantity: int
    kind: TradeKind
    aggressor: Side
    status: Literal["standing", "cancelled"]
    final_price: Price | None
    contract: Contract
    execution: str | None = None
    request: str | None = None
    buyer: str | None = None
    seller: str | None = None
    buy_order: str | None = None
    sell_order: str | None = None
    buy_detail: OrderDetail | None = None
    sell_detail: OrderDetail | None = None


class InstrumentRecord(Struct):
    """An outright instrument or a strategy. `volume` is the trading day's, less cancelled trades."""

    at: Time
    symbol: str
    product: Literal[Product, "strategy"]
    underlying: str
    status: Literal["listed", "halted", "delisted"]
    volume: int
    last_price: Price | None
    expiry: datetime.date | None = None
    group: str | None = None
    strike: Price | None = None
    right: Right | None = None
    penny: bool = False
    tick: Price | None = None
    no_cancel_range: Price | None = None
    basis_trade_on_close: bool = False
    legs: list[Leg] | None = None
    shape: str | None = None


class FirmOrderRecord(Struct):
    at: Time
    participant: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    counterparty: str
    account: Account
    status: Literal["waiting", "matched", "cancelled"]
    entered: Time
    client_consent: bool = False
    reference: str | None = None


class CrossRecord(Struct):
    """The second order may enter from `due`."""

    at: Time
    participant: str
    counterparty: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    due: Time
    rule: str
    underlying: str
    status: Literal["running", CrossOutcome]
    account: Account | None = None
    second_account: Account | None = None
    client_consent: bool | None = None
    request: str | None = None
    ended: Time | None = None
    order: str | None = None
    reference: str | None = None
    crossed: int | None = None


class RequestRecord(Struct):
    """A guaranteed cross or a manual strategy, with as much of its history as the caller may see."""

    at: Time
    request: str
    procedure: Procedure
    participant: str
    underlying: str
    quantity: int
    price: Price
    status: Literal["calling", "shown", "negotiating", RequestOutcome]
    history: list[AnyEvent]
    counterparty: str | None = None
    client_side: ClientSide | None = None
    client_consent: bool | None = None
    side: Side | None = None
    account: Account | None = None
    received_at: Time | None = None
    stock: StockLeg | None = None
    ended: Time | None = None
    symbol: str | None = None
    legs: list[Leg] | None = None
    due: Time | None = None
    bid: Quote | None = None
    ask: Quote | None = None


class CallAnswer(Struct):
    """A market maker's own answer: a side and a quantity, or its quotes."""

    request: str
    maker: str
    order: str
    side: Side | None = None
    quantity: int | None = None
    bid: Quote | None = None
    ask: Quote | None = None


class CallRecord(Struct):
    """A request as it was put to one market maker."""

    at: Time
    request: str
    maker: str
    procedure: Procedure
    underlying: str
    side: ClientSide
    quantity: int
    price: Price
    due: Time
    status: Literal["ringing", "picked_up", "answered", "declined", "not_picked_up", "not_answered", "request_ended"]
    symbol: str | None = None
    legs: list[Leg] | None = None
    stock: StockLeg | None = None
    answer: CallAnswer | None = None


class StockInstructionRecord(Struct):
    at: Time
    instruction: str
    request: str
    stock: str
    shares: int
    reference_price: Price
    buyer: str
    seller: str
    trades: list[str]
    status: Literal["sent", "confirmed"]
    confirmation: StockConfirmed | None = None


class Review(Struct):
    at: Time
    status: Literal["closed", "escalated"]
    note: str


class AlertRecord(Struct):
    """Participants see only their own consecutive-trade alerts, without the evidence, status or reviews."""

    at: Time
    alert: str
    kind: AlertKind
    rule: str
    edition: str
    underlying: str
    participants: list[str]
    trades: list[str]
    message: str
    report_by: Time | None = None
    reported_by: str | None = None
    reported_at: Time | None = None
    status: Literal["open", "escalated", "closed"] | None = None
    evidence: Evidence | None = None
    reviews: list[Review] | None = None


class Quota(Struct):
    """How many more strategies a participant may create today."""

    participant: str
    quota: int
    used: int
    left: int
