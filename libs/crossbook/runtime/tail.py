"""Follows streams by sequence number, never by Kafka offset."""

import asyncio
from collections.abc import Iterable
from typing import Final

from crossbook.log.entry import Entry
from crossbook.log.ports import Log, Positions
from crossbook.runtime.bus import Committed, Message
from crossbook.runtime.telemetry import LAG

#: How often the log is asked whether the broker has been silent about something.
CHECK_SECONDS: Final = 1.0


class Tail:
    """Gives each entry once and in order. Repeats are dropped, and a gap or a silence is filled from the log."""

    def __init__(self, log: Log, positions: Positions) -> None:
        self.positions = positions
        self._log = log
        self._known = dict(positions)
        self._next_check = 0.0

    def patience(self) -> float:
        """How many seconds the caller may wait for messages before it calls `advance` again."""
        behind = any(self._known[stream] > seq for stream, seq in self.positions.items())
        return 0 if behind else self._next_check - asyncio.get_running_loop().time()

    async def advance(self, messages: Iterable[Message]) -> list[Entry]:
        positions, entries = dict(self.positions), []
        for message in messages:
            if isinstance(message, Committed) and message.stream in positions:
                self._known[message.stream] = max(self._known[message.stream], message.seq)
                if message.after <= (position := positions[message.stream]) < message.seq:
                    entries += [entry for entry in message.entries if entry.seq > position]
                    positions[message.stream] = message.seq
        if (now := asyncio.get_running_loop().time()) >= self._next_check:
            heads = await self._log.heads()
            self._known = {stream: heads[stream].seq for stream in positions}
            self._next_check = now + CHECK_SECONDS
            LAG.set(sum(max(0, self._known[stream] - seq) for stream, seq in positions.items()))
        for stream, seq in positions.items():
            if self._known[stream] > seq:
                missing = await self._log.read(stream, seq)
                entries += missing
                positions[stream] = self._known[stream] = missing[-1].seq if missing else seq
                if missing:
                    self._next_check = 0
        # Only now, so that a failed read above loses nothing.
        self.positions = positions
        return entries
