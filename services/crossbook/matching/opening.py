"""Opening the books that are in pre-opening, and what wakes once they are open."""

from crossbook.book.auction import Auction, opening_price
from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.book.matcher import tradable_against_legs
from crossbook.matching.shard import Shard, Steps
from crossbook.matching.stops import enter_elected
from crossbook.messages.events import Halted, InstrumentOpened, OrderAmended, TheoreticalOpening
from crossbook.messages.limits import MAX_TRADES_ON_OPENING
from crossbook.messages.values import SIDES, Price, Side, Time


def publish_changes(shard: Shard) -> None:
    """For the books that the entry's events name."""
    for symbol in dict.fromkeys(getattr(event, "symbol", "") for event in shard.events):
        if book := shard.market.auctions.get(symbol):
            publish_price(shard, book)


def publish_price(shard: Shard, book: Book) -> None:
    auction = book.auction
    if auction and not auction.under_way and not book.legs:
        price, quantity = opening_price(book.ladders, book.reference)
        if (price, quantity) != (auction.price, auction.quantity):
            shard.emit(TheoreticalOpening(book.symbol, price, quantity))


def open_books(shard: Shard, began: Time, trades_before: int) -> Steps:
    """Opens each book whose time has come. Then protections act, elected stops enter, and strategy orders wake."""
    market = shard.market
    for book, auction in _due(shard, began):
        yield from _open_book(shard, book, auction)
    shard.matcher.protect_makers()

    last_trade = max(trades_before, market.last_opening_trade) + MAX_TRADES_ON_OPENING
    asleep = [book for book in market.auctions.values() if book.legs and not any(leg.auction for leg, _ in book.legs)]
    if asleep:
        yield from enter_elected(shard, last_trade)
    for symbol in sorted(book.symbol for book in asleep):
        shard.emit(InstrumentOpened(symbol, None, 0))
        yield
    for order, implied in tradable_against_legs([book for book in market.books.values() if book.legs]):
        if market.trade_count < last_trade:
            shard.matcher.allowance.renew()
            shard.matcher.fill_resting(order, implied)
        else:
            shard.matcher.cancel(order, "too_many_trades")
        yield
    yield from enter_elected(shard, last_trade)


def abandon(shard: Shard) -> None:
    """After a failure, the books that should have opened are halted, for MOD to resume."""
    for book, _ in _due(shard, shard.now):
        shard.emit(Halted(book.symbol))
    shard.matcher.protect_makers()
    for stop in list(shard.market.elected):
        shard.matcher.cancel(stop, "failed")


def _due(shard: Shard, now: Time) -> list[tuple[Book, Auction]]:
    if shard.session.stage != "open":
        return []
    books = (book for _, book in sorted(shard.market.auctions.items()) if not book.legs and not book.halted)
    return [(book, book.auction) for book in books if book.auction and (book.auction.opens or now) <= now]


def _open_book(shard: Shard, book: Book, auction: Auction) -> Steps:
    """It trades at the price that was last published."""
    publish_price(shard, book)
    price = auction.price
    if price is not None:
        contract = shard.market.contract(book)
        while (buy := _next_to_fill(book, "buy", price)) and (sell := _next_to_fill(book, "sell", price)):
            shard.tape.record(book.symbol, contract, buy, None, sell, price, min(buy.open, sell.open), "opening")
            yield
    for side in SIDES:
        # Each goes to the front of the opening price, so the youngest goes first.
        while (level := book.ladders[side].best) and (order := next(reversed(level.queue))).limit is None:
            if price is None:
                shard.matcher.cancel(order, "no_opening_trade")
            else:
                shard.emit(OrderAmended(order.participant, order.id, order.symbol, order.open, price, True))
            yield
    shard.emit(InstrumentOpened(book.symbol, price, auction.quantity))
    yield


def _next_to_fill(book: Book, side: Side, price: Price) -> Order | None:
    level = book.ladders[side].best
    return order if level and (order := level.head()).accepts(price) else None
