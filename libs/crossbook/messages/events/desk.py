"""The supervisor's desk: guaranteed crosses and manual strategies."""

from typing import Literal

from crossbook.messages.commands import Quote, StockLeg
from crossbook.messages.events.base import Event
from crossbook.messages.instruments import Leg
from crossbook.messages.values import Account, ClientSide, Price, Side, Time

Procedure = Literal["guaranteed_cross", "manual_strategy"]
RequestOutcome = Literal[
    "completed",
    "client_order_rests",
    "guarantee_lost",
    "refused",
    "withdrawn",
    "cancelled",
    "halted",
    "session_closed",
    "too_many_trades",
]


def order_of_request(request: str, attempt: int = 0) -> str:
    """A party's side of a request bears the request's id, or one made from it if the party has used that itself."""
    return f"{request[:48]}~{attempt}" if attempt else request


def is_order_of_request(order: str, request: str) -> bool:
    return order == request or order.startswith(f"{request[:48]}~")


class GuaranteedCrossOpened(Event):
    """A supervisor started a cross with a 50% guarantee."""

    request: str
    participant: str
    counterparty: str
    symbol: str
    underlying: str
    quantity: int
    price: Price
    client_side: ClientSide
    client_consent: bool


class HalfOffered(Event):
    """The book has traded, and half of the residual is on offer to the market makers until `due`.

    `unfilled` is what each side has left. The residual is the lesser.
    """

    request: str
    participant: str
    residual: int
    quantity: int
    due: Time
    unfilled: dict[Side, int] = {}


class HalfAllocated(Event):
    """The window closed, and each market maker gets this much of half of the residual."""

    request: str
    residual: int
    allocations: dict[str, int]


class RemainderShown(Event):
    """The untaken part of the half is in the book until `due`. The `guaranteed` quantity waits to be crossed.

    `unfilled` is what each side has left, apart from the `order` that is shown.
    """

    request: str
    participant: str
    quantity: int
    guaranteed: int
    due: Time
    unfilled: dict[Side, int] = {}
    order: str | None = None


class ManualStrategyOpened(Event):
    """A supervisor recorded a strategy to put to the market makers."""

    request: str
    participant: str
    underlying: str
    legs: tuple[Leg, ...]
    side: Side
    quantity: int
    price: Price
    account: Account
    received_at: Time
    stock: StockLeg | None = None


class MakerCalled(Event):
    """A request was put to a market maker, who has until `due`. `side` is the client's, or the participant's."""

    request: str
    maker: str
    procedure: Procedure
    underlying: str
    side: ClientSide
    quantity: int
    price: Price
    due: Time
    symbol: str | None = None
    legs: tuple[Leg, ...] = ()
    stock: StockLeg | None = None


class CallPickedUp(Event):
    """A market maker picked up, and has until `due` to answer."""

    request: str
    maker: str
    due: Time


class CallExtended(Event):
    """A market maker now has until `due`, by a supervisor's leave or to make up for an outage."""

    request: str
    maker: str
    due: Time
    cause: Literal["supervisor", "outage"]


class RequestExtended(Event):
    """A guaranteed cross's window, or its time on display, now runs until `due`, to make up for an outage."""

    request: str
    participant: str
    due: Time


class MakerResponded(Event):
    """A market maker asked for a quantity, on its own `side`. `order` is the id of its answer."""

    request: str
    maker: str
    order: str
    side: Side
    quantity: int


class MakerQuoted(Event):
    """A market maker answered with its own prices."""

    request: str
    maker: str
    order: str
    bid: Quote | None = None
    ask: Quote | None = None


class CallEnded(Event):
    """A call ended with nothing taken or quoted."""

    request: str
    maker: str
    reason: Literal["declined", "not_picked_up", "not_answered", "request_ended"]


class ManualStrategyTraded(Event):
    """A manual strategy traded, in whole or in part. `trades` are its option legs."""

    request: str
    underlying: str
    legs: tuple[Leg, ...]
    quantity: int
    price: Price
    trades: tuple[str, ...]
    stock: StockLeg | None = None


class QuotesReported(Event):
    """Nobody took `quantity` of a manual strategy. These are the best prices and sizes obtained."""

    request: str
    participant: str
    quantity: int
    bid: Quote | None
    ask: Quote | None


class RequestEnded(Event):
    """A request is over. A client's `resting` contracts go to the book; each side's `cancelled` ones don't."""

    request: str
    participant: str
    outcome: RequestOutcome
    cancelled: dict[Side, int] = {}
    resting: int = 0
    resting_side: Side | None = None
    resting_order: str | None = None


class StockInstructed(Event):
    """The option legs have traded, so the stock's own market is to execute this."""

    instruction: str
    request: str
    stock: str
    shares: int
    reference_price: Price
    buyer: str
    seller: str
    trades: tuple[str, ...]


class StockConfirmed(Event):
    """The stock's market executed an instruction."""

    instruction: str
    price: Price | None = None
    reference: str | None = None


CallEvent = MakerCalled | CallPickedUp | CallExtended | MakerResponded | MakerQuoted | CallEnded
RequestEvent = (
    GuaranteedCrossOpened
    | ManualStrategyOpened
    | HalfOffered
    | HalfAllocated
    | RemainderShown
    | RequestExtended
    | ManualStrategyTraded
    | QuotesReported
    | RequestEnded
)
