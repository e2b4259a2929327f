"""Kafka clients: their options, and starting and stopping them while the broker may be down."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Any, Final

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, KafkaError, NoError, TopicAlreadyExistsError, for_code
from aiokafka.helpers import create_ssl_context

from crossbook.runtime.settings import Settings

#: aiokafka can hang in any call while the broker is down, so each has a deadline of ours.
DEADLINE_SECONDS: Final = 4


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


complaints = _Complaints()


def servers_of(settings: Settings) -> str:
    if settings.kafka_servers_file is not None:
        return settings.kafka_servers_file.read_text().strip()
    return settings.kafka_servers or ""


def client_options(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": servers_of(settings),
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
async def running(client: Any) -> AsyncIterator[Any]:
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
    """For brokers that don't create a topic on first use. One with no controller or admin API is taken to do so."""
    try:
        async with running(AIOKafkaAdminClient(**client_options(settings))) as admin:
            names = {f"{settings.topic_prefix}.{topic}" for topic in topics}
            async with asyncio.timeout(DEADLINE_SECONDS):
                missing, cluster = sorted(names - set(await admin.list_topics())), await admin.describe_cluster()
            if cluster["controller_id"] not in [broker["node_id"] for broker in cluster["brokers"]]:
                return
            wanted = [NewTopic(name, 1, settings.kafka_replication_factor) for name in missing]
            results: list[tuple[Any, ...]] = []
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(DEADLINE_SECONDS):
                    results = (await admin.create_topics(wanted)).topic_errors if wanted else []
    except (KafkaError, OSError) as error:
        raise BrokerUnavailable(f"Can't use Kafka at {servers_of(settings)}: {complaints.explain(error)}") from error
    for name, code, *_ in results:
        if code not in (NoError.errno, TopicAlreadyExistsError.errno):
            raise BrokerUnavailable(f"Kafka refused to create the topic {name}: {for_code(code).__name__}")
