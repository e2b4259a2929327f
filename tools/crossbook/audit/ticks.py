"""Whether a price is on the tick, where a file may not say which table of ticks applies."""

from collections.abc import Hashable
from itertools import product
from typing import NamedTuple

from crossbook.audit.causes import Cause
from crossbook.audit.row import Row, Security
from crossbook.messages.values import Price
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import tick_of_contract


class Ticks(NamedTuple):
    """The tick that applies as far as is known, and the `others` that might, each with what would have to be known.

    `allowed` gathers the prices that are on the likely one.
    """

    likely: Tick | None
    others: tuple[tuple[Tick, Cause], ...]
    allowed: set[Price | None]

    def allows(self, price: Price | None) -> bool:
        if price is not None and self.likely and self.likely.allows(price):
            self.allowed.add(price)
        return price in self.allowed

    def doubt(self, row: Row) -> Cause | None:
        """Why its price can't be judged, if it can't."""
        if row.price is None or self.likely is None:
            return "no_price" if row.price is None else "no_tick"
        if self.likely.allows(row.price):
            return None
        return next((cause for tick, cause in self.others if tick.allows(row.price)), None)

    def size_at(self, price: Price | None) -> Price | None:
        return None if price is None or self.likely is None else self.likely.size_at(price)


class TickTables(dict[Security, Ticks]):
    """Each security's, under one edition. Thousands of them share a few."""

    def __init__(self, edition: Edition) -> None:
        self._edition = edition
        self._shared: dict[Hashable, Ticks] = {}

    def __missing__(self, security: Security) -> Ticks:
        contract, penny, listed = security.contract, security.penny, security.listed_tick
        if (
            key := (contract.product, contract.strategy, security.product_is_assumed, penny, listed)
        ) not in self._shared:
            cause: Cause = "penny_unknown" if penny is None else "product_assumed"
            cases = product(security.contracts_it_may_be(), (False, True) if penny is None else (penny,))
            likely, *others = (tick_of_contract(self._edition, *case, listed) for case in cases)
            self._shared[key] = Ticks(likely, tuple((tick, cause) for tick in others if tick), set())
        return self.setdefault(security, self._shared[key])


def is_priced_by_the_venue(row: Row) -> bool:
    """Leg prices are worked out from a strategy's, and may be finer than the tick."""
    return bool(row.is_leg) or row.kind == "manual"
