"""Listing instruments, and halting them."""

import re

from crossbook.book.book import Book
from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.opening import open_books
from crossbook.matching.shard import Shard, Steps, unknown_underlying
from crossbook.messages.commands import Halt, ListInstrument, Resume
from crossbook.messages.events import Halted, InstrumentListed, Resumed, UnderlyingHalted, UnderlyingResumed
from crossbook.messages.events.work import Halting, Resuming
from crossbook.messages.instruments import FUTURES, STRATEGY_INFIX, Instrument
from crossbook.messages.refusal import Refusal
from crossbook.rulebook.ticks import tick_of

_STRATEGY_SYMBOL = re.compile(f".*{STRATEGY_INFIX}[0-9]+")


def list_instrument(shard: Shard, command: ListInstrument) -> None:
    if command.symbol in shard.market.books:
        raise Refusal("already_exists", f"{command.symbol} is already listed. Choose another symbol.")
    if fault := _fault(shard, command):
        raise Refusal("invalid_instrument", f"{command.symbol} can't be listed: {fault}.")
    instrument = Instrument(
        command.symbol,
        command.product,
        command.underlying,
        command.expiry,
        command.group or command.underlying,
        command.strike,
        command.right,
        command.penny,
        command.tick,
        command.no_cancel_range,
        command.basis_trade_on_close,
        command.reference_price,
        command.root,
        command.contract_size,
    )
    shard.emit(InstrumentListed(command.symbol, instrument))
    if command.underlying in shard.state.halted_underlyings:
        shard.emit(Halted(command.symbol))


def _fault(shard: Shard, command: ListInstrument) -> str | None:
    today, future, session = shard.now.to_date(), command.product in FUTURES, shard.session
    if session.under_way and session.trading_date:
        today = max(today, session.trading_date)
    if _STRATEGY_SYMBOL.fullmatch(command.symbol):
        return f"symbols that end in {STRATEGY_INFIX} and a number are kept for strategies, so choose another"
    if command.expiry < today:
        return f"it expired on {command.expiry}, and today is {today}"
    if future and (command.strike is not None or command.right is not None):
        return "a future has no strike or right, so leave them out"
    if command.basis_trade_on_close and not future:
        return "only a future can be a basis trade on close"
    for name, value in (
        ("strike", command.strike),
        ("tick", command.tick),
        ("no_cancel_range", command.no_cancel_range),
        ("reference_price", None if command.basis_trade_on_close else command.reference_price),
    ):
        if value is not None and value <= 0:
            return f"its {name} must be above zero"
    editions = shard.state.rulebook.editions
    if command.tick is None and not any(tick_of(edition, command.product, command.penny) for edition in editions):
        return f"the rules give {command.product} no tick, so the listing must have a `tick`"
    return None


def halt(shard: Shard, command: Halt) -> Halting:
    books = _named(shard, command)
    if command.underlying is not None and command.underlying not in shard.state.halted_underlyings:
        shard.emit(UnderlyingHalted(command.underlying))
    return Halting(tuple(book.symbol for book in books))


def halting(shard: Shard, work: Halting) -> Steps:
    for symbol in work.symbols:
        if not shard.market.books[symbol].halted:
            shard.emit(Halted(symbol))
            yield
    yield from crosses.interrupt(shard, "halted", lambda book: book.frozen)
    yield from requests.interrupt(shard, "halted", lambda book: book.frozen)


def resume(shard: Shard, command: Resume) -> Resuming:
    books, opens = _named(shard, command), None
    if command.pre_opening_seconds:
        shard.require_session()
        if books[0].legs:
            raise Refusal("invalid_instrument", "A strategy has no opening. Leave pre_opening_seconds out.")
        opens = shard.after(command.pre_opening_seconds)
    if command.underlying is not None and command.underlying in shard.state.halted_underlyings:
        shard.emit(UnderlyingResumed(command.underlying))
    return Resuming(tuple(book.symbol for book in books), shard.now, shard.market.trade_count, opens)


def resuming(shard: Shard, work: Resuming) -> Steps:
    """It also moves the opening of a book that has already resumed into a pre-opening."""
    for symbol in work.symbols:
        book = shard.market.books[symbol]
        if book.halted or (book.auction and not book.legs and book.auction.opens != work.opens):
            shard.emit(Resumed(symbol, work.opens))
            yield
    yield from open_books(shard, work.began, work.trades_before)


def _named(shard: Shard, command: Halt | Resume) -> list[Book]:
    if command.symbol is not None:
        return [shard.book(command.symbol)]
    assert command.underlying is not None
    if books := list(shard.market.outrights_on(command.underlying)):
        return books
    raise unknown_underlying(command.underlying)
