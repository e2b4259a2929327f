"""A strategy order against its legs' books: how many lots can fill, and filling them."""

from typing import NamedTuple

from crossbook.book.book import Book, leg_side
from crossbook.book.implied import Implied, Source
from crossbook.book.ladder import Order
from crossbook.book.tape import Tape
from crossbook.messages.events import StrategyFilled
from crossbook.messages.values import Price


class Plan(NamedTuple):
    """`self_trade` is the order that keeps the next lot from filling, if one does."""

    lots: int
    self_trade: Order | None = None


def is_self_trade(one: Order, other: Order) -> bool:
    """When two orders of one participant would trade, the newer one says whether to prevent it."""
    if one.participant != other.participant or not one.arrival:
        return False
    return (one if one.arrival > other.arrival else other).self_trade_prevention is not None


def plan(order: Order, sources: list[Source], lots: int, most_trades: int) -> Plan:
    """Goes through the legs' queues side by side, so that it reads no further than the lots that will fill."""
    if any(source.spans_prices for source in sources):
        # This lot costs less than the next, and an execution has one price.
        lots = 1
    slices = [source.ladder.slices() for source in sources]
    contracts, whole_lots = [0] * len(sources), [0] * len(sources)
    while (covered := min(whole_lots)) < lots:
        leg = whole_lots.index(covered)
        maker, quantity = next(slices[leg])
        if is_self_trade(order, maker):
            return Plan(covered, maker)
        if (most_trades := most_trades - 1) < 0:
            return Plan(covered)
        contracts[leg] += quantity
        whole_lots[leg] = contracts[leg] // abs(sources[leg].ratio)
    return Plan(lots)


def execute(tape: Tape, order: Order, implied: Implied, lots: int, leg: Book | None, incoming: Order | None) -> None:
    """Fills every leg. The `incoming` order is this one, or else it takes an implied-out price on `leg`, or it has
    just come to rest on one of the legs."""
    tape.note_first_trade(implied.strategy)
    execution, trades, cost = tape.next_id(), [], 0
    if leg is not None and incoming is not None:
        quantity = lots * abs(implied.ratio)
        trades.append(tape.implied(leg, incoming, incoming.side, order, implied.price, quantity, execution))
        cost += lots * implied.ratio * implied.price
    for source in implied.sources:
        left, side = lots * abs(source.ratio), leg_side(order.side, source.ratio)
        while left and (level := source.ladder.best):
            maker = level.head()
            if maker is incoming:
                quantity, meeting = min(left, maker.open), (maker, maker.side, order)
            else:
                quantity, meeting = min(left, maker.shown), (order, side, maker)
            trades.append(tape.implied(source.book, *meeting, level.price, quantity, execution))
            cost += quantity * level.price * (1 if source.ratio > 0 else -1)
            left -= quantity
    price, resting = Price(cost // lots), order is not incoming
    tape.emit(
        StrategyFilled(order.participant, order.id, order.symbol, order.side, lots, price, tuple(trades), resting)
    )
