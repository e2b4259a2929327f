"""A connection's first message. Anything but a good `TC` gets a `TE`, and closes it."""

import asyncio
from typing import Final

from crossbook.access.logins import SAIL
from crossbook.order_gateway.connections import LOGON_SECONDS, Connections, LogonRefused
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.link import Link
from crossbook.order_gateway.sail.client import today_of
from crossbook.order_gateway.sail.conversation import Conversation, day_id, next_frame, technical_error
from crossbook.order_gateway.sail.errors import Technical, Unreadable
from crossbook.order_gateway.sail.reading import bad_field, read
from crossbook.protocols.sail.framing import MAX_MESSAGE_BYTES, Framer, frame
from crossbook.protocols.sail.messages import LAYOUTS, PROTOCOL, encode
from crossbook.protocols.sola.layouts import Values
from crossbook.runtime.telemetry import SAIL_LOGINS

MAX_LOGON_BYTES: Final = 4096
#: A wrong password is answered only after this long, which slows guessing.
WRONG_PASSWORD_SECONDS: Final = 0.5


async def converse(context: Context, connections: Connections, link: Link) -> None:
    framer, first = Framer(MAX_LOGON_BYTES), None
    try:
        async with asyncio.timeout(LOGON_SECONDS):
            while (first := next_frame(framer)) is None:
                framer.feed(await link.read(MAX_LOGON_BYTES))
    except TimeoutError:
        raise LogonRefused(f"no TC came in {LOGON_SECONDS} seconds") from None
    except Unreadable as fault:
        raise _refuse(link, fault, b"") from None
    framer.limit = MAX_MESSAGE_BYTES
    try:
        await _log_on(context, connections, link, framer, _check(read(first)))
    except* (Unreadable, LogonRefused) as faults:
        cause = faults.exceptions[0]
        told = cause if isinstance(cause, Unreadable) else Unreadable(Technical.OUT_OF_PLACE, str(cause))
        raise _refuse(link, told, first) from None


async def _log_on(context: Context, connections: Connections, link: Link, framer: Framer, logon: Values) -> None:
    try:
        login, caller = await connections.identify(logon["user"], logon["password"])
        if login.protocol != SAIL:
            raise LogonRefused(f"{login.login} is for {login.protocol}")
    except LogonRefused as refused:
        await asyncio.sleep(WRONG_PASSWORD_SECONDS)
        fault = bad_field(logon, "user", Technical.WRONG_USER, "The user or the password is wrong.")
        fault.add_note(str(refused))
        raise fault from None
    await context.refresh_listings()
    if logon["day"] not in ("", today := day_id(date := today_of(context))):
        raise bad_field(logon, "day", Technical.WRONG_DAY, f"The day is {today}. Give that, or spaces.")
    async with connections.logged_on(link, login, caller) as connection:
        with SAIL_LOGINS.track_inprogress():
            await Conversation(context, connection, framer, logon, date).run()


def _check(logon: Values) -> Values:
    if logon["type"] != "TC":
        raise Unreadable(Technical.OUT_OF_PLACE, "Log on first, with TC.")
    if logon["protocol"] != PROTOCOL:
        raise bad_field(logon, "protocol", Technical.UNKNOWN_PROTOCOL, f"The venue speaks SAIL {PROTOCOL}.")
    if unknown := [it["type"] for it in logon["wanted"] if it["type"] not in LAYOUTS]:
        raise bad_field(logon, "wanted", Technical.UNKNOWN_WANTED, f"{unknown[0]!r} is not a known type.")
    return logon


def _refuse(link: Link, fault: Unreadable, received: bytes) -> LogonRefused:
    """A fault's notes go only to the gateway's log."""
    link.write(frame(encode(technical_error(fault, received, 0))))
    return LogonRefused(" ".join([str(fault), *getattr(fault, "__notes__", ())]))
