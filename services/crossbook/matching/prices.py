"""Price limits and settlement prices."""

from crossbook.book.book import Book
from crossbook.book.settlement import settlement_of
from crossbook.matching.shard import Shard, Steps, unknown_underlying
from crossbook.messages.commands import SetPriceLimits, SetSettlementPrice
from crossbook.messages.events import PriceLimitsSet, SettlementPrice
from crossbook.messages.events.work import Closing
from crossbook.messages.refusal import Refusal


def set_price_limits(shard: Shard, command: SetPriceLimits) -> None:
    if command.symbol is not None:
        _outright(shard, command.symbol)
    elif command.underlying is not None and not any(shard.market.outrights_on(command.underlying)):
        raise unknown_underlying(command.underlying)
    if command.width < 0:
        raise Refusal("invalid_price", f"A width can't be {command.width}. Give 0 to lift the limits.")
    shard.emit(PriceLimitsSet(command.width, command.symbol, command.underlying))


def set_settlement_price(shard: Shard, command: SetSettlementPrice) -> None:
    book = _outright(shard, command.symbol)
    if command.price <= 0 and not book.instrument.basis_trade_on_close:
        raise Refusal("invalid_price", f"A settlement price must be above zero, not {command.price}.")
    day = book.settlement.date if book.settlement else shard.session.trading_date or shard.now.to_date()
    shard.emit(SettlementPrice(book.symbol, command.price, day, "supervisor", command.reason))


def settle(shard: Shard, work: Closing) -> Steps:
    """An edition that was adopted before there were settlement prices has no procedure."""
    if shard.edition.trading_day is None:
        return
    rule = shard.edition.trading_day.settlement
    turnover = shard.state.ledger.turnover_since(work.began - rule.window_us)
    for book in [book for book in shard.market.books.values() if not book.legs]:
        if book.symbol not in shard.state.settled and (
            found := settlement_of(book, turnover[book.symbol], work.began, rule)
        ):
            shard.emit(SettlementPrice(book.symbol, found[0], work.date, found[1]))
            yield


def _outright(shard: Shard, symbol: str) -> Book:
    book = shard.book(symbol)
    if book.legs:
        raise Refusal("invalid_instrument", f"{symbol} is a strategy, whose prices follow from its legs'. Name a leg.")
    return book
