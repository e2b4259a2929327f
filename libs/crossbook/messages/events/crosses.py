"""Crosses, prearranged trades and firm orders."""

from typing import Literal

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.instruments import Contract, Instrument
from crossbook.messages.values import Account, Price, Side, Time

CrossOutcome = Literal["crossed", "no_residual", "cancelled", "halted", "session_closed"]


class CrossStarted(Event):
    """The first order of a cross or prearranged trade is entering; the second may follow from `due`.

    With a `second_account` the venue enters the second order itself. With a `reference` the counterparty sends it.
    A `second_quantity` is all that the other side has left, after a guaranteed cross's trades with the book.
    """

    participant: str
    order: str
    counterparty: str
    symbol: str
    underlying: str
    side: Side
    quantity: int
    price: Price
    account: Account
    client_consent: bool
    due: Time
    rule: str
    second_account: Account | None = None
    reference: str | None = None
    request: str | None = None
    second_quantity: int | None = None


class CrossEnded(Event):
    """The procedure is over. `crossed` is how much the two orders traded with each other."""

    participant: str
    order: str
    outcome: CrossOutcome
    crossed: int


class FirmOrder(Struct, frozen=True, omit_defaults=True):
    """An order that waits in the vault for its counterparty's."""

    participant: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    counterparty: str
    account: Account
    entered: Time
    client_consent: bool = False
    reference: str | None = None


class FirmOrderSubmitted(Event):
    """Matching passed a firm order to the vault, with the best bid and offer of that instant.

    A strategy's legs go along, since the close may delist it before the trade is booked.
    """

    firm_order: FirmOrder
    contract: Contract
    bid: Price | None
    ask: Price | None
    legs: tuple[tuple[Instrument, int], ...] = ()


class FirmCancelSubmitted(Event):
    """Matching passed a cancellation to the vault: of one order, or of all that the participant has."""

    by: str
    id: str
    participant: str
    reason: CancelReason
    order: str | None = None
    symbol: str | None = None

    def covers(self, order: FirmOrder) -> bool:
        return (
            self.participant == order.participant
            and self.order in (None, order.order)
            and self.symbol in (None, order.symbol)
        )


class FirmOrderAccepted(Event):
    """A firm order entered the vault."""

    firm_order: FirmOrder


class FirmOrdersPaired(Event):
    """Two firm orders matched, and the matching stream `to` is to book their trade."""

    to: str
    first: FirmOrder
    second: FirmOrder
    contract: Contract
    legs: tuple[tuple[Instrument, int], ...] = ()
