"""A connection's first message. Anything but a good Logon closes it without a word."""

import asyncio
from typing import Final

from crossbook.order_gateway.connections import LOGON_SECONDS, Connections, LogonRefused
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.fix.conversation import Conversation
from crossbook.order_gateway.link import Link
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.dictionary import FIX_42, FIX_44, dictionary_of
from crossbook.protocols.fix.framing import MAX_MESSAGE_BYTES, Framer, Oversized, split
from crossbook.protocols.fix.parsing import Invalid, Message
from crossbook.protocols.fix.session import check_logon
from crossbook.runtime.clock import wall_clock

MAX_LOGON_BYTES: Final = 4096


async def converse(context: Context, connections: Connections, link: Link) -> None:
    framer = Framer(MAX_LOGON_BYTES)
    try:
        async with asyncio.timeout(LOGON_SECONDS):
            logon = _check(await _first_frame(link, framer), context.settings.fix_name)
    except TimeoutError:
        raise LogonRefused(f"no Logon came in {LOGON_SECONDS} seconds") from None
    except (Invalid, Oversized) as error:
        raise LogonRefused(f"the first message is no good Logon. {error}") from None
    key = logon.body.get(t.PASSWORD) or logon.body.get(t.RAW_DATA, "")
    login, caller = await connections.identify(logon.header[t.SENDER_COMP_ID], key)
    if login.protocol != logon.header[t.BEGIN_STRING]:
        raise LogonRefused(f"{login.login} is for {login.protocol}")
    framer.limit = MAX_MESSAGE_BYTES
    async with connections.logged_on(link, login, caller) as connection:
        await Conversation(context, connection, framer, logon).run()


async def _first_frame(link: Link, framer: Framer) -> bytes:
    received = b""
    while (frame := framer.next()) is None:
        if len(received) >= MAX_LOGON_BYTES:
            raise Oversized(f"A Logon may have {MAX_LOGON_BYTES:,} bytes")
        framer.feed(data := await link.read(MAX_LOGON_BYTES))
        if not b"8=FIX".startswith((received := received + data)[:5]):
            raise LogonRefused("it doesn't speak FIX, or it expects TLS")
    return frame


def _check(frame: bytes, venue: str) -> Message:
    if (pairs := split(frame)) is None:
        raise LogonRefused("the first message is garbled, or has the wrong length or checksum")
    if (version := pairs[0][1]) not in (FIX_42, FIX_44):
        raise LogonRefused(f"the venue speaks {FIX_42} and {FIX_44}, not {version}")
    return check_logon(pairs, dictionary_of(version), venue, wall_clock())
