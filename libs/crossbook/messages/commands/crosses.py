"""Crosses and firm orders."""

from crossbook.messages.commands.base import Command
from crossbook.messages.values import (
    Account,
    Name,
    Price,
    Quantity,
    Side,
)


class PlaceCross(Command):
    """Cross two of the sender's own orders. The venue shows the first, waits the delay, and enters the second."""

    symbol: Name
    quantity: Quantity
    price: Price
    buy_account: Account
    sell_account: Account
    first: Side | None = None
    client_consent: bool = False


class PlaceFirmOrder(Command):
    """Place a firm order, which waits unseen for the named counterparty's matching one."""

    symbol: Name
    side: Side
    quantity: Quantity
    price: Price
    counterparty: Name
    account: Account = "house"
    reference: Name | None = None
    client_consent: bool = False
