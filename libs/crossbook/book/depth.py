"""A book as the market sees it."""

from collections import Counter

from msgspec import Struct

from crossbook.book.book import Book
from crossbook.book.ladder import ANY_PRICE
from crossbook.book.price_limits import price_limits
from crossbook.book.shown import shown_implied
from crossbook.messages.values import Price, Side


class DepthLevel(Struct, gc=False):
    """`implied` is the part of `quantity` that comes from other books."""

    price: Price
    quantity: int
    implied: int


class Indication(Struct):
    """An opening now would trade `quantity` at `price`. The others are the market-on-opening orders' quantities."""

    price: Price | None
    quantity: int
    buy_on_opening: int
    sell_on_opening: int


class Depth(Struct, tag="book", omit_defaults=True):
    """The shown quantity at each price, best first. In a pre-opening the bids and the offers may overlap."""

    symbol: str
    bids: list[DepthLevel]
    asks: list[DepthLevel]
    pre_opening: Indication | None = None
    lower_limit: Price | None = None
    upper_limit: Price | None = None


def depth(book: Book) -> Depth:
    implied_bids, implied_asks = shown_implied(book)
    shown = Depth(book.symbol, _levels(book, "buy", implied_bids), _levels(book, "sell", implied_asks))
    if book.auction and not book.legs:
        unpriced = _take_unpriced(shown.bids), _take_unpriced(shown.asks)
        shown.pre_opening = Indication(book.auction.price, book.auction.quantity, *unpriced)
    shown.lower_limit, shown.upper_limit = price_limits(book) or (None, None)
    return shown


def _take_unpriced(levels: list[DepthLevel]) -> int:
    return levels.pop(0).quantity if levels and levels[0].price in ANY_PRICE.values() else 0


def spread(book: Book) -> tuple[Price | None, Price | None]:
    """The best shown bid and offer, implied ones included."""
    implied_bids, implied_asks = shown_implied(book)
    bids = [price for price in (book.best_price("buy"), *implied_bids) if price is not None]
    asks = [price for price in (book.best_price("sell"), *implied_asks) if price is not None]
    return max(bids, default=None), min(asks, default=None)


def _levels(book: Book, side: Side, implied: Counter[Price]) -> list[DepthLevel]:
    ladder = book.ladders[side]
    if not implied:
        return [DepthLevel(level.price, level.shown, 0) for level in ladder]
    shown = Counter({level.price: level.shown for level in ladder}) + implied
    return [DepthLevel(price, shown[price], implied[price]) for price in sorted(shown, reverse=side == "buy")]
