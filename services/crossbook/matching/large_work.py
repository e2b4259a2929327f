"""Work that grows with the books, such as the close. It fills an entry, and goes on in the next."""

from collections.abc import Callable
from typing import Any, Final

from crossbook.matching import connections, listings, orders, quotes, sessions, stops, trades
from crossbook.matching.shard import Shard, Steps
from crossbook.messages.events import Unfinished
from crossbook.messages.events import work as w
from crossbook.messages.limits import ENTRY_EVENTS

#: Each pauses wherever an entry may end. Started again there, it must emit just what it would have gone on to.
STEPS: Final[dict[type, Callable[[Shard, Any], Steps]]] = {
    w.PreOpening: sessions.pre_opening,
    w.Opening: sessions.opening,
    w.Closing: sessions.closing,
    w.Expiring: sessions.expiring,
    w.CancellingOrders: orders.cancelling_orders,
    w.CancellingQuotes: quotes.cancelling_quotes,
    w.Disconnecting: connections.disconnecting,
    w.EnteringStops: stops.entering_stops,
    w.CancellingTrades: trades.cancelling_trades,
    w.PricingBasisTrades: trades.pricing_basis_trades,
    w.Halting: listings.halting,
    w.Resuming: listings.resuming,
}


class LargeWork:
    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        #: Kept between entries only to save finding its place again.
        self._steps: Steps | None = None

    def fill_entry(self, work: w.Work) -> Unfinished | None:
        """Returns the event that must end the entry, if there is more to do."""
        self._steps = self._steps or STEPS[type(work)](self._shard, work)
        for _ in self._steps:
            if len(self._shard.events) >= ENTRY_EVENTS:
                return Unfinished(None if self._shard.state.unfinished else work)
        self._steps = None
        return None

    def forget_place(self) -> None:
        self._steps = None
