"""The whole outcome of a command: its own entry, and those of the services that had to finish it."""

import asyncio
from contextlib import suppress

from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.log.reading import decode_events, sniffer
from crossbook.messages.events import Repeated
from crossbook.messages.streams import AWAITED, RETURNED, recipients
from crossbook.order_intake.gateway import Gateway
from crossbook.order_intake.health import Health
from crossbook.order_intake.lane import ANSWER_SECONDS
from crossbook.order_intake.problems import outcome_unknown

#: Whether an entry's events are only part of an answer.
leads_elsewhere = sniffer([Repeated, *RETURNED, *(kind for kinds in AWAITED.values() for kind in kinds)])


class Outcomes:
    def __init__(self, log: Log, gateway: Gateway, health: Health) -> None:
        self._log, self._gateway, self._health = log, gateway, health

    async def of(self, entry: Entry) -> list[Entry]:
        """A repeated command has the outcome of its first sending."""
        events = decode_events(entry.events)
        if events and isinstance(events[0], Repeated):
            place = entry.stream, events[0].first
            return await self.of((await self._log.fetch([place]))[place])
        entries = [entry]
        for stream in recipients(entry.stream, events, awaited_only=True):
            entries += await self.of(await self._following(stream, entry))
        return entries

    async def _following(self, stream: str, source: Entry) -> Entry:
        deadline = asyncio.get_running_loop().time() + ANSWER_SECONDS
        while asyncio.get_running_loop().time() < deadline:
            growth = self._gateway.growth
            if entry := await self._log.following(stream, source.place):
                return entry
            self._health.require(stream)
            with suppress(TimeoutError):
                await asyncio.wait_for(growth.wait(), 0.25)
        raise outcome_unknown()
