"""Sends the lines by UDP, to one host or to a multicast group."""

import asyncio
import socket
import time
from collections.abc import Iterable
from typing import Final

from crossbook.market_feed.lines import DEPTH, QUOTES, Page, header_time, time_of_day
from crossbook.messages.parsing import InputError
from crossbook.protocols.hsvf.records import datagrams, numbered, unnumbered
from crossbook.runtime.settings import Settings
from crossbook.runtime.telemetry import DATAGRAMS

#: A burst of this many fits a reader's default buffer. After each, the reader gets a moment to empty it.
_BURST: Final = 32
_PAUSE_SECONDS: Final = 0.002


class Broadcast:
    """A datagram that can't be sent at once is dropped, as the network might have. Readers ask for it again."""

    def __init__(self, settings: Settings) -> None:
        named = {QUOTES: ("QUOTES", settings.hsvf_quotes), DEPTH: ("DEPTH", settings.hsvf_depth)}
        self._addresses = {line: _resolve(name, address) for line, (name, address) in named.items() if address}
        self._heartbeat_seconds = settings.hsvf_heartbeat_seconds
        self._heartbeats_due = dict.fromkeys(self._addresses, 0.0)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, settings.hsvf_ttl)

    def close(self) -> None:
        self._socket.close()

    async def send(self, pages: Iterable[Page]) -> None:
        to_send = ((page.line, it) for page in pages if page.line in self._addresses for it in datagrams(page.records))
        for count, (line, datagram) in enumerate(to_send, 1):
            self._send(line, datagram)
            if count % _BURST == 0:
                await asyncio.sleep(_PAUSE_SECONDS)

    def silent_lines(self) -> list[str]:
        """Those that are due a heartbeat. The first is due at once, to show readers what a restart kept from them."""
        return [line for line, due in self._heartbeats_due.items() if due <= time.monotonic()]

    def send_heartbeat(self, line: str, sequence: int, now_us: int) -> None:
        self._send(line, numbered(sequence, unnumbered("V", header_time(now_us), {"at": time_of_day(now_us)})))

    def _send(self, line: str, datagram: bytes) -> None:
        self._heartbeats_due[line] = time.monotonic() + self._heartbeat_seconds
        try:
            self._socket.sendto(datagram, self._addresses[line])
        except OSError:
            DATAGRAMS.labels("dropped").inc()
        else:
            DATAGRAMS.labels("sent").inc()


def _resolve(name: str, address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    try:
        return socket.gethostbyname(host), int(port)
    except (OSError, UnicodeError) as error:
        raise InputError(f"CROSSBOOK_HSVF_{name}: {host} has no IPv4 address ({error}).") from None
