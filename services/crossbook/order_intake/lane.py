"""The way to one shard: which requests go in which message, and which of them have come back."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain
from typing import Final

import msgspec
from msgspec import Raw, Struct

from crossbook.log.entry import Entry
from crossbook.messages.codec import encode
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import SECOND_US
from crossbook.order_intake.health import Health
from crossbook.order_intake.problems import Problem, outcome_unknown, unavailable
from crossbook.runtime.bus import Bus, Requests
from crossbook.runtime.clock import Clock
from crossbook.runtime.topics import requests_topic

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
MAX_QUEUED_PER_KEY: Final = 20_000


class _Ticketed(Struct):
    ticket: str = ""


_ticket_of: Callable[[Raw], _Ticketed | None] = msgspec.json.Decoder(_Ticketed | None).decode


@dataclass
class Run:
    """Requests that go in one message and share a ticket. Matching gives each an entry, in order."""

    ticket: str
    done: asyncio.Future[None]
    requests: list[Raw] = field(default_factory=list)
    size: int = 0
    entries: list[Entry] = field(default_factory=list)

    def fail(self, problem: Problem) -> None:
        if not self.done.done():
            self.done.set_exception(problem)


@dataclass(eq=False)
class Sending:
    """A message that is out. `route` names the two connections that it crosses: if either changes, it may be lost."""

    route: tuple[str | None, str | None]
    timer: asyncio.TimerHandle
    unanswered: int = 0


class Lane:
    """While messages are out the next one gathers, taking a run from each key in turn."""

    def __init__(self, shard: int, venue: str, bus: Bus, health: Health, clock: Clock) -> None:
        self._topic, self._stream = requests_topic(shard), matching_stream(shard)
        self._venue, self._bus, self._health, self._clock = venue, bus, health, clock
        self._queues: dict[str, deque[Run]] = {}
        self._queued = 0
        self._sendings: list[Sending] = []
        self._out: dict[str, tuple[Run, Sending]] = {}
        health.listeners.append(self._give_up_if_down)

    def add(self, key_id: str, run: Run) -> None:
        self._health.require(self._stream)
        queue = self._queues.get(key_id, ())
        if len(queue) > 16 and sum(len(queued.requests) for queued in queue) >= MAX_QUEUED_PER_KEY:
            detail = f"This key has {MAX_QUEUED_PER_KEY:,} commands waiting. Send the same ids again later."
            raise Problem(429, detail, {"Retry-After": "1"})
        if not self._queues or self._queued < WORTH_A_MESSAGE <= self._queued + len(run.requests):
            # Not at once, so that the requests that arrived with this one get into the same message.
            asyncio.get_running_loop().call_soon(self._send_next)
        self._queued += len(run.requests)
        self._queues.setdefault(key_id, deque()).append(run)

    def recognise(self, entry: Entry) -> None:
        ticketed = _ticket_of(entry.input) if self._out else None
        if ticketed is None or ticketed.ticket not in self._out:
            return
        run, sending = self._out[ticketed.ticket]
        run.entries.append(entry)
        if len(run.entries) < len(run.requests):
            return
        del self._out[run.ticket]
        if not run.done.done():
            run.done.set_result(None)
        sending.unanswered -= 1
        if not sending.unanswered:
            sending.timer.cancel()
            self._sendings.remove(sending)
            self._send_next()

    def _send_next(self) -> None:
        while len(self._sendings) < MESSAGES_OUT and self._queued >= (WORTH_A_MESSAGE if self._sendings else 1):
            timer = asyncio.get_running_loop().call_later(ANSWER_SECONDS, self._give_up, outcome_unknown)
            self._sendings.append(sending := Sending(self._route(), timer))
            requests: list[Raw] = []
            size = 0
            while self._queues and len(requests) < MESSAGE_COMMANDS and size < MESSAGE_BYTES:
                run = self._next_in_turn()
                self._out[run.ticket] = run, sending
                sending.unanswered += 1
                requests += run.requests
                size += run.size
            self._queued -= len(requests)
            expires_us = self._clock() + EXPIRY_SECONDS * SECOND_US
            self._bus.publish(self._topic, encode(Requests(self._venue, expires_us, requests)))

    def _next_in_turn(self) -> Run:
        key_id = next(iter(self._queues))
        queue = self._queues.pop(key_id)
        if len(queue) > 1:
            self._queues[key_id] = queue
        return queue.popleft()

    def _route(self) -> tuple[str | None, str | None]:
        return self._bus.subscription, self._health.subscription(self._stream)

    def _give_up_if_down(self) -> None:
        if any(sending.route != self._route() for sending in self._sendings):
            self._give_up(lambda: unavailable("matching, the database or the broker went away; the outcome is unknown"))

    def _give_up(self, problem: Callable[[], Problem]) -> None:
        for run in [*(run for run, _ in self._out.values()), *chain.from_iterable(self._queues.values())]:
            run.fail(problem())
        for sending in self._sendings:
            sending.timer.cancel()
        self._queues, self._queued, self._sendings, self._out = {}, 0, [], {}
