"""When the bus takes its broker for down."""

import asyncio
from types import SimpleNamespace

import pytest

from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.kafka_clients import BrokerUnavailable
from crossbook.runtime.settings import Settings
from tests.simulation import virtual_time


def watch(**silent_from):
    """For a minute, of topics whose fetches are answered once a second until the given time."""

    def last_answer(partition):
        return min(int(virtual_time.now()), silent_from[partition.topic.removeprefix("crossbook.")])

    async def run():
        bus = KafkaBus(Settings(kafka_servers="brokers"), "venue", list(silent_from))
        await asyncio.wait_for(bus._watch(SimpleNamespace(last_poll_timestamp=last_answer), "brokers"), 60)

    virtual_time.run(run())


def test_it_stays_connected_while_every_topic_s_broker_answers():
    with pytest.raises(TimeoutError):
        watch(requests=100, surveillance=100)


def test_one_silent_broker_of_a_cluster_is_an_outage():
    with pytest.raises(BrokerUnavailable, match="no answer"):
        watch(requests=10, surveillance=100)
