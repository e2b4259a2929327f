"""Work that takes several entries, and inputs that the venue gave up on."""

import datetime

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.values import Price, Time
from crossbook.messages.wire import wire_name


class _Work(Struct, frozen=True, tag=wire_name, tag_field="kind", omit_defaults=True):
    """What is to be done. How much of it is left follows from the state, so it can be taken up after a restart."""


class PreOpening(_Work, frozen=True):
    date: datetime.date


class Opening(_Work, frozen=True):
    date: datetime.date
    began: Time
    trades_before: int


class Closing(_Work, frozen=True):
    date: datetime.date
    began: Time


class EnteringStops(_Work, frozen=True):
    trades_before: int


class Expiring(_Work, frozen=True):
    before: datetime.date


class CancellingOrders(_Work, frozen=True):
    by: str
    id: str
    participant: str
    reason: CancelReason
    symbol: str | None = None


class CancellingQuotes(_Work, frozen=True):
    participant: str
    reason: CancelReason
    underlyings: tuple[str, ...]
    symbol: str | None = None


class Disconnecting(_Work, frozen=True):
    participant: str
    connection: str


class CancellingTrades(_Work, frozen=True):
    trades: tuple[str, ...]
    rule: str
    note: str | None = None


class PricingBasisTrades(_Work, frozen=True):
    underlying: str
    date: datetime.date
    price: Price


class Halting(_Work, frozen=True):
    symbols: tuple[str, ...]


class Resuming(_Work, frozen=True):
    symbols: tuple[str, ...]
    began: Time
    trades_before: int
    opens: Time | None = None


Work = (
    PreOpening
    | Opening
    | Closing
    | Expiring
    | EnteringStops
    | CancellingOrders
    | CancellingQuotes
    | Disconnecting
    | CancellingTrades
    | PricingBasisTrades
    | Halting
    | Resuming
)


class Unfinished(Event):
    """The entry is full. Its work, which the first such event describes, goes on before any other command."""

    work: Work | None = None


class InputFailed(Event):
    """The entry's input couldn't be decided or stored, and the venue went on without it."""

    cause: str
