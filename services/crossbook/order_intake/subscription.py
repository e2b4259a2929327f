"""One reader of the live feed."""

import asyncio
from contextlib import aclosing, suppress
from typing import Final

from fastapi import WebSocket
from sqlalchemy import select

from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import Fields, encode, time_text
from crossbook.order_intake.context import Context
from crossbook.order_intake.event_reader import EventReader
from crossbook.order_intake.problems import Problem
from crossbook.query_tables import books
from crossbook.runtime.clock import wall_clock

#: A reader that takes nothing for this long, with its socket's buffers full, is cut off.
SLOW_READER_SECONDS: Final = 5
#: The pause between rounds, in which events gather.
ROUND_SECONDS: Final = 0.03
#: How long a round waits for the query tables, which hold the depth.
BOOK_WAIT_SECONDS: Final = 0.2


class SlowReader(Exception):
    pass


class Subscription:
    """Each subscriber reads the log at its own pace, so a slow one holds nobody up and nothing queues for it."""

    def __init__(self, context: Context, socket: WebSocket, reader: EventReader, revision: int) -> None:
        self._context, self._socket, self._reader, self._revision = context, socket, reader, revision
        self._cursor = reader.cursor()

    async def run(self) -> None:
        await self._send({"type": "subscribed", "at": time_text(wall_clock())})
        while True:
            growth = self._context.gateway.growth
            async with aclosing(self._reader.events()) as events:
                async for event in events:
                    self._cursor = self._reader.cursor()
                    await self._send(event)
            books_are_current = await self._send_changed_books()
            await asyncio.sleep(ROUND_SECONDS)
            await self._context.door.identify(self._socket)
            while books_are_current and not growth.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(growth.wait(), 1)
                await self._context.door.identify(self._socket)

    async def _send_changed_books(self) -> bool:
        """Depth is a state, not a history: a reader gets each changed book as it now is.

        Returns whether the tables had caught up. If they haven't, events don't wait for them.
        """
        query = select(books.c.depth, books.c.revision).where(books.c.revision > self._revision)
        try:
            is_current = await self._context.tables.catch_up(BOOK_WAIT_SECONDS)
            rows = await self._context.tables.rows(query)
        except (Problem, DatabaseUnavailable):
            await asyncio.sleep(BOOK_WAIT_SECONDS)
            return False
        for row in rows:
            self._revision = max(self._revision, row.revision)
            await self._send({**row.depth, "at": time_text(wall_clock())})
        return is_current

    async def _send(self, message: Fields) -> None:
        await self._context.door.identify(self._socket)
        try:
            async with asyncio.timeout(SLOW_READER_SECONDS):
                await self._socket.send_text(encode({**message, "cursor": self._cursor}).decode())
        except TimeoutError:
            raise SlowReader from None
