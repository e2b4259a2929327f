"""Which of a leg's strategies are near enough to trading to be looked at.

The gap between a strategy's best order and its legs' best prices is shared out among the legs, and a tripwire is laid
where each leg's share ends. Until an order comes to rest at or beyond one of them, the gap can't have closed. So the
strategy can't trade with its legs, and no order on a leg reaches the price that it implies. An order that leaves a leg
only widens the gap.

Tripwires only save work. They are in no snapshot, and the strategies found are the same wherever they lie.
"""

from bisect import bisect_left, insort
from typing import Final

from crossbook.book.book import Book, leg_side
from crossbook.book.ladder import ANY_PRICE, Order
from crossbook.messages.values import OPPOSITE, SIDES, Side

#: No price has a lower rank, so any order trips a wire that is laid here.
_ANY_RANK: Final = -ANY_PRICE["buy"]

#: A leg, one of its sides, and the rank of the worst price there that trips the wire.
_Place = tuple[Book, Side, int]


def strategies_in_reach(leg: Book) -> list[Book]:
    """Those with an order that their legs' best prices would satisfy, were they all open and with whole lots."""
    for strategy in list(leg.unwatched):
        if (places := _places(strategy)) is not None:
            _watch(strategy, places)
    return list(leg.unwatched)


def note_order(leg: Book, order: Order) -> None:
    """An order has come to rest on a leg."""
    wires, rank = leg.tripwires[order.side], order.price * leg.ladders[order.side].sign
    while wires and wires[0][0] <= rank:
        relink(wires[0][2])


def relink(strategy: Book) -> None:
    """Makes a strategy known to its legs while, and only while, it has orders. It is left with no tripwires."""
    while strategy.laid:
        wires, wire = strategy.laid.pop()
        del wires[bisect_left(wires, wire)]
    live = strategy.ladders["buy"].best is not None or strategy.ladders["sell"].best is not None
    for leg, ratio in strategy.legs:
        if live:
            leg.strategies[strategy], leg.unwatched[strategy] = ratio, None
        else:
            leg.strategies.pop(strategy, None)
            leg.unwatched.pop(strategy, None)
        leg.linked = bool(leg.strategies)


def _watch(strategy: Book, places: list[_Place]) -> None:
    for leg, side, rank in places:
        insort(wires := leg.tripwires[side], wire := (rank, strategy.symbol, strategy))
        strategy.laid.append((wires, wire))
    for leg, _ in strategy.legs:
        del leg.unwatched[strategy]


def _places(strategy: Book) -> list[_Place] | None:
    """Where its tripwires go, or None if one of its sides has no gap."""
    places = []
    for side in SIDES:
        if (found := _places_for(strategy, side)) is None:
            return None
        places += found
    return places


def _places_for(strategy: Book, side: Side) -> list[_Place] | None:
    ladder = strategy.ladders[side]
    if ladder.best is None:
        return []
    gap, bests = -ladder.best.price * ladder.sign, []
    for leg, ratio in strategy.legs:
        facing = leg.ladders[facing_side := OPPOSITE[leg_side(side, ratio)]]
        if facing.best is None:
            return [(leg, facing_side, _ANY_RANK)]
        bests.append((leg, facing_side, rank := facing.best.price * facing.sign, abs(ratio)))
        gap -= rank * abs(ratio)
    if gap <= 0:
        return None
    share = (gap - 1) // len(bests)
    return [(leg, facing_side, rank + share // weight + 1) for leg, facing_side, rank, weight in bests]
