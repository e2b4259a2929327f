"""The bus on Kafka. Each topic is used as one partition, and readers start at its end."""

import asyncio
import secrets
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Final

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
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
from crossbook.runtime.settings import Settings
from crossbook.runtime.telemetry import logger

#: Every fetch is answered within a second, so a broker that is silent for this long counts as down.
SILENCE_SECONDS: Final = 2


class KafkaBus:
    """`run` keeps one producer and one consumer connected, and replaces both whenever either fails."""

    def __init__(self, settings: Settings, venue_id: str, topics: Sequence[str]) -> None:
        self.inbox = Inbox(venue_id)
        self.subscription: str | None = None
        self._settings = settings
        self._log = logger.bind(reading=list(topics))
        self._partitions = [TopicPartition(self._name(topic), 0) for topic in topics]
        self._producer: AIOKafkaProducer | None = None
        self._outbox: deque[tuple[str, bytes]] = deque(maxlen=256)
        self._to_send = asyncio.Event()

    def _name(self, topic: str) -> str:
        return f"{self._settings.topic_prefix}.{topic}"

    def publish(self, topic: str, payload: bytes) -> None:
        if self.subscription is not None:
            self._outbox.append((topic, payload))
            self._to_send.set()

    async def deliver(self, messages: Iterable[tuple[str, bytes]], key: bytes | None = None) -> None:
        """Returns once the broker has each topic's message."""
        if (producer := self._producer) is None:
            raise BrokerUnavailable("not connected")
        try:
            async with asyncio.timeout(DEADLINE_SECONDS):
                sent = [await producer.send(self._name(topic), payload, key, 0) for topic, payload in messages]
                await asyncio.gather(*sent)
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
        async with (
            running(AIOKafkaProducer(**options, acks="all")) as producer,
            running(AIOKafkaConsumer(**options, enable_auto_commit=False, fetch_max_wait_ms=wait_ms)) as consumer,
        ):
            # Or else a topic whose message has lain unread for 100 ms is left out of the next fetch, for all of its
            # wait. aiokafka has no public setting for this.
            consumer._fetcher._prefetch_backoff = 3600
            consumer.assign(self._partitions)
            async with asyncio.timeout(DEADLINE_SECONDS):
                ends = await consumer.end_offsets(self._partitions)
            for partition, offset in ends.items():
                consumer.seek(partition, offset)
            self._producer, self.subscription = producer, secrets.token_hex(4)
            self._log.info("connected to Kafka", servers=servers)
            self.inbox.wake()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._receive(consumer))
                tasks.create_task(self._send())
                tasks.create_task(self._watch(consumer, servers))

    async def _receive(self, consumer: AIOKafkaConsumer) -> None:
        async for record in consumer:
            self.inbox.put(record.value or b"")

    async def _send(self) -> None:
        while True:
            await self._to_send.wait()
            self._to_send.clear()
            messages = list(self._outbox)
            self._outbox.clear()
            await self.deliver(messages)

    async def _watch(self, consumer: AIOKafkaConsumer, servers: str) -> None:
        """aiokafka retries for ever in silence, so an outage shows only as fetches that have stopped being answered."""
        last_heard, silent_seconds = None, 0
        while servers_of(self._settings) == servers:
            # Counting sleeps, and not reading the clock, so that a pause of our own isn't taken for the broker's.
            await asyncio.sleep(1)
            heard = min(consumer.last_poll_timestamp(partition) or 0 for partition in self._partitions)
            last_heard, silent_seconds = heard, silent_seconds + 1 if heard == last_heard else 0
            if silent_seconds == SILENCE_SECONDS:
                raise BrokerUnavailable(f"no answer in {SILENCE_SECONDS} seconds")
        raise BrokerUnavailable("the broker has moved")
