"""An instrument's settlement price."""

from collections.abc import Container
from typing import NamedTuple

from crossbook.book.book import Book
from crossbook.book.ladder import Ladder, Order
from crossbook.messages.events.prices import SettlementBasis
from crossbook.messages.values import Price, Time
from crossbook.rulebook.model import Settlement


class Turnover(NamedTuple):
    """Some trades' quantity, and the sum of their prices times their quantities."""

    quantity: int = 0
    value: int = 0

    def plus(self, price: Price, quantity: int) -> "Turnover":
        return Turnover(self.quantity + quantity, self.value + price * quantity)


def settlement_of(
    book: Book, closing: Turnover, close: Time, rule: Settlement, without: Container[Order] = ()
) -> tuple[Price, SettlementBasis] | None:
    """The average of the `closing` period's book trades, or else the reference; unless a firm price betters it.

    Surveillance asks what it would have been `without` some orders.
    """
    price = book.nearest_price(closing.value, closing.quantity) if closing.quantity else book.reference
    if price is None:
        return None
    if book.auction is None:
        if (bid := _firm_price(book.ladders["buy"], price, close, rule, without)) is not None:
            return bid, "bid"
        if (offer := _firm_price(book.ladders["sell"], price, close, rule, without)) is not None:
            return offer, "offer"
    return price, "trades" if closing.quantity else "reference"


def _firm_price(
    ladder: Ladder, to_better: Price, close: Time, rule: Settlement, without: Container[Order]
) -> Price | None:
    """The best price at which enough has been shown for long enough."""
    for level in ladder:
        if (level.price - to_better) * ladder.sign <= 0:
            break
        standing = (order for order in level.queue if order.entered <= close - rule.shown_us and order not in without)
        if sum(order.shown for order in standing) >= rule.quantity:
            return level.price
    return None
