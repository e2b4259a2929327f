"""The open, the close and expiry."""

from datetime import date, timedelta
from typing import Final

from crossbook.matching import crosses
from crossbook.matching.desk import requests
from crossbook.matching.venue import Steps, Venue
from crossbook.messages.codec import to_plain
from crossbook.messages.commands import AcceptClock, CloseSession, OpenSession
from crossbook.messages.events import ClockAccepted, InstrumentDelisted, RulebookAdopted, SessionClosed, SessionOpened
from crossbook.messages.events.work import Closing, Expiring, Opening
from crossbook.messages.refusal import Refusal

#: The open delists whatever has expired by its date, so a mistyped year must not be taken.
FURTHEST_TRADING_DATE: Final = timedelta(days=14)


def open_session(venue: Venue, command: OpenSession) -> Opening:
    session, trading_date = venue.state.session, command.date or venue.now.to_trading_date()
    if session.open:
        raise Refusal("wrong_state", f"The session of {session.trading_date} is already open. Close it first.")
    if command.date and session.trading_date and command.date < session.trading_date:
        raise Refusal("wrong_state", f"The last session was for {session.trading_date}. Give that date or a later one.")
    if trading_date > (latest := venue.now.to_date() + FURTHEST_TRADING_DATE):
        raise Refusal("wrong_state", f"A session opened today can be for {latest} at the latest. Check the date.")
    edition = venue.state.rulebook.on(trading_date)
    if edition is None:
        raise Refusal("not_eligible", f"No edition of the rules covers {trading_date}. Pin one with --rulebook.")
    if edition != venue.market.edition:
        venue.emit(RulebookAdopted(edition.name, to_plain(edition)))
    return Opening(trading_date)


def opening(venue: Venue, work: Opening) -> Steps:
    yield from _expire(venue, before=work.date)
    venue.emit(SessionOpened(work.date, venue.edition.name))


def close_session(venue: Venue, command: CloseSession) -> Closing:
    return Closing(venue.require_open())


def closing(venue: Venue, work: Closing) -> Steps:
    books = venue.market.books
    yield from crosses.interrupt(venue, "session_closed", lambda book: True)
    yield from requests.interrupt(venue, "session_closed", lambda book: True)
    for order in venue.market.all_orders():
        if order.time_in_force != "gtc" or books[order.symbol].legs:
            venue.matcher.cancel(order, "session_closed")
            yield
    for symbol in [symbol for symbol, book in books.items() if book.legs]:
        venue.emit(InstrumentDelisted(symbol, "session_closed"))
        yield
    yield from _expire(venue, before=work.date + timedelta(1))
    venue.emit(SessionClosed(work.date))


def expiring(venue: Venue, work: Expiring) -> Steps:
    """Midnight has ended some contract's last day, and nobody has closed the session."""
    yield from crosses.interrupt(venue, "cancelled", lambda book: book.expiry < work.before)
    yield from requests.interrupt(venue, "withdrawn", lambda book: book.expiry < work.before)
    yield from _expire(venue, work.before)


def _expire(venue: Venue, before: date) -> Steps:
    """Strategies go before their legs."""
    expired = [book for book in venue.market.books.values() if book.expiry < before]
    for book in sorted(expired, key=lambda book: not book.legs):
        for order in [order for ladder in book.ladders.values() for order in ladder.orders()]:
            venue.matcher.cancel(order, "expired")
            yield
        venue.emit(InstrumentDelisted(book.symbol, "expired"))
        yield


def accept_clock(venue: Venue, command: AcceptClock) -> None:
    """The writer, which keeps the time, acts on the event."""
    if command.backwards and venue.state.session.open:
        raise Refusal("wrong_state", "Time can go back only while the market is closed. Close the session first.")
    venue.emit(ClockAccepted(command.backwards))
