"""The embedded broker, and the bus's long waits on it."""

import asyncio
import socket
import sys
import time

import pytest
import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from confluent_kafka import Consumer, Producer

from crossbook.local.child import Child, stop_all
from crossbook.messages.codec import encode
from crossbook.runtime.bus import Requests
from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.settings import Settings
from tests.support.live import eventually
from tests.support.processes import embedded_venue
from tests.support.story import CALL, buy, trade

#: A reader that isn't woken waits this long, and so fails its test.
AN_HOUR_MS = 3_600_000


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    address = tmp_path_factory.mktemp("broker") / "address"
    child = Child("kafka", [sys.executable, "-m", "crossbook.local.broker", address], address.with_name("log"))
    child.start()
    try:
        eventually(address.exists)
        yield address.read_text()
        assert child.log.read_text() == ""
    finally:
        stop_all([child], 5)


async def first_message(broker, topic, produce):
    """What a reader gets that was already waiting when `produce` ran."""
    waits = {"fetch_max_wait_ms": AN_HOUR_MS, "request_timeout_ms": 2 * AN_HOUR_MS}
    async with asyncio.timeout(60), AIOKafkaConsumer(bootstrap_servers=broker, **waits) as consumer:
        consumer.assign([partition := TopicPartition(topic, 0)])
        await consumer.position(partition)
        assert await consumer.getmany(timeout_ms=300) == {}
        await produce()
        return (await consumer.getone()).value


def test_a_waiting_reader_is_answered_as_soon_as_there_is_a_message(broker):
    async def produce():
        async with AIOKafkaProducer(bootstrap_servers=broker) as producer:
            await producer.send_and_wait("woken", b"hello", partition=0)

    assert asyncio.run(first_message(broker, "woken", produce)) == b"hello"


def test_another_library_s_producer_wakes_it_too_and_its_consumer_groups_work(broker):
    async def produce():
        producer = Producer({"bootstrap.servers": broker, "enable.idempotence": True})
        producer.produce("foreign", b"hello", partition=0)
        assert producer.flush(30) == 0

    assert asyncio.run(first_message(broker, "foreign", produce)) == b"hello"

    member = Consumer({"bootstrap.servers": broker, "group.id": "readers", "auto.offset.reset": "earliest"})
    member.subscribe(["foreign"])
    assert member.poll(60).value() == b"hello"
    member.close()


def test_a_slow_turn_of_the_event_loop_leaves_no_topic_out_of_the_next_fetch(broker):
    settings = Settings(kafka_servers=broker).model_copy(update={"kafka_fetch_wait_ms": AN_HOUR_MS})
    producer = Producer({"bootstrap.servers": broker, "linger.ms": 0})

    def send(number):
        producer.produce("crossbook.busy", encode(Requests("venue", number, [])), partition=0)
        producer.flush(30)

    def stand_still():
        time.sleep(0.15)

    async def heard():
        bus, numbers = KafkaBus(settings, "venue", ["busy", "quiet"]), []
        async with asyncio.timeout(30), asyncio.TaskGroup() as tasks:
            running = tasks.create_task(bus.run())
            while bus.subscription is None:
                await bus.inbox.take(1)
            for turns in range(12):
                send(turns)
                stand_still()
                for _ in range(turns):
                    await asyncio.sleep(0)
                stand_still()
                while turns not in numbers:
                    numbers += [message.expires_us for message in await bus.inbox.take(1)]
                await asyncio.sleep(0.02)
            running.cancel()
        return numbers

    assert uvloop.run(heard()) == list(range(12))


def test_a_venue_runs_on_it_when_it_is_given_as_a_setting_though_it_has_no_controller(broker, tmp_path):
    with embedded_venue(tmp_path / "data", CROSSBOOK_KAFKA_SERVERS=broker) as venue:
        assert "kafka" not in venue.described["pids"]
        assert venue.send("01", "place_order", **buy(1, CALL, "1.20"))[1] == trade(1, "1.20")


@pytest.mark.parametrize("sent", [b"GET / HTTP/1.1\r\n\r\n", b"\0\0\0\1x", b"\0\0\0\x0a\0\1\0\x0b\0\0\0\1\0\x7f"])
def test_what_is_not_kafka_s_protocol_only_loses_its_connection(broker, sent):
    host, port = broker.split(":")
    with socket.create_connection((host, int(port)), timeout=30) as stranger:
        stranger.sendall(sent)
        assert stranger.recv(100) == b""

    assert Producer({"bootstrap.servers": broker}).list_topics(timeout=30).brokers[1].port == int(port)
