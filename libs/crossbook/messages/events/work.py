"""Work that takes several entries, and inputs that the venue gave up on."""

import datetime

from msgspec import Struct

from crossbook.messages.events.base import Event
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.values import Price
from crossbook.messages.wire import wire_name


class _Work(Struct, frozen=True, tag=wire_name, tag_field="kind", omit_defaults=True):
    """What is to be done. How much of it is left follows from the state, so it can be taken up after a restart."""


class Opening(_Work, frozen=True):
    date: datetime.date


class Closing(_Work, frozen=True):
    date: datetime.date


class Expiring(_Work, frozen=True):
    before: datetime.date


class CancellingOrders(_Work, frozen=True):
    by: str
    id: str
    participant: str
    reason: CancelReason
    symbol: str | None = None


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
    trades_before: int


Work = Opening | Closing | Expiring | CancellingOrders | CancellingTrades | PricingBasisTrades | Halting | Resuming


class Unfinished(Event):
    """The entry is full. Its work, which the first such event describes, goes on before any other command."""

    work: Work | None = None


class InputFailed(Event):
    """The entry's input couldn't be decided or stored, and the venue went on without it."""

    cause: str
