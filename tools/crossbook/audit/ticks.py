"""Whether a price is on the tick, where a file may not say which table of ticks applies."""

from typing import NamedTuple, Self

from msgspec.structs import replace

from crossbook.audit.causes import Cause
from crossbook.audit.row import Row, Security
from crossbook.messages.values import Price
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import tick_of_contract


class Ticks(NamedTuple):
    """The tick that applies as far as is known, and the `others` that might, each with what would have to be known."""

    likely: Tick | None
    others: tuple[tuple[Tick, Cause], ...]

    @classmethod
    def of(cls, security: Security, edition: Edition) -> Self:
        contract, penny, listed = security.contract, security.penny, security.listed_tick
        contracts = [contract, replace(contract, product="etf_option")] if security.product_is_assumed else [contract]
        cause: Cause = "penny_unknown" if penny is None else "product_assumed"
        programs = (False, True) if penny is None else (penny,)
        likely, *others = (tick_of_contract(edition, each, p, listed) for each in contracts for p in programs)
        return cls(likely, tuple((tick, cause) for tick in others if tick))

    def doubt(self, row: Row) -> Cause | None:
        """Why its price can't be judged, if it can't."""
        if row.price is None or self.likely is None:
            return "no_price" if row.price is None else "no_tick"
        if self.likely.allows(row.price):
            return None
        return next((cause for tick, cause in self.others if tick.allows(row.price)), None)

    def size_at(self, price: Price | None) -> Price | None:
        return None if price is None or self.likely is None else self.likely.size_at(price)


def is_priced_by_the_venue(row: Row) -> bool:
    """Leg prices are worked out from a strategy's, and may be finer than the tick."""
    return bool(row.is_leg) or row.kind == "manual"
