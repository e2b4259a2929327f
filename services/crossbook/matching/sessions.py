"""The stages of the day, and expiry."""

from datetime import date, timedelta
from typing import Final

from crossbook.matching import crosses, prices
from crossbook.matching.desk import requests
from crossbook.matching.opening import open_books, publish_price
from crossbook.matching.shard import Shard, Steps
from crossbook.messages import events as e
from crossbook.messages.codec import to_plain
from crossbook.messages.commands import AcceptClock, CloseSession, OpenSession, StartNoCancel, StartPreOpening
from crossbook.messages.events.work import Closing, Expiring, Opening, PreOpening
from crossbook.messages.refusal import Refusal

#: The open delists whatever has expired by its date, so a mistyped year must not be taken.
FURTHEST_TRADING_DATE: Final = timedelta(days=14)


def start_pre_opening(shard: Shard, command: StartPreOpening) -> PreOpening:
    return PreOpening(_begin_session(shard, command.date))


def pre_opening(shard: Shard, work: PreOpening) -> Steps:
    if not shard.session.under_way:
        yield from _clear_for(shard, work.date)
        shard.emit(e.PreOpeningStarted(work.date, shard.edition.name))
    # A book that never opened last time may be crossed, and it has a new reference price.
    for book in list(shard.market.books.values()):
        publish_price(shard, book)
        yield


def start_no_cancel(shard: Shard, command: StartNoCancel) -> None:
    if shard.session.stage != "pre_opening":
        raise Refusal("wrong_state", "The no-cancel stage comes once, after start_pre_opening and before open_session.")
    shard.emit(e.NoCancelStarted(shard.require_session()))


def open_session(shard: Shard, command: OpenSession) -> Opening:
    if not shard.session.before_the_opening:
        trading_date = _begin_session(shard, command.date)
    elif command.date not in (None, trading_date := shard.require_session()):
        raise Refusal("wrong_state", f"The pre-opening is for {trading_date}. Give that date, or none.")
    return Opening(trading_date, shard.now, shard.market.trade_count)


def opening(shard: Shard, work: Opening) -> Steps:
    if not shard.session.under_way:
        yield from _clear_for(shard, work.date)
    if shard.session.stage != "open":
        shard.emit(e.SessionOpened(work.date, shard.edition.name))
    yield from open_books(shard, work.began, work.trades_before)


def _begin_session(shard: Shard, named: date | None) -> date:
    """Adopts the rules for the trading date, and returns it."""
    session, trading_date = shard.session, named or _default_date(shard)
    if session.under_way:
        state = "already open" if session.stage == "open" else "in pre-opening"
        raise Refusal("wrong_state", f"The session of {session.trading_date} is {state}. Close it first.")
    if named and session.trading_date and named < session.trading_date:
        raise Refusal("wrong_state", f"The last session was for {session.trading_date}. Give that date or a later one.")
    if trading_date > (latest := shard.now.to_date() + FURTHEST_TRADING_DATE):
        raise Refusal("wrong_state", f"A session opened today can be for {latest} at the latest. Check the date.")
    edition = shard.state.rulebook.on(trading_date)
    if edition is None:
        raise Refusal("not_eligible", f"No edition of the rules covers {trading_date}. Pin one with --rulebook.")
    if edition != shard.market.edition:
        shard.emit(e.RulebookAdopted(edition.name, to_plain(edition)))
    return trading_date


def _default_date(shard: Shard) -> date:
    """Never before the last session's, unless that is so far ahead that the clock must have been set back."""
    today, last = shard.now.to_trading_date(), shard.session.trading_date
    return last if last and today < last <= shard.now.to_date() + FURTHEST_TRADING_DATE else today


def _clear_for(shard: Shard, trading_date: date) -> Steps:
    """Takes out whatever had its last day while the market was closed."""
    for order in shard.market.all_orders():
        if order.good_till and order.good_till < trading_date:
            shard.matcher.cancel(order, "expired")
            yield
    yield from _expire(shard, before=trading_date)


def close_session(shard: Shard, command: CloseSession) -> Closing:
    return Closing(shard.require_session(), shard.now)


def closing(shard: Shard, work: Closing) -> Steps:
    books = shard.market.books
    yield from crosses.interrupt(shard, "session_closed", lambda book: True)
    yield from prices.settle(shard, work)
    yield from requests.interrupt(shard, "session_closed", lambda book: True)
    for order in shard.market.all_orders():
        if order.time_in_force not in ("gtc", "gtd") or books[order.symbol].legs:
            shard.matcher.cancel(order, "session_closed")
            yield
        elif order.good_till and order.good_till <= work.date:
            shard.matcher.cancel(order, "expired")
            yield
    for symbol in [symbol for symbol, book in books.items() if book.legs]:
        shard.emit(e.InstrumentDelisted(symbol, "session_closed"))
        yield
    yield from _expire(shard, before=work.date + timedelta(1))
    shard.emit(e.SessionClosed(work.date))


def expiring(shard: Shard, work: Expiring) -> Steps:
    """Midnight has ended some contract's last day, and nobody has closed the session."""
    yield from crosses.interrupt(shard, "cancelled", lambda book: book.expiry < work.before)
    yield from requests.interrupt(shard, "withdrawn", lambda book: book.expiry < work.before)
    yield from _expire(shard, work.before)


def _expire(shard: Shard, before: date) -> Steps:
    """Strategies go before their legs."""
    expired = [book for book in shard.market.books.values() if book.expiry < before]
    for book in sorted(expired, key=lambda book: not book.legs):
        for order in list(book.orders()):
            shard.matcher.cancel(order, "expired")
            yield
        shard.emit(e.InstrumentDelisted(book.symbol, "expired"))
        yield


def accept_clock(shard: Shard, command: AcceptClock) -> None:
    """The writer, which keeps the time, acts on the event."""
    if command.backwards and shard.session.under_way:
        raise Refusal("wrong_state", "Time can go back only while the market is closed. Close the session first.")
    shard.emit(e.ClockAccepted(command.backwards))
