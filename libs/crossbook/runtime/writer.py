"""Runs one machine as the sole writer of its stream."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, NoReturn

import msgspec
from msgspec import Raw

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Entry, seal
from crossbook.log.ports import Lease, Log, Positions
from crossbook.log.reading import decode_input, event_filter, handoff_of
from crossbook.log.version import start_input
from crossbook.machine import Machine
from crossbook.messages.events import ClockAccepted, Event, Rejected
from crossbook.messages.inputs import Handoff, Input, Request
from crossbook.messages.streams import ORDER_FLOW, is_matching, is_order_flow, read_by, recipients
from crossbook.messages.values import MOD, SECOND_US, Time
from crossbook.rulebook.model import Rulebook
from crossbook.runtime.announcer import Announcer
from crossbook.runtime.bus import Bus, Requests, drop_unreadable
from crossbook.runtime.clock import VenueClock
from crossbook.runtime.folded_state import FoldedState
from crossbook.runtime.history import Seen
from crossbook.runtime.leadership import Heartbeat, keep_trying, leading
from crossbook.runtime.snapshots import Rest, Saveable, Snapshots, saving_at_stop
from crossbook.runtime.tail import Tail
from crossbook.runtime.telemetry import DROPPED, LATENCY, REFUSALS, logger
from crossbook.runtime.turns import TURN_US, Turns, Waiting
from crossbook.runtime.unstorable import Unstorable

#: Matching looks at the clock every second. A gap this long means that it, or its database, stood still.
STALL_US: Final = 3 * SECOND_US
#: Matching commits what it has once it has worked this long, or has this much.
ROUND_US: Final = 2 * TURN_US
COMMIT_BYTES: Final = 4_000_000
#: The limits on a command keep its entry well below this.
MAX_ENTRY_BYTES: Final = 100_000_000


@dataclass
class Undecided(Exception):
    """The machine may have applied some of the input's events, so it must be folded again."""

    at: Time
    given: Input
    encoded: Raw | None
    cause: str


@dataclass
class Writer:
    """Only matching has a `rulebook`; the others learn the rules from its stream."""

    stream: str
    new_machine: Callable[[str], Machine]
    log: Log
    bus: Bus
    rulebook: Rulebook | None = None
    snapshot_every: int = 100_000
    clock: VenueClock = field(default_factory=VenueClock)
    unstorable: Unstorable = field(default_factory=Unstorable)
    seen: Seen = field(default_factory=Seen)

    async def run(self) -> NoReturn:
        await keep_trying(self._serve)

    async def _serve(self) -> None:
        await self.seen.report_if_lost(self.log)
        snapshots = Snapshots(self.log, self.stream, self.stream)
        folded = FoldedState(self.log, *await snapshots.restore(self.new_machine))
        try:
            while True:
                async with (
                    saving_at_stop() as rest,
                    leading(self.bus, lambda: self.log.try_lease(self.stream), folded.catch_up) as lease,
                ):
                    await folded.catch_up()
                    await LeaderTerm(self, folded, snapshots, lease).run(rest)
        finally:
            self.seen.heads[self.stream] = folded.head


class LeaderTerm:
    """One spell as the writer: take inputs, decide them, commit the entries together, then publish them."""

    def __init__(self, writer: Writer, folded: FoldedState, snapshots: Snapshots, lease: Lease) -> None:
        self._writer = writer
        self._folded = folded
        self._snapshots = snapshots
        self._lease = lease
        self._seq, self._hash, self._last_at = folded.head.seq, folded.head.hash, Time(folded.head.at_us)
        self._batch: list[Entry] = []
        self._batch_bytes = 0
        self._last_given: Input | None = None
        self._handoffs: deque[tuple[Time, Handoff]] = deque()
        #: For each source, the last input decided, if that was order flow and has no entry yet.
        self._unrecorded: dict[str, tuple[Time, Handoff]] = {}
        self._turns = Turns()
        self._expired = 0
        self._clock_accepted: ClockAccepted | None = None
        self._announcer = Announcer(writer.bus, writer.log.identity.id, writer.stream)
        self._concerns_us = event_filter(read_by(writer.stream))
        self._keeps_time = is_matching(writer.stream)

    async def run(self, rest: Rest) -> None:
        """Returns, with everything committed, when the broker is lost. The next term gives that time back."""
        writer = self._writer
        heartbeat = Heartbeat(self._lease, writer.bus, writer.clock if self._keeps_time else None)
        tail = await self._start()
        done: Positions = tail.positions
        while heartbeat.connected:
            with rest.holding(self._saveable):
                await heartbeat.beat_if_due(done)
                if self._keeps_time or not self._handoffs:
                    await self._receive(tail, heartbeat.patience(done))
            began = time.perf_counter()
            await self._surviving(self._run_round)
            if self._batch:
                await self._commit()
                LATENCY.observe(time.perf_counter() - began)
                await self._snapshots.save_if_due(self._folded.machine, self._folded.head, writer.snapshot_every)
            if self._clock_accepted is not None:
                await self._move_to_the_hosts_clock(self._clock_accepted)
                heartbeat.make_due()
            if not self._handoffs:
                done = tail.positions
            self._announcer.release_if_due()

    def _saveable(self) -> list[Saveable]:
        return [(self._snapshots, self._folded.machine, self._folded.head)]

    async def _receive(self, tail: Tail, patience: float) -> None:
        """Waits for inputs only if there is nothing to do."""
        machine = self._folded.machine
        busy = self._handoffs or machine.continuation or not self._turns.is_idle
        until_deadline = 0 if busy else (machine.due - self._writer.clock()) / SECOND_US
        patience = min(patience, until_deadline, self._announcer.patience(), tail.patience())
        messages = await self._writer.bus.inbox.take(patience)
        for entry in await tail.advance(messages):
            self._receive_entry(entry)
        for message in messages:
            if isinstance(message, Requests) and self._keeps_time:
                self._receive_requests(message)

    async def _start(self) -> Tail:
        """Logs the version, the rules and the length of the outage, and finds where to go on in the other streams."""
        writer = self._writer
        predecessor = (await writer.log.writers()).get(writer.stream)
        positions = await writer.log.last_sources(writer.stream)
        if predecessor is not None and writer.stream not in ORDER_FLOW:
            positions = {source: max(seq, predecessor.positions.get(source, 0)) for source, seq in positions.items()}
        if self._keeps_time:
            writer.clock.take_over(predecessor, self._last_at)
            last_seen = max(self._last_at, predecessor.clock.now_us if predecessor and predecessor.clock else 0)
            await self._log_start(now := self._now(), max(0, now - last_seen) if last_seen else 0)
        else:
            # Only matching keeps the time.
            heads = await writer.log.heads()
            await self._log_start(Time(max(heads[source].at_us for source in positions) or writer.clock()), 0)
        # What a standby heard while it waited was for its predecessor.
        writer.bus.inbox.clear()
        return Tail(writer.log, positions, writer.seen)

    async def _log_start(self, at: Time, outage_us: int) -> None:
        await self._surviving(lambda: self._decide(at, start_input(self._writer.rulebook, outage_us)))
        await self._commit()

    def _receive_entry(self, entry: Entry) -> None:
        if self._concerns_us(entry.events):
            handoff = handoff_of(entry)
            if self._writer.stream in recipients(entry.stream, handoff.events):
                self._handoffs.append((entry.at, handoff))

    def _receive_requests(self, message: Requests) -> None:
        for encoded in message.requests:
            try:
                request = decode_input(encoded)
                if type(request) is not Request or not (request.command.by and request.command.id):
                    raise msgspec.DecodeError("not a request with `by` and `id`")
            except (msgspec.DecodeError, UnicodeError, ArithmeticError) as error:
                drop_unreadable(error)
            else:
                self._turns.add(Waiting(request, encoded, message.expires_us))

    def _run_round(self) -> None:
        """Decides what goes in one commit."""
        singly, turns = self._writer.unstorable.commit_singly, self._turns
        if not self._keeps_time:
            while self._handoffs and self._batch_bytes < COMMIT_BYTES and not (singly and self._batch):
                self._decide(*self._handoffs.popleft())
            return
        self._writer.clock.keep_in_step()
        before = self._last_at
        if (now := self._now()) - before > STALL_US:
            logger.warning("stood still", seconds=(now - before) / SECOND_US)
            self._decide(now, start_input(self._writer.rulebook, now - before))
        turns.begin_round()
        ends = now + ROUND_US
        while now < ends and not turns.overrun and self._batch_bytes < COMMIT_BYTES and not (singly and self._batch):
            if (sender := self._decide_next(now)) is None:
                break
            began, now = now, self._now()
            turns.charge(sender, now - began)
        if self._expired:
            DROPPED.labels("expired").inc()
            logger.warning("dropped expired requests", count=self._expired)
            self._expired = 0

    def _decide_next(self, now: Time) -> str | None:
        """Returns whose input it was, if there was one."""
        machine = self._folded.machine
        if continuation := machine.continuation:
            self._decide(now, continuation)
        elif machine.due <= now and (deadline := machine.deadline(now, self._turns.passed_over)):
            self._decide(now, deadline)
            return deadline.owner
        elif self._handoffs:
            self._decide(now, self._handoffs.popleft()[1])
        else:
            while (waiting := self._turns.take()) and waiting.expires_us < now:
                self._expired += 1
            if waiting is None:
                return None
            self._decide(now, waiting.request, waiting.encoded)
            return waiting.request.entered_by
        return MOD

    async def _move_to_the_hosts_clock(self, accepted: ClockAccepted) -> None:
        """To the desk's deadlines, a step forward is an outage."""
        clock, before, self._clock_accepted = self._writer.clock, self._last_at, None
        clock.accept_host(backwards=accepted.backwards)
        self._last_at = clock()
        await self._log_start(self._last_at, max(0, self._last_at - before))

    def _now(self) -> Time:
        self._last_at = max(self._last_at, self._writer.clock())
        return self._last_at

    def _decide(self, at: Time, given: Input, encoded: Raw | None = None) -> None:
        machine = self._folded.machine
        if cause := self._writer.unstorable.pop_cause(given):
            self._give_up(Undecided(at, given, encoded, cause))
            return
        try:
            self._note(at, given, machine.decide(self._seq + 1, at, given), encoded)
        except Exception as error:  # Whatever the fault, one input mustn't stop the venue.
            raise Undecided(at, given, encoded, ascii(error)[:500]) from error

    def _note(self, at: Time, given: Input, events: list[Event], encoded: Raw | None) -> None:
        if type(given) is Handoff:
            self._unrecorded.pop(given.stream, None)
            if not (events or self._writer.unstorable.commit_singly) and is_order_flow(
                self._writer.stream, given.events
            ):
                self._unrecorded[given.stream] = at, given
                self._snapshots.unrecorded += 1
                return
        self._add(at, given, events, encoded)

    def _record_positions(self) -> None:
        """A commit ends with the last input from each source, so that the stream says how far the state has come."""
        while self._unrecorded:
            self._add(*self._unrecorded.popitem()[1], [], None)

    async def _surviving(self, deciding: Callable[[], None]) -> None:
        try:
            deciding()
            self._record_positions()
        except Undecided as failure:
            self._record_positions()
            await self._commit()
            folded = self._folded
            folded.machine, folded.head = await self._snapshots.restore(self._writer.new_machine)
            await folded.catch_up()
            self._give_up(failure)

    def _give_up(self, failure: Undecided) -> None:
        seq, at, given = self._seq + 1, failure.at, failure.given
        logger.error("gave up on an input", seq=seq, cause=failure.cause, exc_info=failure.__cause__)
        REFUSALS.labels("failed").inc()
        self._add(at, given, self._folded.machine.give_up(seq, at, given, failure.cause), failure.encoded)

    def _add(self, at: Time, given: Input, events: list[Event], encoded: Raw | None) -> None:
        entry = seal(self._writer.stream, self._seq + 1, at, given, events, self._hash, encoded)
        if len(entry.events) > MAX_ENTRY_BYTES:
            raise ValueError(f"An entry may have {MAX_ENTRY_BYTES:,} bytes; this one has {len(entry.events):,}")
        self._seq, self._hash, self._last_given = entry.seq, entry.hash, given
        self._batch.append(entry)
        self._batch_bytes += len(entry.input) + len(entry.events)
        if events and type(events[0]) is Rejected:
            REFUSALS.labels(events[0].reason).inc()
        elif events and type(events[0]) is ClockAccepted:
            self._clock_accepted = events[0]

    async def _commit(self) -> None:
        entries, self._batch, self._batch_bytes = self._batch, [], 0
        if not entries or self._last_given is None:
            return
        try:
            await self._lease.append(entries)
        except DatabaseUnavailable as error:
            self._writer.unstorable.note_failure(error, len(entries), self._last_given)
            raise
        self._folded.head = entries[-1].head
        self._announcer.announce(entries)
