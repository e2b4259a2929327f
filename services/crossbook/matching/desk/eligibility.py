"""Which market makers are called for a manual strategy, and how many at a time."""

from itertools import islice

from crossbook.book.book import Book
from crossbook.book.ladder import Ladder
from crossbook.matching.desk.requests import makers_of
from crossbook.matching.desk.state import DeskRequest
from crossbook.matching.shard import Shard
from crossbook.messages.events import ManualStrategyOpened
from crossbook.messages.values import Price
from crossbook.rulebook.model import ManualStrategies


def next_to_call(shard: Shard, request: DeskRequest, terms: ManualStrategyOpened, rule: ManualStrategies) -> list[str]:
    """The first in the rotation that haven't been called, and quote a leg with the farthest expiry at this moment."""
    size = terms.quantity * max(abs(leg.ratio) for leg in terms.legs)
    at_a_time = None if size >= rule.everyone_from else 2 if size >= rule.pairs_from else 1
    books = [shard.market.books[symbol] for symbol in request.symbols]
    latest = max(book.instrument.expiry for book in books)
    farthest = [book for book in books if book.instrument.expiry == latest]
    uncalled = (maker for maker in makers_of(shard, request) if maker not in request.calls)
    eligible = (maker for maker in uncalled if any(_quotes(maker, book, rule.quote_size) for book in farthest))
    return list(islice(eligible, at_a_time))


def _quotes(maker: str, book: Book, size: int) -> bool:
    """Whether the market maker shows `size` on both sides, no wider than the no-cancel range."""
    bid, ask = (_price_for_size(maker, book.ladders[side], size) for side in ("buy", "sell"))
    widest = book.instrument.no_cancel_range
    return bid is not None and ask is not None and (widest is None or ask - bid <= widest)


def _price_for_size(maker: str, ladder: Ladder, size: int) -> Price | None:
    """Its clients' orders are no part of a market maker's quote."""
    for order in ladder.orders():
        if order.participant == maker and order.account != "client" and (size := size - order.shown) <= 0:
            return order.price
    return None
