"""The way to one shard: which requests go in which message, and which of them have come back."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final

import msgspec
from msgspec import Raw, Struct

from crossbook.access.problems import Problem, outcome_unknown, unavailable
from crossbook.log.entry import Entry
from crossbook.messages.codec import encode
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import SECOND_US
from crossbook.runtime.bus import Bus, Requests
from crossbook.runtime.topics import requests_topic
from crossbook.submission.health import Health

#: Matching drops a request that it gets later than this, so that nothing trades long after its sender gave up.
EXPIRY_SECONDS: Final = 4
ANSWER_SECONDS: Final = EXPIRY_SECONDS + 1
#: A message is closed once it has this much, so one more run still leaves it under the broker's limit.
MESSAGE_COMMANDS: Final = 1000
MESSAGE_BYTES: Final = 250_000
#: With only one out, a large group of requests would keep waiting for a small one's round trip.
MESSAGES_OUT: Final = 2
#: While one is out, another waits until it has this many commands, since a message costs as much as they do.
WORTH_A_MESSAGE: Final = 24
#: A message that has been out this long may be lost, or costly, and no longer keeps the next one back.
OVERDUE_SECONDS: Final = 0.1
MAX_OUT_PER_KEY: Final = MESSAGES_OUT * MESSAGE_COMMANDS
MAX_QUEUED_PER_KEY: Final = 20_000


class _Ticketed(Struct):
    ticket: str = ""


_ticket_of: Callable[[Raw], _Ticketed | None] = msgspec.json.Decoder(_Ticketed | None).decode


@dataclass(eq=False)
class Run:
    """Requests that go in one message and share a ticket. Matching gives each an entry, in order.

    It is `done` with fewer if matching had got only so far when they expired.
    """

    key_id: str
    ticket: str
    done: asyncio.Future[None]
    requests: list[Raw] = field(default_factory=list)
    size: int = 0
    entries: list[Entry] = field(default_factory=list)

    def finish(self) -> None:
        if not self.done.done():
            self.done.set_result(None)

    def fail(self, problem: Problem) -> None:
        if not self.done.done():
            self.done.set_exception(problem)


@dataclass(eq=False)
class Sending:
    """A message that is out. `route` names the two connections that it crosses: if either changes, it may be lost."""

    route: tuple[str | None, str | None]
    unanswered: list[Run] = field(default_factory=list)
    timers: list[asyncio.TimerHandle] = field(default_factory=list)
    overdue: bool = False


class ShardQueue:
    """While messages are out the next one gathers, taking a run from each key in turn."""

    def __init__(self, shard: int, venue_id: str, bus: Bus, health: Health) -> None:
        self._topic, self._stream = requests_topic(shard), matching_stream(shard)
        self._venue_id, self._bus, self._health = venue_id, bus, health
        self._queues: dict[str, deque[Run]] = {}
        self._queued = 0
        self._sendings: list[Sending] = []
        self._out: dict[str, tuple[Run, Sending]] = {}
        self._out_by_key: Counter[str] = Counter()
        health.listeners.append(self._give_up_if_down)

    def add(self, run: Run) -> None:
        self._health.require(self._stream)
        queue = self._queues.get(run.key_id, ())
        if self._queued >= MAX_QUEUED_PER_KEY and sum(len(queued.requests) for queued in queue) >= MAX_QUEUED_PER_KEY:
            detail = f"This key has {MAX_QUEUED_PER_KEY:,} commands waiting. Send the same ids again later."
            raise Problem(429, detail, {"Retry-After": "1"})
        if not queue or self._queued < WORTH_A_MESSAGE <= self._queued + len(run.requests):
            # Not at once, so that the requests that arrived with this one get into the same message.
            asyncio.get_running_loop().call_soon(self._send_next)
        self._queued += len(run.requests)
        self._queues.setdefault(run.key_id, deque()).append(run)

    def recognise(self, entry: Entry) -> None:
        ticketed = _ticket_of(entry.input) if self._out else None
        if ticketed is None or ticketed.ticket not in self._out:
            return
        run, sending = self._out[ticketed.ticket]
        # The broker may repeat a message of which matching has taken a part.
        if entry.input == run.requests[len(run.entries)]:
            run.entries.append(entry)
        if len(run.entries) == len(run.requests):
            run.finish()
            self._forget(run, sending)
            if not sending.unanswered or self._out_by_key[run.key_id] + len(run.requests) >= MAX_OUT_PER_KEY:
                self._send_next()

    def _send_next(self) -> None:
        while (out := sum(not sending.overdue for sending in self._sendings)) < MESSAGES_OUT:
            if self._queued < (WORTH_A_MESSAGE if out else 1):
                return
            sending, requests, size = Sending(self._route()), list[Raw](), 0
            while len(requests) < MESSAGE_COMMANDS and size < MESSAGE_BYTES and (run := self._next_in_turn()):
                self._out[run.ticket] = run, sending
                self._out_by_key[run.key_id] += len(run.requests)
                sending.unanswered.append(run)
                requests += run.requests
                size += run.size
            if not requests:
                return
            later = asyncio.get_running_loop().call_later
            sending.timers += (
                later(OVERDUE_SECONDS, self._overdue, sending),
                later(ANSWER_SECONDS, self._expire, sending),
            )
            self._sendings.append(sending)
            self._queued -= len(requests)
            expires_us = self._health.now(self._stream) + EXPIRY_SECONDS * SECOND_US
            self._bus.publish(self._topic, encode(Requests(self._venue_id, expires_us, requests)))

    def _next_in_turn(self) -> Run | None:
        key_id = next((key_id for key_id in self._queues if self._out_by_key[key_id] < MAX_OUT_PER_KEY), None)
        if key_id is None:
            return None
        queue = self._queues.pop(key_id)
        if len(queue) > 1:
            self._queues[key_id] = queue
        return queue.popleft()

    def _forget(self, run: Run, sending: Sending) -> None:
        del self._out[run.ticket]
        self._out_by_key[run.key_id] -= len(run.requests)
        sending.unanswered.remove(run)
        if not sending.unanswered:
            self._sendings.remove(sending)
            for timer in sending.timers:
                timer.cancel()

    def _overdue(self, sending: Sending) -> None:
        sending.overdue = True
        self._send_next()

    def _expire(self, sending: Sending) -> None:
        """A lost run fails alone, unless it had filled its key's share and kept the rest of that key's waiting."""
        for run in list(sending.unanswered):
            if run.entries:
                run.finish()
            else:
                run.fail(outcome_unknown())
                if self._out_by_key[run.key_id] >= MAX_OUT_PER_KEY:
                    self._fail_queue(run.key_id, outcome_unknown)
            self._forget(run, sending)
        self._send_next()

    def _fail_queue(self, key_id: str, problem: Callable[[], Problem]) -> None:
        for run in self._queues.pop(key_id, ()):
            self._queued -= len(run.requests)
            run.fail(problem())

    def _route(self) -> tuple[str | None, str | None]:
        return self._bus.subscription, self._health.subscription(self._stream)

    def _give_up_if_down(self) -> None:
        if any(sending.route != self._route() for sending in self._sendings):
            self.give_up()

    def give_up(self) -> None:
        for run, sending in list(self._out.values()):
            run.fail(_gone())
            self._forget(run, sending)
        for key_id in list(self._queues):
            self._fail_queue(key_id, _gone)


def _gone() -> Problem:
    return unavailable("matching, the database or the broker went away; the outcome is unknown")
