"""Follows streams by sequence number, never by Kafka offset."""

import asyncio
from collections.abc import Iterable
from typing import Final

from crossbook.log.entry import Entry, Head
from crossbook.log.ports import Log, Positions
from crossbook.runtime.bus import Committed, Message
from crossbook.runtime.history import Seen, lost
from crossbook.runtime.telemetry import LAG

#: How often the log is asked whether the broker has been silent about something.
CHECK_SECONDS: Final = 1.0


class Tail:
    """Gives each entry once and in order. Repeats are dropped, and a gap or a silence is filled from the log.

    It raises `HistoryLost` if the log no longer has what it gave, and is then of no further use.
    """

    def __init__(self, log: Log, positions: Positions, seen: Seen | None = None) -> None:
        self.positions = positions
        self._log, self._seen = log, seen or Seen()
        self._known = dict(positions)
        self._next_check = 0.0
        #: The broker may still hold messages about entries that were lost. They come before any about this log.
        self._in_doubt = set(positions)
        self._head_at_start: Positions = {}

    def patience(self) -> float:
        """How many seconds the caller may wait for messages before it calls `advance` again."""
        behind = any(self._known[stream] > seq for stream, seq in self.positions.items())
        return 0 if behind else self._next_check - asyncio.get_running_loop().time()

    async def advance(self, messages: Iterable[Message]) -> list[Entry]:
        positions, entries, reached = dict(self.positions), [], {}
        if (now := asyncio.get_running_loop().time()) >= self._next_check:
            await self._check()
            self._next_check = now + CHECK_SECONDS
        news = [message for message in messages if isinstance(message, Committed) and message.stream in positions]
        if self._breaks_the_sequence(news):
            await self._seen.require(self._log)
        for message in news:
            if message.seq <= positions[stream := message.stream]:
                continue
            if stream in self._in_doubt and not await self._is_in_the_log(message):
                continue
            self._known[stream] = max(self._known[stream], message.seq)
            if message.after <= (position := positions[stream]):
                entries += [entry for entry in message.entries if entry.seq > position]
                positions[stream], reached[stream] = message.seq, Head(message.seq, message.hash)
        for stream, seq in positions.items():
            if self._known[stream] > seq:
                missing = await self._log.read(stream, seq)
                entries += missing
                positions[stream] = self._known[stream] = missing[-1].seq if missing else seq
                if missing:
                    reached[stream], self._next_check = missing[-1].head, 0
        # Only now, so that a failed read above loses nothing.
        self.positions = positions
        self._seen.heads.update(reached)
        return entries

    def _breaks_the_sequence(self, news: list[Committed]) -> bool:
        """A repeat or a gap is usually harmless, but is also how a fork shows before the next check."""
        expected = {stream: Head(seq) for stream, seq in self.positions.items()}
        expected |= {
            stream: head for stream, head in self._seen.heads.items() if head.seq == self.positions.get(stream)
        }
        for message in news:
            last = expected[message.stream]
            if message.after != last.seq and not _repeats(message, last):
                return True
            expected[message.stream] = Head(message.seq, message.hash)
        return False

    async def _check(self) -> None:
        heads = await self._log.heads()
        await self._seen.require(self._log, heads)
        for stream, seq in self.positions.items():
            self._known[stream] = heads[stream].seq
            if heads[stream].seq == seq:
                self._seen.heads[stream] = heads[stream]
        self._head_at_start = self._head_at_start or dict(self._known)
        LAG.set(sum(max(0, self._known[stream] - seq) for stream, seq in self.positions.items()))

    async def _is_in_the_log(self, message: Committed) -> bool:
        if await lost(self._log, {message.stream: Head(message.seq, message.hash)}):
            return False
        if message.seq > self._head_at_start[message.stream]:
            self._in_doubt.discard(message.stream)
        return True


def _repeats(message: Committed, last: Head) -> bool:
    """Whether it has that very entry, as a gathered message has what the live topic gave."""
    return any(entry.seq == last.seq and entry.hash == last.hash for entry in reversed(message.entries))
