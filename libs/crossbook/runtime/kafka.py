"""The bus on Kafka. Each topic is used as one partition, and readers start at its end."""

import asyncio
import secrets
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Final

from aiokafka import AIOKafkaClient
from aiokafka.errors import KafkaError

from crossbook.runtime.bus import Inbox
from crossbook.runtime.kafka_clients import (
    DEADLINE_SECONDS,
    BrokerUnavailable,
    client_options,
    complaints,
    running,
    servers_of,
)
from crossbook.runtime.kafka_requests import TopicReader, write
from crossbook.runtime.settings import Settings
from crossbook.runtime.telemetry import logger

#: Every fetch is answered within a second, so a broker that is silent for this long counts as down.
SILENCE_SECONDS: Final = 2


class KafkaBus:
    """`run` keeps one client for writing and one for reading, whose fetches wait. It replaces both if either fails."""

    def __init__(self, settings: Settings, venue_id: str, topics: Sequence[str]) -> None:
        self.inbox = Inbox(venue_id)
        self.subscription: str | None = None
        self._settings = settings
        self._log = logger.bind(reading=list(topics))
        self._topics = list(map(self._name, topics))
        self._producer: AIOKafkaClient | None = None
        self._outbox: deque[tuple[str, bytes]] = deque(maxlen=256)
        self._to_send = asyncio.Event()
        self._paused, self._resumed, self._fetching = asyncio.Event(), asyncio.Event(), asyncio.Event()

    def _name(self, topic: str) -> str:
        return f"{self._settings.topic_prefix}.{topic}"

    def publish(self, topic: str, payload: bytes) -> None:
        if self.subscription is not None:
            self._outbox.append((topic, payload))
            self._to_send.set()

    def pause(self) -> None:
        """Stays connected, but fetches nothing. The inbox never gets what is published meanwhile."""
        self._resumed.clear()
        self._paused.set()

    async def resume(self) -> None:
        """Returns once it fetches again, from each topic's end, or has no broker to fetch from."""
        self._paused.clear()
        self._resumed.set()
        if self.subscription is not None:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._fetching.wait(), SILENCE_SECONDS)

    async def deliver(self, messages: Iterable[tuple[str, bytes]], key: bytes | None = None) -> None:
        """Returns once the broker has each topic's message."""
        if (producer := self._producer) is None:
            raise BrokerUnavailable("not connected")
        try:
            async with asyncio.timeout(DEADLINE_SECONDS):
                await write(producer, [(self._name(topic), payload) for topic, payload in messages], key)
        except (KafkaError, TimeoutError) as error:
            raise BrokerUnavailable(repr(error)) from error

    async def run(self) -> None:
        reported: deque[str] = deque(maxlen=16)
        for attempt in count():
            try:
                await self._stay_connected(attempt)
            except* (KafkaError, OSError, BrokerUnavailable) as failure:
                cause = complaints.explain(failure.exceptions[0])
                if self.subscription is not None:
                    reported.clear()
                if cause not in reported:
                    self._log.warning("no connection to Kafka", cause=cause)
                    reported.append(cause)
            self.subscription = self._producer = None
            self._outbox.clear()
            self.inbox.wake()
            await asyncio.sleep(0.2)

    async def _stay_connected(self, attempt: int) -> None:
        options, wait_ms = client_options(self._settings), self._settings.kafka_fetch_wait_ms
        # Each attempt asks the next broker for the way in. Given them all, aiokafka picks at random for each client,
        # and one that has frozen can spoil any number of attempts in a row.
        servers = options["bootstrap_servers"]
        options["bootstrap_servers"] = (each := servers.split(","))[attempt % len(each)].strip()
        async with running(AIOKafkaClient(**options)) as producer, running(AIOKafkaClient(**options)) as consumer:
            reader = TopicReader(consumer, self._topics, wait_ms, self.inbox.put)
            await reader.skip_to_ends()
            self._producer, self.subscription = producer, secrets.token_hex(4)
            self._log.info("connected to Kafka", servers=servers)
            self.inbox.wake()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._receive(reader))
                tasks.create_task(self._send())
                tasks.create_task(self._watch(reader.answers, servers))

    async def _receive(self, reader: TopicReader) -> None:
        """While it is paused, asking for the topics' ends is what shows an outage."""
        while True:
            async with asyncio.TaskGroup() as tasks:
                reading = tasks.create_task(reader.read())
                self._fetching.set()
                await self._paused.wait()
                self._fetching.clear()
                reading.cancel()
            while self._paused.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._resumed.wait(), 1)
                await reader.skip_to_ends()

    async def _send(self) -> None:
        while True:
            await self._to_send.wait()
            self._to_send.clear()
            messages = list(self._outbox)
            self._outbox.clear()
            await self.deliver(messages)

    async def _watch(self, answers: Mapping[str, int], servers: str) -> None:
        """The reader tries again for ever, so an outage shows only as a topic whose leader has stopped answering."""
        earlier = deque([dict(answers)], maxlen=SILENCE_SECONDS)
        while servers_of(self._settings) == servers:
            # Counting sleeps, and not reading the clock, so that a pause of our own isn't taken for the broker's.
            await asyncio.sleep(1)
            if len(earlier) == SILENCE_SECONDS and earlier[0].items() & answers.items():
                raise BrokerUnavailable(f"no answer in {SILENCE_SECONDS} seconds")
            earlier.append(dict(answers))
        raise BrokerUnavailable("the broker has moved")
