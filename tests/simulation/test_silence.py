"""When the bus takes its broker for down."""

import asyncio

import pytest

from crossbook.runtime.kafka import KafkaBus
from crossbook.runtime.kafka_clients import BrokerUnavailable
from crossbook.runtime.settings import Settings
from tests.simulation import virtual_time


def watch(**silent_from):
    """For a minute, of topics whose fetches are answered once a second until the given time."""

    answers = dict.fromkeys(silent_from, 0)

    async def answer():
        while True:
            await asyncio.sleep(1)
            answers.update({topic: min(int(virtual_time.now()), end) for topic, end in silent_from.items()})

    async def run():
        bus = KafkaBus(Settings(kafka_servers="brokers"), "venue", list(silent_from))
        await asyncio.wait_for(asyncio.gather(answer(), bus._watch(answers, "brokers")), 60)

    virtual_time.run(run())


def test_it_stays_connected_while_every_topic_s_broker_answers():
    with pytest.raises(TimeoutError):
        watch(requests=100, surveillance=100)


def test_one_silent_broker_of_a_cluster_is_an_outage():
    with pytest.raises(BrokerUnavailable, match="no answer"):
        watch(requests=10, surveillance=100)
