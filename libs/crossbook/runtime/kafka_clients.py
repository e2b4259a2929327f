"""Kafka clients: their options, and starting and stopping them while the broker may be down."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Final

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError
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
            await (client.start() if isinstance(client, AIOKafkaAdminClient) else client.bootstrap())
        yield client
    finally:
        stopping = asyncio.ensure_future(client.close())
        await asyncio.wait([stopping], timeout=0.5)
        if not stopping.cancel() and not stopping.cancelled():
            stopping.exception()
