"""The bus on Kafka. Each topic is used as one partition, and readers start at its end."""

import asyncio
import logging
import secrets
from collections import deque
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, KafkaError, NoError, TopicAlreadyExistsError, for_code
from aiokafka.helpers import create_ssl_context

from crossbook.runtime.bus import Inbox
from crossbook.runtime.settings import Settings
from crossbook.runtime.telemetry import logger

#: aiokafka can hang in any call while the broker is down, so each has a deadline of ours.
DEADLINE_SECONDS: Final = 4
#: Every fetch is answered within a second, so a broker that is silent for this long counts as down.
SILENCE_SECONDS: Final = 2


class BrokerUnavailable(Exception):
    pass


class _Complaints(logging.Handler):
    """aiokafka logs each failed attempt, many a second, and only there says why: a wrong password, say."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self._last = ""
        source = logging.getLogger("aiokafka")
        source.addHandler(self)
        source.propagate = False

    def emit(self, record: logging.LogRecord) -> None:
        self._last = record.getMessage()

    def explain(self, error: BaseException) -> str:
        last, self._last = self._last, ""
        return last if last and isinstance(error, KafkaConnectionError) else repr(error)


_complaints = _Complaints()


def _servers(settings: Settings) -> str:
    if settings.kafka_servers_file is not None:
        return settings.kafka_servers_file.read_text().strip()
    return settings.kafka_servers or ""


def client_options(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": _servers(settings),
        "security_protocol": settings.kafka_security_protocol,
        "client_id": "crossbook",
    }
    if settings.kafka_security_protocol.endswith("SSL"):
        options["ssl_context"] = create_ssl_context(
            cafile=settings.kafka_ca_file, certfile=settings.kafka_cert_file, keyfile=settings.kafka_key_file
        )
    if settings.kafka_security_protocol.startswith("SASL"):
        options["sasl_mechanism"] = settings.kafka_sasl_mechanism
        options["sasl_plain_username"] = settings.kafka_sasl_username
        options["sasl_plain_password"] = (
            settings.kafka_sasl_password and settings.kafka_sasl_password.get_secret_value()
        )
    return options


@asynccontextmanager
async def _running(client: Any) -> AsyncIterator[Any]:
    try:
        async with asyncio.timeout(DEADLINE_SECONDS):
            await client.start()
        yield client
    finally:
        stopping = asyncio.ensure_future(client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
        await asyncio.wait([stopping], timeout=0.5)
        if not stopping.cancel() and not stopping.cancelled():
            stopping.exception()


async def create_topics(settings: Settings, topics: Iterable[str]) -> None:
    """For brokers that don't create a topic on first use. One that has no admin API is taken to do so."""
    try:
        async with _running(AIOKafkaAdminClient(**client_options(settings))) as admin:
            names = {f"{settings.topic_prefix}.{topic}" for topic in topics}
            async with asyncio.timeout(DEADLINE_SECONDS):
                missing = sorted(names - set(await admin.list_topics()))
            wanted = [NewTopic(name, 1, settings.kafka_replication_factor) for name in missing]
            results: list[tuple[Any, ...]] = []
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(DEADLINE_SECONDS):
                    results = (await admin.create_topics(wanted)).topic_errors if wanted else []
    except (KafkaError, OSError) as error:
        raise BrokerUnavailable(f"Can't use Kafka at {_servers(settings)}: {_complaints.explain(error)}") from error
    for name, code, *_ in results:
        if code not in (NoError.errno, TopicAlreadyExistsError.errno):
            raise BrokerUnavailable(f"Kafka refused to create the topic {name}: {for_code(code).__name__}")


class KafkaBus:
    """`run` keeps one producer and one consumer connected, and replaces both whenever either fails."""

    def __init__(self, settings: Settings, venue: str, topics: Sequence[str]) -> None:
        self.inbox = Inbox(venue)
        self.subscription: str | None = None
        self._settings = settings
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
        reported = None
        while True:
            try:
                await self._stay_connected()
            except* (KafkaError, OSError, BrokerUnavailable) as failure:
                cause = _complaints.explain(failure.exceptions[0])
                if self.subscription is not None or cause != reported:
                    logger.warning("no connection to Kafka", cause=cause)
                reported = cause
            self.subscription = self._producer = None
            self._outbox.clear()
            self.inbox.wake()
            await asyncio.sleep(0.2)

    async def _stay_connected(self) -> None:
        options, wait_ms = client_options(self._settings), self._settings.kafka_fetch_wait_ms
        async with (
            _running(AIOKafkaProducer(**options, acks="all")) as producer,
            _running(AIOKafkaConsumer(**options, enable_auto_commit=False, fetch_max_wait_ms=wait_ms)) as consumer,
        ):
            consumer.assign(self._partitions)
            async with asyncio.timeout(DEADLINE_SECONDS):
                ends = await consumer.end_offsets(self._partitions)
            for partition, offset in ends.items():
                consumer.seek(partition, offset)
            self._producer, self.subscription = producer, secrets.token_hex(4)
            logger.info("connected to Kafka", servers=options["bootstrap_servers"])
            self.inbox.wake()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._receive(consumer))
                tasks.create_task(self._send())
                tasks.create_task(self._watch(consumer, options["bootstrap_servers"]))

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
        while _servers(self._settings) == servers:
            # Counting sleeps, and not reading the clock, so that a pause of our own isn't taken for the broker's.
            await asyncio.sleep(1)
            heard = max(consumer.last_poll_timestamp(partition) or 0 for partition in self._partitions)
            last_heard, silent_seconds = heard, silent_seconds + 1 if heard == last_heard else 0
            if silent_seconds == SILENCE_SECONDS:
                raise BrokerUnavailable(f"no answer in {SILENCE_SECONDS} seconds")
        raise BrokerUnavailable("the broker has moved")
