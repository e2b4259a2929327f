"""A TCP relay on loopback, for tests that need a hand on a connection."""

import asyncio
import threading
from contextlib import suppress

DROP = "drop"


class Relay:
    """Relays to a local port for the length of a `with` block. With `tls`, its own side speaks TLS.

    `admit` is given each new connection's four streams first, and says whether it may go on.
    Each of `faults` befalls one reply, whose request did reach the server: `DROP`, or an HTTP status to send instead.
    """

    def __init__(self, to_port, *, tls=None, admit=None):
        self.port, self.to_port = None, to_port
        self.faults = []
        self.was_cut = threading.Event()
        self._tls, self._admit, self._marker = tls, admit, None
        self._clients = set()

    def cut_before_the_reply_to(self, marker):
        """The next request that holds these bytes reaches the server, and its sender never hears what came of it."""
        self._marker = marker

    def cut(self):
        """Breaks every connection."""

        async def abort():
            for client in self._clients:
                client.transport.abort()

        asyncio.run_coroutine_threadsafe(abort(), self._loop).result()

    def __enter__(self):
        listening = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(listening)], daemon=True)
        self._thread.start()
        assert listening.wait(30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self, listening):
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        server = await asyncio.start_server(self._relay, "127.0.0.1", 0, ssl=self._tls)
        self.port = server.sockets[0].getsockname()[1]
        listening.set()
        await self._closing.wait()
        server.close()

    async def _relay(self, from_client, to_client):
        doomed = False

        async def requests():
            nonlocal doomed
            while data := await from_client.read(65_536):
                if self._marker and self._marker in data:
                    self._marker, doomed = None, True
                to_server.write(data)
            to_server.close()

        async def replies():
            while (data := await from_server.read(65_536)) and not doomed:
                if self.faults:
                    if (fault := self.faults.pop(0)) != DROP:
                        to_client.write(b"HTTP/1.1 %d No\r\nConnection: close\r\nContent-Length: 2\r\n\r\nno" % fault)
                    return
                to_client.write(data)

        self._clients.add(to_client)
        with suppress(OSError, EOFError, asyncio.CancelledError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self.to_port)
            if self._admit and not await self._admit(from_client, to_client, from_server, to_server):
                from_server.feed_eof()
            asking = asyncio.create_task(requests())
            try:
                await replies()
            finally:
                to_server.transport.abort()
                if not asking.cancel():
                    asking.exception()
        self._clients.discard(to_client)
        to_client.transport.abort()
        if doomed:
            self.was_cut.set()
