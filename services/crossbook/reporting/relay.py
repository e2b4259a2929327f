"""Passes stock instructions to the topic that the stock's market reads."""

from contextlib import suppress
from itertools import groupby

import msgspec

from crossbook.log.database import Database
from crossbook.log.entry import Entry
from crossbook.log.ports import Positions
from crossbook.log.reading import sniffer
from crossbook.messages.codec import encode
from crossbook.messages.events import StockInstructed
from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.kafka_clients import BrokerUnavailable
from crossbook.runtime.topics import STOCK_INSTRUCTIONS

_UNSENT = """
    SELECT stream, seq, name, document FROM reports.records
    LEFT JOIN unnest($1::text[], $2::bigint[]) AS sent (stream, up_to) USING (stream)
    WHERE kind = 'stock_instruction' AND seq > coalesce(up_to, 0) ORDER BY position"""

_has_instruction = sniffer([StockInstructed])


class Relay:
    """`positions` go into reporting's heartbeat, so they outlive a rebuild of the tables, which sends nothing again.

    A crash between sending and the next heartbeat repeats a message, under the same key.
    """

    def __init__(self, database: Database, bus: KafkaBus, positions: Positions) -> None:
        self.positions = dict(positions)
        self._database = database
        self._bus = bus
        self._may_have_unsent = True

    async def send_new(self, entries: list[Entry]) -> None:
        self._may_have_unsent = self._may_have_unsent or any(_has_instruction(entry.events) for entry in entries)
        if not self._may_have_unsent or self._bus.subscription is None:
            return
        unsent = await self._database.rows(_UNSENT, list(self.positions), list(self.positions.values()))
        with suppress(BrokerUnavailable):
            for (stream, seq), rows in groupby(unsent, lambda row: (row["stream"], row["seq"])):
                for row in rows:
                    message = {"type": "stock_instructed", **msgspec.json.decode(row["document"])}
                    await self._bus.deliver([(STOCK_INSTRUCTIONS, encode(message))], row["name"].encode())
                self.positions[stream] = seq
            self._may_have_unsent = False
