"""Orders as their owner knows them, and what is reported about them, in no protocol's words."""

from dataclasses import dataclass
from typing import Final, Literal

from msgspec import Struct

from crossbook.messages.codec import Fields
from crossbook.messages.values import Side

#: With one of these reasons, an order has expired.
EXPIRY_REASONS: Final = frozenset({"session_closed", "expired"})


OrderKind = Literal["limit", "market", "firm", "cross", "quote"]


class Order(Struct, array_like=True, gc=False):
    """`name` is the client's latest for it, and `login` the one that it came by, if any. Prices are the log's text.

    The side of a cross that the venue enters after the delay `is_second`. `value` is that of the fills, in
    ten-thousandths. Matching still counts the `busted` fills as filled. `placed` and `changed` are the numbers of the
    entries of matching's that placed it, and that last amended it on request.
    """

    stream: str
    id: str
    login: str | None
    name: str
    memo: str | None
    kind: OrderKind
    symbol: str
    side: Side
    quantity: int
    open: int
    price: str | None
    account: str
    time_in_force: str = "day"
    display_quantity: int | None = None
    minimum_quantity: int | None = None
    stop_price: str | None = None
    good_till: str | None = None
    owner: str | None = None
    connection: str | None = None
    reference: str | None = None
    is_second: bool = False
    filled: int = 0
    value: int = 0
    busted: int = 0
    ended_by: str | None = None
    placed: int = 0
    changed: int = 0
    is_elected: bool = False


class Fill(Struct, array_like=True, gc=False):
    """On an outright, on a `strategy` as a whole, or on one `leg`, which counts for nothing in its order's totals."""

    id: str
    part: Literal["outright", "strategy", "leg"]
    symbol: str
    side: Side
    quantity: int
    price: str
    kind: str
    counterparty: str | None = None
    was_resting: bool | None = None
    awaits_price: bool = False


ReportKind = Literal["new", "fill", "amended", "cancelled", "fill_cancelled", "fill_priced", "status"]


class Report(Struct, gc=False):
    """It must be written out at once, since its `order` goes on changing.

    An amendment, or a cancellation that was asked for, has the order's `earlier_name`. The `cause` of any but a
    fill is the participant's command behind it.
    """

    kind: ReportKind
    order: Order
    id: str
    at_us: int
    fill: Fill | None = None
    earlier_name: str | None = None
    cause: Fields | None = None


@dataclass(slots=True)
class Notice:
    """A change in the market's state: the event's type, and for a halt its symbol."""

    type: str
    symbol: str | None
