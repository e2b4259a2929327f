"""One TCP connection, with bounds on what it may make the gateway hold."""

import asyncio
import socket
import time
from collections.abc import Callable
from typing import Final, cast

#: Reading stops while this much waits to be handled, and reporting while this much waits to be taken.
MAX_UNREAD_BYTES: Final = 512_000
MAX_UNSENT_BYTES: Final = 4_000_000
#: A peer that leaves that much untaken for this long is cut off. Its messages are kept for its next logon.
STALLED_SECONDS: Final = 30
#: For the peer to take what was last written.
_CLOSING_SECONDS: Final = 2


class LinkClosed(Exception):
    pass


class Link(asyncio.Protocol):
    """`activity` is set by whatever arrives, and by the end. Its owner may set it too, to wake itself."""

    _transport: asyncio.Transport

    def __init__(self, on_connection: Callable[["Link"], None]) -> None:
        self._on_connection = on_connection
        self._unread = bytearray()
        self._has_room = asyncio.Event()
        self._heard = time.monotonic()
        self.activity = asyncio.Event()
        self.has_ended = False
        self.peer = ""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(MAX_UNSENT_BYTES, MAX_UNSENT_BYTES * 3 // 4)
        self._has_room.set()
        self.peer = ":".join(map(str, (transport.get_extra_info("peername") or ())[:2]))
        if (its_socket := transport.get_extra_info("socket")) is not None:
            its_socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self._on_connection(self)

    def data_received(self, data: bytes) -> None:
        self._unread += data
        self._heard = time.monotonic()
        if len(self._unread) >= MAX_UNREAD_BYTES:
            self._transport.pause_reading()
        self.activity.set()

    def connection_lost(self, error: Exception | None) -> None:
        self.has_ended = True
        self.activity.set()
        self._has_room.set()

    def pause_writing(self) -> None:
        self._has_room.clear()

    def resume_writing(self) -> None:
        self._has_room.set()

    @property
    def heard(self) -> float:
        """When the peer last showed life. It isn't blamed for the time that the gateway doesn't read."""
        return time.monotonic() if len(self._unread) >= MAX_UNREAD_BYTES else self._heard

    def take(self, most: int) -> bytes:
        """What has arrived, without waiting."""
        data, was_full = bytes(self._unread[:most]), len(self._unread) >= MAX_UNREAD_BYTES
        del self._unread[:most]
        if was_full and len(self._unread) < MAX_UNREAD_BYTES and not self._transport.is_closing():
            self._heard = time.monotonic()
            self._transport.resume_reading()
        return data

    async def read(self, most: int) -> bytes:
        while not (data := self.take(most)):
            if self.has_ended:
                raise LinkClosed("the peer closed the connection")
            self.activity.clear()
            await self.activity.wait()
        return data

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    async def wait_for_room(self) -> None:
        if not self._has_room.is_set():
            try:
                await asyncio.wait_for(self._has_room.wait(), STALLED_SECONDS)
            except TimeoutError:
                raise LinkClosed(f"the peer took too little for {STALLED_SECONDS} seconds") from None

    def close(self) -> None:
        if not self.has_ended:
            self._transport.close()
            asyncio.get_running_loop().call_later(_CLOSING_SECONDS, self._transport.abort)
