"""A book in pre-opening, and the price at which it would open."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import Final

from msgspec import Struct

from crossbook.book.ladder import ANY_PRICE, Ladder, Order
from crossbook.book.price_totals import PriceTotals
from crossbook.messages.values import OPPOSITE, Price, Side, Time

#: Prices that tie on quantity and imbalance are neighbours, so no more than these lie either side of the balance.
_NEIGHBOURS: Final = 2


class Auction(Struct):
    """`price` and `quantity` are the published theoretical opening. They stand once it is `under_way`.

    One that follows a halt `opens` at a time of its own; the others open with the market.
    """

    price: Price | None = None
    quantity: int = 0
    opens: Time | None = None
    under_way: bool = False


class _Interest:
    """What an auction asks of one ladder after every order, kept so that no answer costs more as orders gather."""

    def __init__(self, ladder: Ladder) -> None:
        self._sign = ladder.sign
        self.totals = PriceTotals()
        self._own: defaultdict[str, list[tuple[int, int, Order]]] = defaultdict(list)
        for order in ladder.orders():
            self.changed(order, order.open)

    def changed(self, order: Order, quantity: int) -> None:
        self.totals.add(order.price, quantity)
        if quantity > 0:
            heappush(self._own[order.participant], (-self._sign * order.price, order.arrival, order))

    def best_of(self, participant: str) -> Order | None:
        own = self._own[participant]
        while own and not own[0][2].open:
            heappop(own)
        return own[0][2] if own else None


def _interest(ladder: Ladder) -> _Interest:
    """It is worked out when first needed, so whoever only folds the log never pays for it."""
    if not isinstance(ladder.observer, _Interest):
        ladder.observer = _Interest(ladder)
    return ladder.observer


def own_order_crossed(ladders: dict[Side, Ladder], order: Order) -> Order | None:
    """The best order of the same participant that this one could trade with."""
    own = _interest(ladders[OPPOSITE[order.side]]).best_of(order.participant)
    return own if own and order.accepts(own.price) else None


def opening_price(ladders: dict[Side, Ladder], reference: Price | None) -> tuple[Price | None, int]:
    """The price, and the quantity that would trade at it.

    Among the limit prices and the reference, it keeps in turn those that trade the most, leave the smallest imbalance,
    leave no better-priced limit order unfilled, and are nearest the reference or else highest.
    """
    bids, asks = ladders["buy"], ladders["sell"]
    if bids.best is None or asks.best is None or bids.best.price < asks.best.price:
        return None, 0
    buying, selling = _interest(bids).totals, _interest(asks).totals
    balance = buying.highest_within(buying.total, selling)
    candidates = {*bids.prices_around(balance, _NEIGHBOURS), *asks.prices_around(balance, _NEIGHBOURS)}
    candidates = candidates.difference(ANY_PRICE.values()).union([] if reference is None else [reference])
    if not candidates:
        return None, 0

    willing = {price: (buying.total - buying.up_to(price - 1), selling.up_to(price)) for price in candidates}
    merit = {price: (min(both), -abs(both[0] - both[1])) for price, both in willing.items()}
    best = max(merit.values())
    quantity, tied = best[0], [price for price in candidates if merit[price] == best]

    def fills_better_limits(price: int) -> bool:
        better = (bids, buying.total - buying.up_to(price)), (asks, selling.up_to(price - 1))
        return all(ahead <= max(quantity, _unpriced(ladder)) for ladder, ahead in better)

    if len(tied) > 1:
        tied = list(filter(fills_better_limits, tied)) or tied
    return Price(max(tied, key=lambda price: (0 if reference is None else -abs(price - reference), price))), quantity


def _unpriced(ladder: Ladder) -> int:
    return ladder.best.open if ladder.best and ladder.best.price in ANY_PRICE.values() else 0
