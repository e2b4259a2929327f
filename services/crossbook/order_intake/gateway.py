"""Sends requests to matching, and recognises their entries when they come back."""

import asyncio
import secrets
from collections.abc import Sequence
from itertools import count
from typing import NoReturn

from msgspec import Raw

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.messages.codec import encode
from crossbook.messages.commands import Command
from crossbook.messages.inputs import Request
from crossbook.messages.streams import matching_stream
from crossbook.order_intake.health import Health
from crossbook.order_intake.lane import MESSAGE_BYTES, Lane, Run
from crossbook.runtime.bus import Bus
from crossbook.runtime.clock import Clock, wall_clock
from crossbook.runtime.leadership import RETRY_SECONDS
from crossbook.runtime.tail import Tail


class Gateway:
    def __init__(self, log: Log, bus: Bus, health: Health, clock: Clock = wall_clock) -> None:
        self._log, self._bus = log, bus
        self._lanes = {
            matching_stream(shard): Lane(shard, log.identity.id, bus, health, clock)
            for shard in range(log.identity.shards)
        }
        self._tickets = map(f"{secrets.token_hex(4)}-{{:x}}".format, count())
        self._tail: Tail | None = None
        #: Set, and replaced, whenever any stream grows.
        self.growth = asyncio.Event()

    async def start(self) -> None:
        self._tail = Tail(self._log, {stream: head.seq for stream, head in (await self._log.heads()).items()})

    async def run(self) -> NoReturn:
        assert self._tail is not None, "start comes first"
        while True:
            try:
                entries = await self._tail.advance(await self._bus.inbox.take(self._tail.patience()))
            except DatabaseUnavailable:
                await asyncio.sleep(RETRY_SECONDS)
                continue
            for entry in entries:
                if lane := self._lanes.get(entry.stream):
                    lane.recognise(entry)
            if entries:
                self.growth.set()
                self.growth = asyncio.Event()

    async def decide(self, shard: int, commands: Sequence[Command], key_id: str, entered_by: str) -> list[Entry]:
        """Matching's committed entry for each command, in order."""
        lane, entries = self._lanes[matching_stream(shard)], list[Entry]()
        while len(entries) < len(commands):
            run = Run(next(self._tickets), asyncio.get_running_loop().create_future())
            for command in commands[len(entries) :]:
                encoded = encode(Request.of(command, entered_by, run.ticket))
                run.requests.append(Raw(encoded))
                run.size += len(encoded)
                if run.size >= MESSAGE_BYTES:
                    break
            lane.add(key_id, run)
            await run.done
            entries += run.entries
        return entries
