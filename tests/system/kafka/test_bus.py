"""The bus alone, on topics that three different brokers lead."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import NewTopic
from msgspec import Raw

from crossbook.messages.codec import encode
from crossbook.runtime import kafka, kafka_requests
from crossbook.runtime.bus import MAX_MESSAGE_BYTES, Requests
from crossbook.runtime.settings import Settings

TOPICS = {"first": 1, "second": 2, "third": 3}


@pytest.fixture
def connected(cluster, settings, prefix, monkeypatch):
    """A slow machine mustn't pass for an outage here, since a new connection starts at each topic's end."""
    monkeypatch.setattr(kafka, "SILENCE_SECONDS", 60)
    for module in (kafka, kafka_requests):
        monkeypatch.setattr(module, "DEADLINE_SECONDS", 60)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    topics = [NewTopic(f"{prefix}.{topic}", 1, replica_assignment=[[broker]]) for topic, broker in TOPICS.items()]
    cluster.administer("create_topics", topics)

    @asynccontextmanager
    async def connect():
        bus = kafka.KafkaBus(Settings(), "venue", list(TOPICS))
        async with asyncio.timeout(120), asyncio.TaskGroup() as tasks:
            running = tasks.create_task(bus.run())
            while bus.subscription is None:
                await bus.inbox.take(1)
            yield bus
            running.cancel()

    return connect


def numbered(number, size=0):
    return encode(Requests("venue", number, [Raw(b'"%b"' % (b"x" * size))]))


async def heard(bus, count):
    numbers = []
    while len(numbers) < count:
        numbers += [message.expires_us for message in await bus.inbox.take(1)]
    return numbers


def test_more_than_a_broker_takes_at_once_arrives_in_each_topic_s_order(connected):
    messages = [(list(TOPICS)[n % 3], numbered(n, MAX_MESSAGE_BYTES - 100 if n % 2 else 10)) for n in range(18)]

    async def exchange():
        async with connected() as bus:
            await bus.deliver(messages)
            return await heard(bus, len(messages))

    assert sorted(asyncio.run(exchange()), key=lambda n: n % 3) == sorted(range(18), key=lambda n: n % 3)


def test_a_batch_that_was_compressed_on_its_way_is_read(connected, cluster, prefix):
    producer = Producer(cluster.operator | {"compression.type": "gzip", "linger.ms": 1000})

    async def exchange():
        async with connected() as bus:
            for number in range(3):
                producer.produce(f"{prefix}.first", numbered(number, 1000), partition=0)
            assert await asyncio.to_thread(producer.flush, 60) == 0
            return await heard(bus, 3)

    assert asyncio.run(exchange()) == [0, 1, 2]


def test_what_is_published_during_a_pause_never_arrives(connected):
    async def exchange():
        async with connected() as bus:
            bus.pause()
            await bus.deliver([("second", numbered(1))])
            await bus.resume()
            await bus.deliver([("second", numbered(2))])
            return await heard(bus, 1)

    assert asyncio.run(exchange()) == [2]
