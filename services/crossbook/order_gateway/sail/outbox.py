"""Gives each business message its id, stores it, and only then sends it, if the client wants its type."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Final

from crossbook.order_gateway.connections import Connection
from crossbook.order_gateway.sail.values import SEQUENCES, message_id, time_of
from crossbook.protocols.sail.framing import frame
from crossbook.protocols.sail.messages import FROM_VENUE, encode
from crossbook.protocols.sola.layouts import Values

COMMIT_MESSAGES: Final = 1000
#: No message has it.
_BETWEEN: Final = b"\n"
_ID, _GAP = (len("ER") + FROM_VENUE["ER"].position_of(name) for name in ("message_id", "gap"))
_GAPS: Final = [b"%02d" % gap for gap in range(100)]


class Outbox:
    """Until `open`, it only stores. `gap` counts what one connection is sent, so it is written last."""

    def __init__(self, connection: Connection, wanted: Iterable[str], now: Callable[[], int]) -> None:
        self._link, self._journal, self._progress = connection.link, connection.journal, connection.journal.progress
        self._wanted = {type.encode() for type in ("ER", *wanted)}
        self._unsent: list[bytes] = []
        self._stored_next_in = self._progress.next_in
        self._writing = asyncio.Lock()
        self._now, self._is_open, self._sent = now, False, 0
        self.last_id = ""

    def add(self, message: Values) -> None:
        """It has the time `at_us`, or else the venue's present."""
        message["time"] = time_of(message.get("at_us") or self._now())
        message["user_sequence"] = message.get("user_sequence", 0) % SEQUENCES
        message["message_id"], message["gap"] = message_id(self._progress.next_out), 0
        self._unsent.append(encode(message))
        self._progress.next_out += 1

    def say(self, message: Values) -> None:
        """A message of the connection's own, which has no id and isn't kept. It goes at once."""
        self._link.write(frame(encode({"time": time_of(self._now())} | message)))

    async def make_room(self) -> None:
        if len(self._unsent) >= COMMIT_MESSAGES:
            await self.flush()
            await self._link.wait_for_room()

    async def flush(self, *, even_if_empty: bool = False) -> None:
        if self._unsent or even_if_empty or self._stored_next_in != self._progress.next_in:
            async with self._writing:
                messages, self._unsent, self._stored_next_in = self._unsent, [], self._progress.next_in
                await self._journal.commit(_BETWEEN.join(messages))
                if self._is_open:
                    self._write(messages)

    async def open(self, first: int) -> int:
        """Sends what is stored, from that number on. Returns how many bytes that took."""
        size, first_id = 0, message_id(first).encode()
        async for kept in self._journal.sent(range(first, self._progress.next_out)):
            self._write([message for message in kept.split(_BETWEEN) if message[_ID:_GAP] >= first_id])
            size += len(kept)
            await self._link.wait_for_room()
            await asyncio.sleep(0)
        self._is_open = True
        return size

    def _write(self, messages: list[bytes]) -> None:
        if wanted := [message for message in messages if message[:2] in self._wanted]:
            numbered = enumerate(wanted, self._sent)
            self._link.write(b"".join([frame(it[:_GAP] + _GAPS[n % 100] + it[_GAP + 2 :]) for n, it in numbered]))
            self._sent, self.last_id = self._sent + len(wanted), wanted[-1][_ID:_GAP].decode()
