"""Fill or kill: finds out whether an order would fill by matching it on a copy of the books that it can reach."""

from copy import copy

from crossbook.book.book import Book
from crossbook.book.ladder import Ladder, Order
from crossbook.book.market import Market
from crossbook.book.matcher import Matcher
from crossbook.messages.events import Event, OrderCancelled
from crossbook.messages.instruments import Instrument


def would_fill(market: Market, book: Book, order: Order) -> bool:
    """`order` has just entered `book`, and hasn't traded yet."""
    strategies = [book] if book.legs else list(book.strategies)
    books = list(dict.fromkeys([*(leg for strategy in strategies for leg, _ in strategy.legs), *strategies, book]))
    reach = order.open * max((abs(ratio) for strategy in strategies for _, ratio in strategy.legs), default=1)
    # Fills use up no more than `reach` of any ladder. Self-trade prevention may clear away more, so look further.
    depth = reach
    while True:
        traded, cancelled = _try(_excerpt(market, books, depth), order)
        if reach + cancelled <= depth:
            return traded == order.open
        depth = 2 * (reach + cancelled)


def _try(trial: Market, original: Order) -> tuple[int, int]:
    cancelled = []

    def emit(event: Event) -> None:
        if isinstance(event, OrderCancelled):
            cancelled.append(event.quantity)
        trial.apply(event)

    if original.id not in trial.orders[original.participant]:
        trial.add(copy(original))
    order = trial.orders[original.participant][original.id]
    return Matcher(trial, emit).take(trial.books[order.symbol], order), sum(cancelled)


def _excerpt(market: Market, books: list[Book], depth: int) -> Market:
    trial = Market()
    trial.edition = market.edition
    for book in books:
        if isinstance(book.listing, Instrument):
            trial.add_instrument(book.listing)
        else:
            trial.add_strategy(book.listing)
        trial.books[book.symbol].halted = book.halted
        for ladder in book.ladders.values():
            _copy_best_levels(ladder, trial, depth)
    return trial


def _copy_best_levels(ladder: Ladder, trial: Market, depth: int) -> None:
    for level in ladder:
        if depth <= 0:
            return
        depth -= level.open
        for order in level.orders():
            trial.add(copy(order))
