"""Fill or kill, and minimum quantities: finds out whether an order would fill enough, and changes nothing."""

from itertools import islice, takewhile

from crossbook.book.book import Book, leg_side
from crossbook.book.copies import copy_around
from crossbook.book.ladder import Ladder, Order
from crossbook.book.market import Market
from crossbook.book.matcher import Matcher
from crossbook.messages.events import Event, OrderCancelled
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.limits import MAX_TRADES
from crossbook.messages.values import OPPOSITE


def why_it_cannot_fill(market: Market, book: Book, order: Order, wanted: int) -> CancelReason | None:
    """`order` has just entered `book`, and hasn't traded yet."""
    too_little: CancelReason = "fok" if order.time_in_force == "fok" else "minimum_quantity"
    if _most_available(book, order, wanted) < wanted:
        return too_little
    if not book.linked and order.self_trade_prevention is None:
        return None if _fills_within_the_limit(book.facing[order.side], wanted) else "too_many_trades"
    left, was_stopped = _try(*copy_around(market, book, order))
    return None if order.open - left >= wanted else "too_many_trades" if was_stopped else too_little


def _most_available(book: Book, order: Order, wanted: int) -> int:
    """No less than the order could get. It settles most trials without looking at a single order."""
    side = order.side
    available = _held(book.facing[side], wanted, order)
    if book.legs:
        legs = ((leg.facing[leg_side(side, ratio)], abs(ratio)) for leg, ratio in book.legs)
        return available + min(_held(ladder, wanted * ratio) // ratio for ladder, ratio in legs)
    for strategy, ratio in book.strategies.items():
        if available >= wanted:
            break
        available += abs(ratio) * _held(strategy.ladders[leg_side(OPPOSITE[side], ratio)], wanted)
    return available


def _held(ladder: Ladder, wanted: int, within: Order | None = None) -> int:
    """The quantity at prices that the order `within` accepts. It stops counting at what is wanted, or out of reach."""
    held = 0
    for count, level in enumerate(takewhile(lambda level: within is None or within.accepts(level.price), ladder)):
        if (held := held + level.open) >= wanted or count > MAX_TRADES:
            return wanted
    return held


def _fills_within_the_limit(ladder: Ladder, quantity: int) -> bool:
    return any((quantity := quantity - size) <= 0 for _, size in islice(ladder.slices(), MAX_TRADES))


def _try(trial: Market, book: Book, order: Order) -> tuple[int, bool]:
    """Returns what the order didn't fill, and whether the limit on trades stopped it."""
    cancellations: list[OrderCancelled] = []

    def emit(event: Event) -> None:
        if type(event) is OrderCancelled and (event.participant, event.order) == (order.participant, order.id):
            cancellations.append(event)
        trial.apply(event)

    Matcher(trial, emit).enter(book, order)
    return next(((each.quantity, each.reason == "too_many_trades") for each in cancellations), (order.open, False))
