"""The shapes of the records that queries list. They describe the API; a test checks the real replies against them."""

import datetime
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

from msgspec import NODEFAULT, Struct, defstruct, structs

from crossbook.access.audience import RECORD_AUDIENCES
from crossbook.messages import events as e
from crossbook.messages.commands import Quote
from crossbook.messages.events.crosses import CrossOutcome
from crossbook.messages.events.desk import Procedure, RequestOutcome
from crossbook.messages.instruments import Instrument, Leg, Product
from crossbook.messages.values import Price, Time, Verdict
from crossbook.replay.case_entries import CaseEntry

S = TypeVar("S", bound=type[Struct])


def _with_fields_of(
    *sources: type[Struct], optional: tuple[str, ...] = (), without: tuple[str, ...] = (), complete: bool = False
) -> Callable[[S], S]:
    """A record has its own fields, and those of whichever event opened it. Some may be absent, or hidden.

    A `complete` one gives even the fields that the event leaves out when they have their default.
    """

    def extend(own: S) -> S:
        in_every_source = set.intersection(*(set(source.__struct_fields__) for source in sources))
        always = in_every_source.union(own.__struct_fields__).difference(optional)
        kinds: list[type[Struct]] = [*sources, own]
        fields = {field.name: field for kind in kinds for field in structs.fields(kind)}
        specified = [
            (name, field.type, NODEFAULT if complete else field.default)
            if name in always
            else (name, field.type | None, None)
            for name, field in fields.items()
            if name not in without
        ]
        return cast(S, defstruct(own.__name__, specified, namespace={"__doc__": own.__doc__}, kw_only=True))

    return extend


@_with_fields_of(e.Participant, complete=True)
class ParticipantRecord(Struct):
    """A limit of 0 is no limit."""

    at: Time


@_with_fields_of(
    e.OrderAccepted,
    optional=("owner", "memo", "stop_price", "good_till", "connection", "minimum_quantity", "quote"),
    without=("self_trade_prevention", "request"),
    complete=True,
)
class OrderRecord(Struct):
    """A stop has its `stop_price` until it enters the book."""

    at: Time
    filled: int
    open: int
    status: Literal["open", "filled", "cancelled"]


@_with_fields_of(e.Trade, optional=RECORD_AUDIENCES["trade"].hideable)
class TradeRecord(Struct):
    """Only its parties and MOD see who traded."""

    type: Literal["trade"]
    at: Time
    status: Literal["standing", "cancelled"]
    final_price: Price | None


@_with_fields_of(Instrument, optional=("expiry", "group"))
class InstrumentRecord(Struct):
    """An outright instrument or a strategy. `volume` is the trading day's, less cancelled trades.

    HSVF and SAIL name it by its `group_id` and `instrument_id`.
    """

    at: Time
    product: Literal[Product, "strategy"]
    status: Literal["listed", "halted", "delisted"]
    volume: int
    last_price: Price | None
    settlement_price: Price | None = None
    settled_on: datetime.date | None = None
    legs: list[Leg] | None = None
    shape: str | None = None
    group_id: str | None = None
    instrument_id: str | None = None


class PositionRecord(Struct):
    """`quantity` is negative for a short position. `average_price` is what its open contracts were traded at."""

    participant: str
    symbol: str
    quantity: int
    average_price: Price


@_with_fields_of(e.FirmOrder)
class FirmOrderRecord(Struct):
    at: Time
    status: Literal["waiting", "matched", "cancelled"]


@_with_fields_of(e.CrossStarted, optional=RECORD_AUDIENCES["cross"].hideable)
class CrossRecord(Struct):
    """The second order may enter from `due`."""

    at: Time
    status: Literal["running", CrossOutcome]
    ended: Time | None = None
    crossed: int | None = None


@_with_fields_of(e.GuaranteedCrossOpened, e.ManualStrategyOpened)
class RequestRecord(Struct):
    """A guaranteed cross or a manual strategy, with as much of its history as the caller may see."""

    at: Time
    procedure: Procedure
    status: Literal["calling", "shown", "negotiating", RequestOutcome]
    history: list[e.AnyEvent]
    ended: Time | None = None
    resting: int | None = None
    due: Time | None = None
    bid: Quote | None = None
    ask: Quote | None = None


@_with_fields_of(e.MakerResponded, e.MakerQuoted)
class CallAnswer(Struct):
    """A market maker's own answer: a side and a quantity, or its quotes."""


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


@_with_fields_of(e.AlertReviewed, without=("alert",))
class Review(Struct):
    at: Time


@_with_fields_of(e.Alert, optional=RECORD_AUDIENCES["alert"].hideable)
class AlertRecord(Struct):
    """Participants see only their own consecutive-trade alerts, without the evidence, status or reviews.

    `entries` are the numbers of surveillance's entries about it.
    """

    at: Time
    entries: list[int]
    status: Literal["open", Verdict]
    reviews: list[Review]
    reported_by: str | None = None
    reported_at: Time | None = None


class CaseFile(Struct, tag="crossbook_case"):
    """An alert, with all that is needed to follow it away from the venue. `left_out` are entries that didn't fit."""

    venue: str
    at: Time
    alert: AlertRecord
    participants: list[ParticipantRecord]
    instruments: list[dict[str, Any]]
    rules: dict[str, Any] | None
    entries: list[CaseEntry]
    left_out: list[tuple[str, int]]
