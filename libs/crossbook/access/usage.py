"""How much of the venue one participant's key may use. MOD's keys are exempt."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Final

from crossbook.access.problems import Problem

#: Work counts against the rate: this many bytes of a body or of events, which is about one trade, are one command.
BYTES_A_COMMAND: Final = 500
#: What a command's own count covers.
FREE_BYTES: Final = 2000
#: The bodies and the answers that are under way.
MAX_HELD_BYTES: Final = 16_000_000
#: More wait their turn, each counted as holding `_WAITING_QUERY_BYTES`.
QUERIES_AT_ONCE: Final = 4
#: Each feed reads the log for itself.
MAX_FEEDS: Final = 16

_WAITING_QUERY_BYTES: Final = 32_000
_LATER: Final = {"Retry-After": "1"}


class Usage:
    """The rate is a token bucket, with one token a command or query. Work is paid for afterwards, as a debt."""

    def __init__(self, rate: int, *, exempt: bool) -> None:
        self._rate, self._exempt = rate, exempt
        self._tokens, self._since = float(rate), time.monotonic()
        self._held_bytes = self._feeds = 0
        self._queries = asyncio.Semaphore(QUERIES_AT_ONCE)

    def admit(self) -> None:
        if self._exempt:
            return
        now = time.monotonic()
        self._tokens, self._since = min(self._rate, self._tokens + (now - self._since) * self._rate), now
        if self._tokens < 1:
            raise Problem(
                429,
                f"This key may send {self._rate:,} commands or queries a second, and large ones count for more. "
                "Nothing was done; send it later.",
                {"Retry-After": str(math.ceil((1 - self._tokens) / self._rate))},
            )
        self._tokens -= 1

    def charge(self, commands: int) -> None:
        self._tokens -= commands

    def charge_bytes(self, size: int, commands: int = 1) -> None:
        self._tokens -= max(0, size - FREE_BYTES * commands) // BYTES_A_COMMAND

    def check_room(self, size: int) -> None:
        if not self._exempt and self._held_bytes + size > MAX_HELD_BYTES:
            detail = f"A key may have {MAX_HELD_BYTES:,} bytes of requests and answers under way. Nothing was done."
            raise Problem(429, detail, _LATER)

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        self._held_bytes += size
        try:
            yield
        finally:
            self._held_bytes -= size

    @asynccontextmanager
    async def querying(self) -> AsyncIterator[None]:
        if self._exempt:
            yield
            return
        self.check_room(_WAITING_QUERY_BYTES)
        with self.holding(_WAITING_QUERY_BYTES):
            async with self._queries:
                yield

    @contextmanager
    def following(self) -> Iterator[None]:
        if not self._exempt and self._feeds >= MAX_FEEDS:
            raise Problem(429, f"A key may have {MAX_FEEDS} feeds open. Close one first.", _LATER)
        self._feeds += 1
        try:
            yield
        finally:
            self._feeds -= 1
