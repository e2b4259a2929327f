"""Numbers what is to be sent, stores it, and only then sends it."""

import asyncio
import time
from typing import Final

from crossbook.order_gateway.connections import Connection
from crossbook.protocols.fix.sending import Outgoing, Resending, Sender
from crossbook.protocols.fix.session import Resend
from crossbook.runtime.clock import wall_clock

#: One commit has about this many messages at most.
COMMIT_MESSAGES: Final = 2000


class Outbox:
    def __init__(self, connection: Connection, venue: str) -> None:
        self._link, self._journal, self._progress = connection.link, connection.journal, connection.journal.progress
        self._sender = Sender(self._journal.login.protocol, venue, self._journal.login.login)
        self._unsent: list[bytes] = []
        self._stored_next_in = self._progress.next_in
        self._writing = asyncio.Lock()
        self.last_sent = time.monotonic()

    def add(self, message: Outgoing) -> None:
        self._unsent.append(self._sender.first(message, self._progress.next_out, wall_clock()))
        self._progress.next_out += 1

    async def make_room(self) -> None:
        if len(self._unsent) >= COMMIT_MESSAGES // 2:
            await self.flush()
            await self._link.wait_for_room()

    async def flush(self, *, even_if_empty: bool = False) -> None:
        """A place in the log that brought no message isn't worth a commit of its own."""
        if self._unsent or even_if_empty or self._stored_next_in != self._progress.next_in:
            async with self._writing:
                messages, self._unsent, self._stored_next_in = b"".join(self._unsent), [], self._progress.next_in
                await self._journal.commit(messages)
                self._write(messages)

    async def start_again(self) -> None:
        await self.flush()
        async with self._writing:
            self._unsent.clear()
            await self._journal.start_again()

    async def resend(self, request: Resend) -> int:
        """Returns how many bytes that took."""
        await self.flush()
        async with self._writing:
            end, size = self._progress.next_out - len(self._unsent), 0
            numbers = range(max(1, request.first), min(request.last + 1, end) if request.last else end)
            resending = Resending(self._sender, numbers)
            async for kept in self._journal.sent(numbers):
                self._write(b"".join(resending.of(kept, wall_clock())))
                size += len(kept)
                await self._link.wait_for_room()
                await asyncio.sleep(0)
            self._write(resending.rest(wall_clock()))
            return size

    def _write(self, messages: bytes) -> None:
        if messages:
            self._link.write(messages)
            self.last_sent = time.monotonic()
