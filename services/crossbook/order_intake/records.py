"""The shapes of the records that queries list. They describe the API; a test checks the real replies against them."""

from collections.abc import Callable
from typing import Literal, TypeVar, cast

from msgspec import Struct, defstruct, structs

from crossbook.messages import events as e
from crossbook.messages.commands import Quote, StockLeg
from crossbook.messages.events.crosses import CrossOutcome
from crossbook.messages.events.desk import Procedure, RequestOutcome
from crossbook.messages.instruments import Instrument, Leg, Product
from crossbook.messages.values import Account, ClientSide, Price, Side, Time, TimeInForce, Verdict
from crossbook.order_intake.audience import RECORD_AUDIENCES

S = TypeVar("S", bound=type[Struct])


def _with_fields_of(source: type[Struct], optional: tuple[str, ...] = ()) -> Callable[[S], S]:
    """A record has the fields of whatever opened it, as well as its own. Some may be absent, or hidden."""

    def extend(own: S) -> S:
        fields = {field.name: field for field in (*structs.fields(source), *structs.fields(own))}.values()
        specified = [
            (field.name, field.type | None, None) if field.name in optional else (field.name, field.type, field.default)
            for field in fields
        ]
        return cast(S, defstruct(own.__name__, specified, namespace={"__doc__": own.__doc__}, kw_only=True))

    return extend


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


@_with_fields_of(e.Trade, RECORD_AUDIENCES["trade"].hideable)
class TradeRecord(Struct):
    """Only its parties and MOD see who traded."""

    type: Literal["trade"]
    at: Time
    status: Literal["standing", "cancelled"]
    final_price: Price | None


@_with_fields_of(Instrument, optional=("expiry", "group"))
class InstrumentRecord(Struct):
    """An outright instrument or a strategy. `volume` is the trading day's, less cancelled trades."""

    at: Time
    product: Literal[Product, "strategy"]
    status: Literal["listed", "halted", "delisted"]
    volume: int
    last_price: Price | None
    legs: list[Leg] | None = None
    shape: str | None = None


@_with_fields_of(e.FirmOrder)
class FirmOrderRecord(Struct):
    at: Time
    status: Literal["waiting", "matched", "cancelled"]


@_with_fields_of(e.CrossStarted, RECORD_AUDIENCES["cross"].hideable)
class CrossRecord(Struct):
    """The second order may enter from `due`."""

    at: Time
    status: Literal["running", CrossOutcome]
    ended: Time | None = None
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
    history: list[e.AnyEvent]
    counterparty: str | None = None
    client_side: ClientSide | None = None
    client_consent: bool | None = None
    side: Side | None = None
    account: Account | None = None
    received_at: Time | None = None
    stock: StockLeg | None = None
    ended: Time | None = None
    resting: int | None = None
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


@_with_fields_of(e.MakerCalled)
class CallRecord(Struct):
    """A request as it was put to one market maker."""

    at: Time
    status: Literal["ringing", "picked_up", "answered", "declined", "not_picked_up", "not_answered", "request_ended"]
    answer: CallAnswer | None = None


@_with_fields_of(e.StockInstructed)
class StockInstructionRecord(Struct):
    at: Time
    status: Literal["sent", "confirmed"]
    confirmation: e.StockConfirmed | None = None


class Review(Struct):
    at: Time
    status: Verdict
    note: str


@_with_fields_of(e.Alert, RECORD_AUDIENCES["alert"].hideable)
class AlertRecord(Struct):
    """Participants see only their own consecutive-trade alerts, without the evidence, status or reviews."""

    at: Time
    status: Literal["open", Verdict]
    reviews: list[Review]
    reported_by: str | None = None
    reported_at: Time | None = None
