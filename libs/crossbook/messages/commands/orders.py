"""Orders in the book."""

import datetime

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
    """Place an order in the book. With no `price` it is a market order.

    With a `stop_price` it waits unseen for a trade at or through that price. With a `connection` it lasts only while
    that is open. `owner` names the client or the trader behind it, for surveillance.
    """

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
    stop_price: Price | None = None
    minimum_quantity: Quantity | None = None
    good_till: datetime.date | None = None
    connection: Name | None = None
    owner: Name | None = None


class AmendOrder(Command):
    """Change an order's price, its slice, or its size: the open `quantity`, or a `total_quantity` with its fills.

    Only lowering the size or the slice keeps its priority. A total at or below the fills cancels the rest. A stop
    that still waits can get a new `stop_price`.
    """

    order: Name
    symbol: Name | None = None
    quantity: Quantity | None = None
    price: Price | None = None
    total_quantity: Quantity | None = None
    display_quantity: Quantity | None = None
    stop_price: Price | None = None

    def __post_init__(self) -> None:
        if {self.quantity, self.price, self.total_quantity, self.display_quantity, self.stop_price} == {None}:
            raise ValueError("Expected `quantity`, `price`, `total_quantity`, `display_quantity` or `stop_price`")
        if self.quantity and self.total_quantity:
            raise ValueError("Expected `quantity` or `total_quantity`, and not both")


class CancelOrder(Command):
    """Cancel a book order, a quote or a firm order. MOD names the `participant`."""

    order: Name
    symbol: Name | None = None
    participant: Name | None = None


class CancelAllOrders(Command):
    """Cancel all of the sender's orders, quotes and firm orders, or those in one symbol. MOD names the `participant`.

    With `quotes_only` it leaves the orders, and can be limited to one `underlying`.
    """

    symbol: Name | None = None
    participant: Name | None = None
    quotes_only: bool = False
    underlying: Name | None = None

    def __post_init__(self) -> None:
        if self.underlying is not None and not self.quotes_only:
            raise ValueError("Expected `quotes_only` beside `underlying`")


class RequestQuote(Command):
    """Ask the market, anonymously, for prices in an instrument."""

    symbol: Name
    quantity: Quantity | None = None
