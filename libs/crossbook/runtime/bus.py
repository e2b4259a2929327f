"""What passes between services, and what the runtime needs of the broker that carries it."""

import asyncio
from collections import deque
from contextlib import suppress
from typing import Final, Protocol

import msgspec
from msgspec import Raw, Struct

from crossbook.log.entry import Entry
from crossbook.runtime.telemetry import DROPPED, logger

MAX_MESSAGE_BYTES: Final = 900_000
#: A reader takes no more than this at once, so that it is soon back at its heartbeat.
TAKE_BYTES: Final = 4_000_000


class Requests(Struct, tag="requests"):
    """Requests for one shard, to be decided in order, or dropped together once they expire."""

    venue_id: str
    expires_us: int
    requests: list[Raw]


class Committed(Struct, tag="committed"):
    """The stream now reaches `seq`, and `entries` has all that its topic carries of those since `after`.

    `hash` is that of entry `seq`.
    """

    venue_id: str
    stream: str
    after: int
    seq: int
    entries: list[Entry]
    hash: str = ""


Message = Requests | Committed
_decode = msgspec.json.Decoder(Message).decode


class Inbox:
    """Messages that have arrived. It is bounded: a lost entry is read from the log, and a lost request is retried."""

    def __init__(self, venue_id: str, capacity: int = 256) -> None:
        self._venue_id = venue_id
        self._payloads: deque[bytes] = deque(maxlen=capacity)
        self._arrival = asyncio.Event()

    def put(self, payload: bytes) -> None:
        if len(self._payloads) == self._payloads.maxlen:
            DROPPED.labels("overflow").inc()
        self._payloads.append(payload)
        self._arrival.set()

    def clear(self) -> None:
        self._payloads.clear()

    def wake(self) -> None:
        self._arrival.set()

    async def take(self, wait_seconds: float) -> list[Message]:
        """Whatever has arrived, waiting a while for it if nothing has."""
        if not self._payloads and wait_seconds > 0:
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_seconds):
                    await self._arrival.wait()
        self._arrival.clear()
        messages, size = [], 0
        while self._payloads and size < TAKE_BYTES:
            size += len(payload := self._payloads.popleft())
            try:
                message = _decode(payload)
            except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
                drop_unreadable(error)
                continue
            if message.venue_id == self._venue_id:
                messages.append(message)
            else:
                DROPPED.labels("other_venue").inc()
        return messages


def drop_unreadable(error: Exception) -> None:
    DROPPED.labels("unreadable").inc()
    logger.warning("dropped an unreadable message", cause=str(error)[:200])


class Bus(Protocol):
    """It may lose, repeat or delay any message."""

    inbox: Inbox

    @property
    def subscription(self) -> str | None:
        """Names the current connection, from whose start the inbox has had every message. None while there is none."""

    def publish(self, topic: str, payload: bytes) -> None:
        """Never waits, and never fails."""
