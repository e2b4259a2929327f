"""How much matching one input may still do."""

from collections.abc import Hashable

from crossbook.messages.limits import MAX_PRICING_STEPS, MAX_TRADES
from crossbook.messages.values import Price


class Allowance:
    """It is `exhausted` once an order that could have gone on trading has been stopped."""

    __slots__ = ("exhausted", "splits", "steps", "trades")

    def __init__(self) -> None:
        #: The leg prices paid for so far, which an iceberg's next slice can use again.
        self.splits: dict[Hashable, list[Price] | None] = {}
        self.renew()

    def renew(self) -> None:
        self.trades = MAX_TRADES
        self.steps = MAX_PRICING_STEPS
        self.exhausted = False
        if self.splits:
            self.splits.clear()

    def limit_to(self, trades: int) -> None:
        """For the next of several orders that share a number of trades."""
        self.trades, self.exhausted = min(MAX_TRADES, trades), False

    def covers(self, trades: int) -> bool:
        if trades > self.trades or self.steps < 0:
            self.exhausted = True
        return not self.exhausted
