"""The open, the close and expiry."""

from datetime import date, timedelta
from typing import Final

from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.shard import Shard, Steps
from crossbook.messages.codec import to_plain
from crossbook.messages.commands import AcceptClock, CloseSession, OpenSession
from crossbook.messages.events import ClockAccepted, InstrumentDelisted, RulebookAdopted, SessionClosed, SessionOpened
from crossbook.messages.events.work import Closing, Expiring, Opening
from crossbook.messages.refusal import Refusal

#: The open delists whatever has expired by its date, so a mistyped year must not be taken.
FURTHEST_TRADING_DATE: Final = timedelta(days=14)


def _default_date(shard: Shard) -> date:
    """Never before the last session's, unless that is so far ahead that the clock must have been set back."""
    today, last = shard.now.to_trading_date(), shard.state.session.trading_date
    return last if last and today < last <= shard.now.to_date() + FURTHEST_TRADING_DATE else today


def open_session(shard: Shard, command: OpenSession) -> Opening:
    session, trading_date = shard.state.session, command.date or _default_date(shard)
    if session.open:
        raise Refusal("wrong_state", f"The session of {session.trading_date} is already open. Close it first.")
    if command.date and session.trading_date and command.date < session.trading_date:
        raise Refusal("wrong_state", f"The last session was for {session.trading_date}. Give that date or a later one.")
    if trading_date > (latest := shard.now.to_date() + FURTHEST_TRADING_DATE):
        raise Refusal("wrong_state", f"A session opened today can be for {latest} at the latest. Check the date.")
    edition = shard.state.rulebook.on(trading_date)
    if edition is None:
        raise Refusal("not_eligible", f"No edition of the rules covers {trading_date}. Pin one with --rulebook.")
    if edition != shard.market.edition:
        shard.emit(RulebookAdopted(edition.name, to_plain(edition)))
    return Opening(trading_date)


def opening(shard: Shard, work: Opening) -> Steps:
    yield from _expire(shard, before=work.date)
    shard.emit(SessionOpened(work.date, shard.edition.name))


def close_session(shard: Shard, command: CloseSession) -> Closing:
    return Closing(shard.require_open())


def closing(shard: Shard, work: Closing) -> Steps:
    books = shard.market.books
    yield from crosses.interrupt(shard, "session_closed", lambda book: True)
    yield from requests.interrupt(shard, "session_closed", lambda book: True)
    for order in shard.market.all_orders():
        if order.time_in_force != "gtc" or books[order.symbol].legs:
            shard.matcher.cancel(order, "session_closed")
            yield
    for symbol in [symbol for symbol, book in books.items() if book.legs]:
        shard.emit(InstrumentDelisted(symbol, "session_closed"))
        yield
    yield from _expire(shard, before=work.date + timedelta(1))
    shard.emit(SessionClosed(work.date))


def expiring(shard: Shard, work: Expiring) -> Steps:
    """Midnight has ended some contract's last day, and nobody has closed the session."""
    yield from crosses.interrupt(shard, "cancelled", lambda book: book.expiry < work.before)
    yield from requests.interrupt(shard, "withdrawn", lambda book: book.expiry < work.before)
    yield from _expire(shard, work.before)


def _expire(shard: Shard, before: date) -> Steps:
    """Strategies go before their legs."""
    expired = [book for book in shard.market.books.values() if book.expiry < before]
    for book in sorted(expired, key=lambda book: not book.legs):
        for order in [order for ladder in book.ladders.values() for order in ladder.orders()]:
            shard.matcher.cancel(order, "expired")
            yield
        shard.emit(InstrumentDelisted(book.symbol, "expired"))
        yield


def accept_clock(shard: Shard, command: AcceptClock) -> None:
    """The writer, which keeps the time, acts on the event."""
    if command.backwards and shard.state.session.open:
        raise Refusal("wrong_state", "Time can go back only while the market is closed. Close the session first.")
    shard.emit(ClockAccepted(command.backwards))
