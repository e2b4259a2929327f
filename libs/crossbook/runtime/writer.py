"""Runs one machine as the sole writer of its stream."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, NoReturn

import msgspec
from msgspec import Raw

from crossbook.log.entry import Entry, seal
from crossbook.log.ports import Lease, Log
from crossbook.log.reading import decode_input, handoff_of, sniffer
from crossbook.log.version import start_input
from crossbook.machine import Machine
from crossbook.messages.events import Rejected
from crossbook.messages.inputs import Deadline, Input, Request
from crossbook.messages.streams import is_matching, read_by, recipients
from crossbook.messages.values import SECOND_US, Time
from crossbook.rulebook.model import Rulebook
from crossbook.runtime.announcer import Announcer
from crossbook.runtime.bus import Bus, Requests, drop_unreadable
from crossbook.runtime.clock import Clock, wall_clock
from crossbook.runtime.leadership import Heartbeat, keep_trying, leading
from crossbook.runtime.replica import Replica
from crossbook.runtime.snapshots import Snapshots
from crossbook.runtime.tail import Tail
from crossbook.runtime.telemetry import DROPPED, LATENCY, REFUSALS, logger

#: Matching looks at the clock every second. A gap this long means that it, or its database, stood still.
STALL_US: Final = 3 * SECOND_US


@dataclass
class Writer:
    """Only matching has a `rulebook`; the others learn the rules from its stream."""

    stream: str
    new_machine: Callable[[str], Machine]
    log: Log
    bus: Bus
    rulebook: Rulebook | None = None
    snapshot_every: int = 100_000
    clock: Clock = wall_clock

    async def run(self) -> NoReturn:
        await keep_trying(self._serve)

    async def _serve(self) -> None:
        snapshots = Snapshots(self.log, self.stream, self.stream)
        replica = Replica(self.log, *await snapshots.restore(self.new_machine))
        while True:
            async with leading(self.bus, lambda: self.log.try_lease(self.stream), replica.catch_up) as lease:
                await replica.catch_up()
                await Term(self, replica, snapshots, lease).run()


class Term:
    """One spell as the writer: take inputs, decide them, commit the entries together, then publish them."""

    def __init__(self, writer: Writer, replica: Replica, snapshots: Snapshots, lease: Lease) -> None:
        self._writer = writer
        self._replica = replica
        self._snapshots = snapshots
        self._machine = replica.machine
        self._lease = lease
        self._seq, self._hash, self._last_at = replica.head.seq, replica.head.hash, Time(replica.head.at_us)
        self._batch: list[Entry] = []
        self._announcer = Announcer(writer.bus, writer.log.identity.id, writer.stream)
        self._concerns_us = sniffer(read_by(writer.stream))
        self._keeps_time = is_matching(writer.stream)

    async def run(self) -> None:
        """Returns, with everything committed, when the broker is lost. The next term gives that time back."""
        writer = self._writer
        heartbeat = Heartbeat(self._lease, writer.bus)
        tail = await self._start()
        while heartbeat.connected:
            await heartbeat.beat_if_due(tail.positions)
            until_deadline = (self._machine.due - writer.clock()) / SECOND_US
            messages = await writer.bus.inbox.take(
                min(until_deadline, self._announcer.patience(), tail.patience(), heartbeat.patience(tail.positions))
            )
            began = time.perf_counter()
            entries = await tail.advance(messages)
            if self._keeps_time:
                self._make_up_for_a_stall()
            for entry in entries:
                self._take_entry(entry)
            for message in messages:
                if isinstance(message, Requests) and self._keeps_time:
                    self._take_requests(message)
            self._fire_deadlines()
            if self._batch:
                await self._commit()
                LATENCY.observe(time.perf_counter() - began)
                await self._snapshots.save_if_due(self._machine, self._replica.head, writer.snapshot_every)
            self._announcer.release_if_due()

    async def _start(self) -> Tail:
        """Logs the version, the rules and the length of the outage, and finds where to go on in the other streams."""
        writer = self._writer
        predecessor = (await writer.log.writers()).get(writer.stream)
        positions = await writer.log.last_sources(writer.stream)
        last_seen = self._last_at
        if predecessor is not None:
            positions = {source: max(seq, predecessor.positions.get(source, 0)) for source, seq in positions.items()}
            last_seen = Time(max(last_seen, predecessor.beat_us))
        now = self._now()
        self._decide(now, start_input(writer.rulebook, max(0, now - last_seen) if last_seen else 0))
        await self._commit()
        # What a standby heard while it waited was for its predecessor.
        writer.bus.inbox.clear()
        return Tail(writer.log, positions)

    def _make_up_for_a_stall(self) -> None:
        before = self._last_at
        if (now := self._now()) - before > STALL_US:
            logger.warning("stood still", seconds=(now - before) / SECOND_US)
            self._decide(now, start_input(self._writer.rulebook, now - before))

    def _take_entry(self, entry: Entry) -> None:
        if not self._concerns_us(entry.events):
            return
        handoff = handoff_of(entry)
        if self._writer.stream in recipients(entry.stream, handoff.events):
            self._decide(self._fire_deadlines() if self._keeps_time else entry.at, handoff)

    def _take_requests(self, message: Requests) -> None:
        if (late_us := self._writer.clock() - message.expires_us) > 0:
            DROPPED.labels("expired").inc()
            logger.warning("dropped expired requests", count=len(message.requests), late_us=late_us)
            return
        for encoded in message.requests:
            try:
                request = decode_input(encoded)
                if type(request) is not Request or not (request.command.by and request.command.id):
                    raise msgspec.DecodeError("not a request with `by` and `id`")
            except (msgspec.DecodeError, UnicodeError, ArithmeticError) as error:
                drop_unreadable(error)
            else:
                self._decide(self._fire_deadlines(), request, encoded)

    def _now(self) -> Time:
        """The clock, held still if it steps back."""
        self._last_at = max(self._last_at, self._writer.clock())
        return self._last_at

    def _fire_deadlines(self) -> Time:
        """Returns the time, at which no deadline is now outstanding."""
        now = self._now()
        while self._machine.due <= now:
            self._decide(now, Deadline())
        return now

    def _decide(self, at: Time, given: Input, encoded: Raw | None = None) -> None:
        self._seq += 1
        events = self._machine.decide(self._seq, at, given)
        entry = seal(self._writer.stream, self._seq, at, given, events, self._hash, encoded)
        self._hash = entry.hash
        self._batch.append(entry)
        if events and type(events[0]) is Rejected:
            REFUSALS.labels(events[0].reason).inc()

    async def _commit(self) -> None:
        entries, self._batch = self._batch, []
        await self._lease.append(entries)
        self._replica.head = entries[-1].head
        self._announcer.announce(entries)
