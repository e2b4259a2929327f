"""One reader of the live feed."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import aclosing, suppress
from typing import Final

from fastapi import WebSocket
from sqlalchemy import Text, cast, func, select

from crossbook.access.callers import Caller
from crossbook.access.event_reader import EventReader
from crossbook.access.interest import Interest
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import encode, time_text
from crossbook.order_intake.book_text import empty_book, to_depth
from crossbook.order_intake.context import Context
from crossbook.order_intake.queries import AnyRow
from crossbook.query_tables import books

#: A reader that takes nothing for this long, with its socket's buffers full, is cut off.
SLOW_READER_SECONDS: Final = 5
#: The pause between rounds, in which events gather.
ROUND_SECONDS: Final = 0.03
#: A reader that asked for heartbeats gets one once it has been sent nothing for this long.
HEARTBEAT_SECONDS: Final = 2
#: How long a round waits for the query tables, which hold the depth.
BOOK_WAIT_SECONDS: Final = 0.2
#: Changed books are read in groups of about this much stored depth. A larger book is read alone.
BOOK_GROUP_BYTES: Final = 100_000


class SlowReader(Exception):
    pass


class Subscription:
    """Each subscriber reads the log at its own pace, so a slow one holds nobody up and nothing queues for it."""

    def __init__(
        self,
        context: Context,
        socket: WebSocket,
        caller: Caller,
        reader: EventReader,
        interest: Interest,
        *,
        heartbeats: bool,
    ) -> None:
        self._context, self._socket, self._reader, self._interest = context, socket, reader, interest
        self._caller, self._wants_heartbeats, self._last_sent = caller, heartbeats, 0.0
        self._revision = 0
        self._delisted: set[str] = set()
        #: A hash of each book as it was last sent. A change may lie beyond the reader's depth.
        self._sent: dict[str, int] = {}

    async def run(self) -> None:
        await self._send(b'{"type":"subscribed"}', timed=True)
        while True:
            growth = self._context.dispatcher.growth
            await self._send_events()
            books_are_current = await self._send_changed_books()
            await asyncio.sleep(ROUND_SECONDS)
            await self._keep_alive()
            while books_are_current and not growth.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(growth.wait(), 1)
                await self._keep_alive()

    async def _keep_alive(self) -> None:
        """A browser can't see WebSocket pings, so only a message tells it that a quiet feed still works."""
        await self._context.authenticator.confirm(self._caller)
        if self._wants_heartbeats and time.monotonic() - self._last_sent >= HEARTBEAT_SECONDS:
            await self._send(b'{"type":"heartbeat"}', timed=True)

    async def _send_events(self) -> None:
        async with aclosing(self._reader.events()) as events:
            async for event in events:
                if self._interest.wants(event):
                    await self._send(encode(event))
                    if event["type"] == "instrument_delisted":
                        self._delisted.add(event["symbol"])

    async def _send_changed_books(self) -> bool:
        """Depth is a state, not a history: a reader gets every book at first, and then each changed one as it now is.

        Returns whether the tables had caught up. If they haven't, events don't wait for them.
        """
        tables = self._context.tables
        changed = select(books.c.symbol, books.c.revision, func.pg_column_size(books.c.depth).label("size"))
        try:
            is_current = await tables.catch_up(BOOK_WAIT_SECONDS)
            rows = await tables.rows(changed.where(books.c.revision > self._revision))
        except (Problem, DatabaseUnavailable):
            await asyncio.sleep(BOOK_WAIT_SECONDS)
            return False
        if not all(self._interest.has(row.symbol) for row in rows):
            # The tables may be ahead of this reader, and have a book whose listing would add it to the interest.
            await self._send_events()
        stored = select(books.c.symbol, cast(books.c.depth, Text))
        for symbols in _groups([row for row in rows if self._interest.has(row.symbol)]):
            for symbol, book in await tables.rows(stored.where(books.c.symbol.in_(symbols))):
                await self._send_book(symbol, to_depth(book, self._interest.depth))
        self._revision = max([self._revision, *(row.revision for row in rows)])
        if is_current:
            await self._empty_delisted_books()
        return is_current

    async def _empty_delisted_books(self) -> None:
        """Unless a symbol has since been listed again."""
        if self._delisted:
            listed = {symbol for (symbol,) in await self._context.tables.rows(select(books.c.symbol))}
            for symbol in sorted(self._delisted - listed):
                await self._send(empty_book(symbol), timed=True)
                self._sent.pop(symbol, None)
            self._delisted.clear()

    async def _send_book(self, symbol: str, book: bytes) -> None:
        if self._interest.depth is not None:
            if self._sent.get(symbol) == hash(book):
                return
            self._sent[symbol] = hash(book)
        await self._send(book, timed=True)

    async def _send(self, message: bytes, *, timed: bool = False) -> None:
        """Adds the cursor to a JSON object, which a deep book is too large to be decoded for."""
        await self._context.authenticator.confirm(self._caller)
        added = {"at": time_text(self._context.health.now())} if timed else {}
        text = message[:-1] + b"," + encode(added | {"cursor": self._reader.cursor()})[1:]
        try:
            async with asyncio.timeout(SLOW_READER_SECONDS):
                await self._socket.send_text(text.decode())
        except TimeoutError:
            raise SlowReader from None
        self._last_sent = time.monotonic()


def _groups(rows: Sequence[AnyRow]) -> Iterator[list[str]]:
    symbols, size = [], 0
    for row in rows:
        symbols.append(row.symbol)
        if (size := size + row.size) >= BOOK_GROUP_BYTES:
            yield symbols
            symbols, size = [], 0
    if symbols:
        yield symbols
