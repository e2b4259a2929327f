"""A market's whole state, in a form that can be stored. Equal states give equal snapshots."""

from msgspec import Struct

from crossbook.book.auction import Auction
from crossbook.book.ladder import Order
from crossbook.book.listings import Session
from crossbook.book.market import Market
from crossbook.book.protection import Protection
from crossbook.messages.events import SettlementPrice, StrategyListed
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Price
from crossbook.rulebook.model import Edition


class BookState(Struct, array_like=True):
    """These attributes of a `Book`."""

    halted: bool
    auction: Auction | None
    last_price: Price | None
    day_price: Price | None
    settlement: SettlementPrice | None
    limit_width: Price | None


class MarketSnapshot(Struct):
    edition: Edition | None
    session: Session
    arrivals: int
    trade_count: int
    last_opening_trade: int
    limit_widths: dict[str, Price]
    protections: dict[str, Protection]
    tripped: list[str]
    instruments: list[Instrument]
    strategies: list[StrategyListed]
    books: dict[str, BookState]
    orders: list[Order]
    elected: list[Order]


_KEPT_AS_THEY_ARE = MarketSnapshot.__struct_fields__[: MarketSnapshot.__struct_fields__.index("instruments")]


def snapshot_of(market: Market) -> MarketSnapshot:
    books = market.books.values()
    return MarketSnapshot(
        **{name: getattr(market, name) for name in _KEPT_AS_THEY_ARE},
        instruments=[book.listing for book in books if isinstance(book.listing, Instrument)],
        strategies=[book.listing for book in books if isinstance(book.listing, StrategyListed)],
        books={
            symbol: BookState(*(getattr(market.books[symbol], name) for name in BookState.__struct_fields__))
            for symbol in sorted(market.books)
        },
        orders=[order for symbol in sorted(market.books) for order in market.books[symbol].orders()],
        elected=list(market.elected),
    )


def restore(market: Market, snapshot: MarketSnapshot) -> None:
    """Into a new market."""
    for name in _KEPT_AS_THEY_ARE:
        setattr(market, name, getattr(snapshot, name))
    for instrument in snapshot.instruments:
        market.add_instrument(instrument)
    for strategy in snapshot.strategies:
        market.add_strategy(strategy)
    for symbol, state in snapshot.books.items():
        for name in BookState.__struct_fields__:
            setattr(market.books[symbol], name, getattr(state, name))
    market.auctions.update((symbol, book) for symbol, book in market.books.items() if book.auction)
    for order in snapshot.orders:
        market.add(order)
    for order in snapshot.elected:
        market.orders[order.participant][order.id], market.elected[order] = order, None
