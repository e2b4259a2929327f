"""The supervisor's desk: guaranteed crosses and manual strategies."""

from typing import Annotated

from msgspec import Meta, Struct

from crossbook.messages.commands.base import Command, Legs, SupervisorCommand
from crossbook.messages.values import (
    MAX_QUANTITY,
    Account,
    ClientSide,
    Duration,
    Name,
    Price,
    Quantity,
    Side,
    Text,
    Time,
)


class OpenGuaranteedCross(SupervisorCommand):
    """Start a cross with a 50% guarantee. `participant` is on the client's side, and buys if both sides are clients."""

    participant: Name
    symbol: Name
    quantity: Quantity
    price: Price
    client_side: ClientSide
    counterparty: Name | None = None
    client_consent: bool = False


class StockLeg(Struct, frozen=True, forbid_unknown_fields=True):
    """Shares of the underlying for each unit of the strategy, negative if the strategy's buyer sells them."""

    shares: Annotated[int, Meta(ge=-MAX_QUANTITY, le=MAX_QUANTITY)]
    reference_price: Price


class OpenManualStrategy(SupervisorCommand):
    """Put a strategy to the class's market makers. `price` covers the option legs only."""

    participant: Name
    legs: Legs
    side: Side
    quantity: Quantity
    price: Price
    received_at: Time
    stock: StockLeg | None = None
    account: Account = "client"


class PickUp(Command):
    """Pick up a call about a manual strategy, which starts the time to answer."""

    request: Name


class Respond(Command):
    """Take all or part of a request. `side` is the market maker's own, needed only when both sides are clients."""

    request: Name
    quantity: Quantity
    side: Side | None = None


class Decline(Command):
    """Turn a request down."""

    request: Name


class Quote(Struct, frozen=True, forbid_unknown_fields=True):
    """A price and the size that is good at it."""

    price: Price
    quantity: Quantity


class CounterQuote(Command):
    """Answer a manual strategy with one's own bid, offer or both."""

    request: Name
    bid: Quote | None = None
    ask: Quote | None = None

    def __post_init__(self) -> None:
        if self.bid is None and self.ask is None:
            raise ValueError("Expected `bid`, `ask` or both")


class ExtendRequest(SupervisorCommand):
    """Give more time to the market makers who have picked up a manual strategy, or to one of them."""

    request: Name
    seconds: Duration
    maker: Name | None = None


class CloseRequest(SupervisorCommand):
    """Close a guaranteed cross's window now, with the answers received so far."""

    request: Name


class WithdrawRequest(SupervisorCommand):
    """End a request with no further trade."""

    request: Name


class ConfirmPrice(SupervisorCommand):
    """Execute a manual strategy that nobody took, on terms negotiated with a market maker who quoted it."""

    request: Name
    maker: Name
    price: Price
    quantity: Quantity


class ConfirmStockLeg(SupervisorCommand):
    """Record that the stock's market has executed an instruction."""

    instruction: Name
    price: Price | None = None
    reference: Text | None = None
