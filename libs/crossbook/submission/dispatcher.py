"""Sends requests to matching, and recognises their entries when they come back."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Sequence
from itertools import count
from typing import Final, NoReturn

from msgspec import Raw

from crossbook.access.callers import Caller
from crossbook.access.large_entries import LargeEntries
from crossbook.access.problems import RETRY_ADVICE, Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.messages.codec import encode
from crossbook.messages.commands import Command
from crossbook.messages.inputs import Request
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import MOD
from crossbook.runtime.bus import Bus
from crossbook.runtime.history import HistoryLost, Seen
from crossbook.runtime.leadership import RETRY_SECONDS
from crossbook.runtime.tail import Tail
from crossbook.submission.health import Health
from crossbook.submission.shard_queue import ANSWER_SECONDS, MESSAGE_BYTES, Run, ShardQueue

#: Costly commands can outlast a message's expiry. The rest are sent again, this many times at most.
MAX_RESENDS: Final = 4


class Dispatcher:
    def __init__(self, log: Log, bus: Bus, health: Health, large: LargeEntries) -> None:
        self._log, self._bus, self._large = log, bus, large
        self._shard_queues = {
            matching_stream(shard): ShardQueue(shard, log.identity.id, bus, health)
            for shard in range(log.identity.shards)
        }
        self._tickets = map(f"{secrets.token_hex(4)}-{{:x}}".format, count())
        self._tail: Tail | None = None
        #: Set, and replaced, whenever any stream grows.
        self.growth = asyncio.Event()
        #: Each is given every entry, in its stream's order, before any command is answered by it.
        self.listeners: list[Callable[[list[Entry]], None]] = []

    async def start(self) -> Tail:
        """From the log's present end."""
        heads = await self._log.heads()
        self._tail = Tail(self._log, {stream: head.seq for stream, head in heads.items()}, Seen(heads))
        return self._tail

    async def run(self) -> NoReturn:
        """With `listeners` it raises `HistoryLost`, since what they have built no longer stands."""
        while True:
            try:
                tail = self._tail or await self._start_again()
                entries = await tail.advance(await self._bus.inbox.take(tail.patience()))
            except HistoryLost:
                if self.listeners:
                    raise
                self._tail = None
                continue
            except DatabaseUnavailable:
                await asyncio.sleep(RETRY_SECONDS)
                continue
            for listener in self.listeners if entries else ():
                listener(entries)
            for entry in entries:
                if queue := self._shard_queues.get(entry.stream):
                    queue.recognise(self._large.abridge(entry))
            if entries:
                self._wake_readers()

    async def _start_again(self) -> Tail:
        """The entries of the requests that are out may be among those passed over."""
        tail = await self.start()
        for queue in self._shard_queues.values():
            queue.give_up()
        self._wake_readers()
        return tail

    def _wake_readers(self) -> None:
        self.growth.set()
        self.growth = asyncio.Event()

    async def decide(
        self, shard: int, commands: Sequence[Command], caller: Caller, confirm: Callable[[Caller], Awaitable[None]]
    ) -> list[Entry]:
        """Matching's committed entry for each command, in order. Large ones are abridged."""
        queue, entries, resends = self._shard_queues[matching_stream(shard)], list[Entry](), 0
        while len(entries) < len(commands):
            await confirm(caller)
            run = Run(caller.key_id, next(self._tickets), asyncio.get_running_loop().create_future())
            for command in commands[len(entries) :]:
                encoded = encode(
                    Request.of(command, caller.holder, run.ticket, caller.key_id if caller.holder == MOD else "")
                )
                run.requests.append(Raw(encoded))
                run.size += len(encoded)
                if run.size >= MESSAGE_BYTES:
                    break
            queue.add(run)
            await run.done
            entries += run.entries
            if len(run.entries) < len(run.requests) and (resends := resends + 1) > MAX_RESENDS:
                limit = (
                    f"An array has {(MAX_RESENDS + 1) * ANSWER_SECONDS} seconds of matching, and this one used them up"
                )
                raise Problem(504, f"{limit} before its end. {RETRY_ADVICE}", {"Retry-After": "1"})
        return entries
