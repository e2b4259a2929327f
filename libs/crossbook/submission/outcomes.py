"""The whole outcome of a command: its own entries, and those of the services that had to finish it."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress

from msgspec import Struct

from crossbook.access.large_entries import LargeEntries
from crossbook.access.problems import outcome_unknown
from crossbook.log.entry import Entry, Place
from crossbook.log.ports import Log
from crossbook.log.reading import decode_events, decode_input_to_fold, event_filter
from crossbook.messages.events import InputFailed, Rejected, Repeated, Unfinished
from crossbook.messages.inputs import Continuation
from crossbook.messages.streams import AWAITED, RETURNED, VAULT, recipients
from crossbook.submission.dispatcher import Dispatcher
from crossbook.submission.health import Health
from crossbook.submission.shard_queue import ANSWER_SECONDS

_needs_reading = event_filter(
    [Rejected, Repeated, Unfinished, InputFailed, *RETURNED, *(kind for kinds in AWAITED.values() for kind in kinds)]
)
_names_a_trigger = re.compile(b'"stop_price":').search


class Outcome(Struct, gc=False):
    """What one shard made of a command. Large `entries` are abridged; `size` is that of all their events, in bytes."""

    entries: list[Entry]
    size: int = 0
    refusal: str | None = None
    replayed: bool = False

    @property
    def is_secret(self) -> bool:
        """Anyone can read `/metrics`, so a firm order or a waiting stop must move none of its figures."""
        entries = self.entries
        return (len(entries) > 1 and entries[1].stream == VAULT) or _names_a_trigger(entries[0].events) is not None


class Outcomes:
    def __init__(self, log: Log, dispatcher: Dispatcher, health: Health, large: LargeEntries) -> None:
        self._log, self._dispatcher, self._health, self._large = log, dispatcher, health, large

    async def of(self, entries: list[Entry]) -> list[Outcome]:
        """A repeated command has the outcome of its first sending."""
        firsts: dict[Place, Outcome] = {}
        return [
            await self._of(entry, firsts)
            if entry.is_abridged or _needs_reading(entry.events)
            else Outcome([entry], len(entry.events))
            for entry in entries
        ]

    async def _of(self, entry: Entry, firsts: dict[Place, Outcome]) -> Outcome:
        events = [] if entry.is_abridged else decode_events(entry.events)
        if not events or type(events[0]) is not Repeated:
            return await self._follow(entry, Outcome([]))
        if (place := (entry.stream, events[0].first)) not in firsts:
            first = (await self._log.fetch([place], abridged=True))[place]
            firsts[place] = await self._follow(first, Outcome([], replayed=True))
        return firsts[place]

    async def _follow(self, entry: Entry, outcome: Outcome) -> Outcome:
        while True:
            encoded = await self._large.events(entry)
            outcome.entries.append(entry)
            outcome.size += len(encoded)
            events = decode_events(encoded) if _needs_reading(encoded) else []
            for event in events:
                if isinstance(event, Rejected | InputFailed):
                    outcome.refusal = event.reason if isinstance(event, Rejected) else "failed"
            for stream in recipients(entry.stream, events, awaited_only=True):
                await self._follow(await self._following(stream, entry), outcome)
            if not events or type(events[-1]) is not Unfinished:
                return outcome
            entry = await self._continuation(entry)

    async def _following(self, stream: str, source: Entry) -> Entry:
        return await self._wait_for(stream, lambda: self._log.following(stream, source.place))

    async def _continuation(self, entry: Entry) -> Entry:
        """Only a restart's entries can come between."""
        while True:
            entry = await self._after(entry)
            if type(decode_input_to_fold(entry.input)) is Continuation:
                return entry

    async def _after(self, entry: Entry) -> Entry:
        place = entry.stream, entry.seq + 1

        async def look() -> Entry | None:
            return (await self._log.fetch([place], abridged=True)).get(place)

        return await self._wait_for(entry.stream, look)

    async def _wait_for(self, stream: str, look: Callable[[], Awaitable[Entry | None]]) -> Entry:
        deadline = asyncio.get_running_loop().time() + ANSWER_SECONDS
        while asyncio.get_running_loop().time() < deadline:
            growth = self._dispatcher.growth
            if entry := await look():
                return entry
            self._health.require(stream)
            with suppress(TimeoutError):
                await asyncio.wait_for(growth.wait(), 0.25)
        raise outcome_unknown()
