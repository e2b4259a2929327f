"""Orders in the book."""

from msgspec import Struct

from crossbook.messages.commands.base import Command
from crossbook.messages.values import (
    Account,
    Name,
    Price,
    Quantity,
    SelfTradePrevention,
    Side,
    TimeInForce,
)


class Prearranged(Struct, frozen=True, forbid_unknown_fields=True):
    """Marks an order as one side of a prearranged trade. Both sides give the same reference."""

    reference: Name
    counterparty: Name


class PlaceOrder(Command):
    """Place an order in the book. With no `price` it is a market order."""

    symbol: Name
    side: Side
    quantity: Quantity
    price: Price | None = None
    account: Account = "house"
    time_in_force: TimeInForce = "day"
    display_quantity: Quantity | None = None
    self_trade_prevention: SelfTradePrevention | None = None
    prearranged: Prearranged | None = None
    client_consent: bool = False


class AmendOrder(Command):
    """Change an order's price, its slice, or its size: the open `quantity`, or a `total_quantity` with its fills.

    Only lowering the size or the slice keeps its priority. A total at or below the fills cancels the rest.
    """

    order: Name
    symbol: Name | None = None
    quantity: Quantity | None = None
    price: Price | None = None
    total_quantity: Quantity | None = None
    display_quantity: Quantity | None = None

    def __post_init__(self) -> None:
        if self.price is None and not (self.quantity or self.total_quantity or self.display_quantity):
            raise ValueError("Expected `quantity`, `price`, `total_quantity` or `display_quantity`")
        if self.quantity and self.total_quantity:
            raise ValueError("Expected `quantity` or `total_quantity`, and not both")


class CancelOrder(Command):
    """Cancel a book order or a firm order."""

    order: Name
    symbol: Name | None = None


class CancelAllOrders(Command):
    """Cancel all of the sender's book and firm orders, or those in one symbol. MOD names the `participant`."""

    symbol: Name | None = None
    participant: Name | None = None


class RequestQuote(Command):
    """Ask the market, anonymously, for prices in an instrument."""

    symbol: Name
    quantity: Quantity | None = None
