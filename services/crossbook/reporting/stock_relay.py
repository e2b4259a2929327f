"""Passes stock instructions to the topic that the stock's market reads."""

import asyncio
from itertools import groupby
from typing import Final, NoReturn

import msgspec

from crossbook.log.database import Database
from crossbook.log.entry import Entry
from crossbook.log.ports import Positions
from crossbook.log.reading import event_filter
from crossbook.messages.codec import encode
from crossbook.messages.events import StockInstructed
from crossbook.runtime.kafka_clients import BrokerUnavailable
from crossbook.runtime.split_bus import SplitBus
from crossbook.runtime.telemetry import UNSENT_INSTRUCTIONS, logger
from crossbook.runtime.topics import STOCK_INSTRUCTIONS

RETRY_SECONDS: Final = 1
COMPLAINT_SECONDS: Final = 30

_UNSENT = """
    SELECT stream, seq, name, document FROM reports.records
    LEFT JOIN unnest($1::text[], $2::bigint[]) AS sent (stream, up_to) USING (stream)
    WHERE kind = 'stock_instruction' AND seq > coalesce(up_to, 0) ORDER BY position"""

_has_instruction = event_filter([StockInstructed])


class StockRelay:
    """`positions` go into reporting's heartbeat, so they outlive a rebuild of the tables, which sends nothing again.

    A crash between sending and the next heartbeat repeats a message, under the same key.
    """

    def __init__(self, database: Database, bus: SplitBus, positions: Positions) -> None:
        self.positions = dict(positions)
        self._database = database
        self._bus = bus
        self._news = asyncio.Event()
        self._quiet_until = 0.0

    def notice(self, entries: list[Entry]) -> None:
        """Of entries that are now in the query tables."""
        if any(_has_instruction(entry.events) for entry in entries):
            self._news.set()

    async def run(self) -> NoReturn:
        """A task of its own, so that a topic that can't be written holds up no query."""
        try:
            while True:
                self._news.clear()
                try:
                    await self._send_unsent()
                except BrokerUnavailable as error:
                    self._complain(error)
                    await asyncio.sleep(RETRY_SECONDS)
                else:
                    await self._news.wait()
        finally:
            # They are now the next leader's to count.
            UNSENT_INSTRUCTIONS.set(0)

    async def _send_unsent(self) -> None:
        unsent = await self._database.rows(_UNSENT, list(self.positions), list(self.positions.values()))
        UNSENT_INSTRUCTIONS.set(len(unsent))
        for (stream, seq), rows in groupby(unsent, lambda row: (row["stream"], row["seq"])):
            for row in rows:
                message = {"type": "stock_instructed", **msgspec.json.decode(row["document"])}
                await self._bus.deliver([(STOCK_INSTRUCTIONS, encode(message))], row["name"].encode())
                UNSENT_INSTRUCTIONS.dec()
            self.positions[stream] = seq
            # For the heartbeat, which is now due sooner.
            self._bus.inbox.wake()

    def _complain(self, error: BrokerUnavailable) -> None:
        if (now := asyncio.get_running_loop().time()) >= self._quiet_until:
            logger.warning("can't send stock instructions; trying again", cause=str(error))
            self._quiet_until = now + COMPLAINT_SECONDS
