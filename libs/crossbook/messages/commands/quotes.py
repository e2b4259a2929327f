"""Market makers' bulk quotes, and their protection."""

from typing import Annotated

from msgspec import Meta, Struct

from crossbook.messages.commands.base import Command, Limit
from crossbook.messages.limits import MAX_QUOTES
from crossbook.messages.values import Amount, Duration, Name, Price, Side


class QuoteEntry(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """One side of a quote. Its `quantity` replaces the open one, and 0 withdraws it. With no `price` that stays.

    A `memo` is the sender's own name for it, which the log keeps.
    """

    symbol: Name
    side: Side
    quantity: Limit
    price: Price | None = None
    memo: Name | None = None


class PlaceQuotes(Command):
    """Set, replace or withdraw a market maker's quotes in one group, as one step. A bad entry is refused alone.

    With a `connection` they last only while that is open.
    """

    quotes: Annotated[tuple[QuoteEntry, ...], Meta(min_length=1, max_length=MAX_QUOTES)]
    connection: Name | None = None


class SetQuoteProtection(Command):
    """Have the sender's quotes on an underlying cancelled once their fills within `seconds` reach a limit.

    A limit of 0 is off. Fills under `minimum_size` don't count as trades. Sending it again re-arms the protection.
    """

    underlying: Name
    seconds: Duration
    max_trades: Limit = 0
    max_volume: Limit = 0
    max_value: Amount | None = None
    max_delta_volume: Limit = 0
    max_delta_value: Amount | None = None
    minimum_size: Limit = 0

    def __post_init__(self) -> None:
        if min(self.max_value or 0, self.max_delta_value or 0) < 0:
            raise ValueError("Expected limits of 0 or more")
