"""A market maker's protection: its quotes' recent fills on one underlying, counted against its limits."""

from msgspec import Struct

from crossbook.messages.events import QuoteProtectionSet
from crossbook.messages.events.quotes import ProtectionLimit
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Price, Side, Time


class Totals(Struct, array_like=True, gc=False):
    """Everything filled from arming up to some time. Two of them give the figures between their times."""

    at: Time
    trades: int = 0
    volume: int = 0
    value: int = 0
    delta_volume: int = 0
    delta_value: int = 0


class Protection(Struct):
    """`totals` has an item for each fill. Those up to `expired` have left the interval."""

    limits: QuoteProtectionSet
    totals: list[Totals]
    expired: int = 0
    reached: ProtectionLimit | None = None

    def count(self, now: Time, instrument: Instrument, side: Side, price: Price, quantity: int) -> bool:
        """Returns whether this is the fill that reaches a limit."""
        if self.reached is not None:
            return False
        last, value = self.totals[-1], abs(price) * quantity
        delta = 1 if (side == "buy") == (instrument.right != "put") else -1
        self.totals.append(
            Totals(
                now,
                last.trades + (quantity >= self.limits.minimum_size),
                last.volume + quantity,
                last.value + value,
                last.delta_volume + delta * quantity,
                last.delta_value + delta * value,
            )
        )
        self._roll(now)
        self.reached = self._limit_reached()
        return self.reached is not None

    def _roll(self, now: Time) -> None:
        while self.totals[self.expired + 1].at < now - self.limits.seconds:
            self.expired += 1
        if 2 * self.expired > len(self.totals):
            self.totals, self.expired = self.totals[self.expired :], 0

    def _limit_reached(self) -> ProtectionLimit | None:
        before, last = self.totals[self.expired], self.totals[-1]
        figures: dict[ProtectionLimit, int] = {
            "max_trades": last.trades - before.trades,
            "max_volume": last.volume - before.volume,
            "max_value": last.value - before.value,
            "max_delta_volume": abs(last.delta_volume - before.delta_volume),
            "max_delta_value": abs(last.delta_value - before.delta_value),
        }
        return next((name for name, figure in figures.items() if 0 < (getattr(self.limits, name) or 0) <= figure), None)
