"""Where the integration tests get Postgres and Kafka."""

import asyncio
import os
import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from urllib.parse import quote, urlsplit

import asyncpg

from crossbook.local.sockets import LOOPBACK, free_port
from tests.support.compose import COMPOSE

SETTINGS, CONTAINERS, EMBEDDED = "the two CROSSBOOK_ settings", "testcontainers", "the embedded pair"
_VARIABLES = ("CROSSBOOK_DATABASE_URL", "CROSSBOOK_KAFKA_SERVERS")


@cache
def source():
    if all(os.environ.get(name) for name in _VARIABLES):
        return SETTINGS
    return CONTAINERS if _docker_answers() else EMBEDDED


def _docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except (docker.errors.DockerException, OSError):
        return False


def sql(url, statement, *arguments):
    """Runs one statement, or with no arguments several, and returns the rows of a single one."""

    async def run():
        connection = await asyncpg.connect(url)
        try:
            several = ";" in statement and not arguments
            return await (connection.execute(statement) if several else connection.fetch(statement, *arguments))
        finally:
            await connection.close()

    # A thread of its own, since the caller's may already be running an event loop.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, run()).result()


class Servers:
    """Each venue starts for itself the embedded server that it isn't given."""

    def __init__(self, database_url=None, kafka_settings=None):
        self.database_url, self._kafka_settings = database_url, kafka_settings
        self.databases = []

    def settings_for_a_new_venue(self):
        name, settings = f"crossbook_test_{secrets.token_hex(6)}", {}
        if self._kafka_settings:
            settings |= self._kafka_settings | {"CROSSBOOK_TOPIC_PREFIX": name}
        if self.database_url:
            settings["CROSSBOOK_DATABASE_URL"] = new_database(self.database_url, name)
            self.databases.append(name)
        return settings


def new_database(url, name, options=""):
    """Creates it on the server at `url`, and returns its own URL."""
    sql(url, f"CREATE DATABASE {name} {options}")
    return urlsplit(url)._replace(path=f"/{name}").geturl()


def as_role(url, role, password):
    parts = urlsplit(url)
    return parts._replace(netloc=f"{quote(role)}:{quote(password)}@{parts.netloc.rpartition('@')[2]}").geturl()


def _kafka_container_settings(port):
    """Compose's own, but for the addresses: clients come through a port of this host, and the node talks to itself."""
    return COMPOSE["kafka"]["environment"] | {
        "KAFKA_LISTENERS": "CLIENT://:9092,CONTROLLER://:9093,PLAINTEXT://:9094",
        "KAFKA_ADVERTISED_LISTENERS": f"CLIENT://{LOOPBACK}:{port},PLAINTEXT://localhost:9094",
        "KAFKA_LISTENER_SECURITY_PROTOCOL_MAP": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT",
        "KAFKA_CONTROLLER_QUORUM_VOTERS": "1@localhost:9093",
    }


def _containers(stack):
    """Of Compose's images. The KafkaContainer of testcontainers can start only Confluent's."""
    from testcontainers.core.container import DockerContainer
    from testcontainers.core.wait_strategies import LogMessageWaitStrategy
    from testcontainers.postgres import PostgresContainer

    port = free_port()
    postgres = stack.enter_context(PostgresContainer(COMPOSE["postgres"]["image"], driver=None))
    kafka = DockerContainer(COMPOSE["kafka"]["image"]).with_envs(**_kafka_container_settings(port))
    kafka.with_bind_ports(9092, port).waiting_for(LogMessageWaitStrategy("Kafka Server started"))
    stack.enter_context(kafka)
    return postgres.get_connection_url(), f"{LOOPBACK}:{port}"


@contextmanager
def started_servers():
    with ExitStack() as stack:
        if source() == EMBEDDED:
            servers = Servers()
        else:
            database_url, kafka = _containers(stack) if source() == CONTAINERS else map(os.getenv, _VARIABLES)
            servers = Servers(database_url, {"CROSSBOOK_KAFKA_SERVERS": kafka})
        yield servers
        for name in servers.databases:
            sql(servers.database_url, f"DROP DATABASE {name} WITH (FORCE)")
