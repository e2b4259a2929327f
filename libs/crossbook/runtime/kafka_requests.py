"""Reads and writes the one partition of each topic, by sending its leader Kafka's own requests.

aiokafka's consumer and producer are made for many partitions, groups and transactions, and cost several times as much
for each message. A lone order passes through them four times.
"""

import asyncio
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Collection, Iterable, Sequence
from time import time_ns
from typing import Any, Final

from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.errors import CorruptRecordException, KafkaError, TopicAuthorizationFailedError, for_code
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest, OffsetResetStrategy
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.memory_records import MemoryRecords

from crossbook.runtime.bus import MAX_MESSAGE_BYTES, TAKE_BYTES
from crossbook.runtime.kafka_clients import DEADLINE_SECONDS

RETRY_SECONDS: Final = 0.1

_PARTITION: Final = 0
_NOT_A_REPLICA: Final = -1
_READ_UNCOMMITTED: Final = 0
_ALL_REPLICAS: Final = -1

#: Is given a broker's id and the topics that it leads.
Errand = Callable[[int, list[str]], Awaitable[None]]


async def _at_leaders(client: AIOKafkaClient, topics: Collection[str], errand: Errand) -> None:
    """Tries for as long as the fault may pass, as when a leader moves. The caller decides how long that may take."""
    while True:
        led = await _by_leader(client, topics)
        try:
            if len(led) == 1:
                await errand(*led.popitem())
            else:
                await _together([errand(broker, its_topics) for broker, its_topics in led.items()])
            return
        except KafkaError as error:
            if not error.retriable:
                raise
        await asyncio.sleep(RETRY_SECONDS)
        await client.force_metadata_update()


async def _together(errands: list[Awaitable[None]]) -> None:
    """The first to fail ends the others."""
    tasks = list(map(asyncio.ensure_future, errands))
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


async def _by_leader(client: AIOKafkaClient, topics: Collection[str]) -> dict[int, list[str]]:
    led: dict[int, list[str]] = {}
    for topic in topics:
        pause = 0.0
        while (leader := client.cluster.leader_for_partition(TopicPartition(topic, _PARTITION))) in (None, -1):
            await asyncio.sleep(pause)
            pause = RETRY_SECONDS
            await asyncio.gather(*map(client.add_topic, topics), client.force_metadata_update())
            if topic in client.cluster.unauthorized_topics:
                raise TopicAuthorizationFailedError(topic)
        led.setdefault(leader, []).append(topic)
    return led


def _result(topic: str, partitions: Sequence[Sequence[Any]]) -> Sequence[Any]:
    """In every response, a partition's number and its error code come first."""
    if code := partitions[0][1]:
        raise for_code(code)(topic)
    return partitions[0]


class TopicReader:
    """`answers` counts those of each topic's leader, so that a silence shows."""

    def __init__(self, client: AIOKafkaClient, topics: Sequence[str], wait_ms: int, put: Callable[[bytes], None]):
        self._client, self._wait_ms, self._put = client, wait_ms, put
        self._offsets = dict.fromkeys(topics, 0)
        self.answers = Counter(self._offsets)

    async def skip_to_ends(self) -> None:
        async with asyncio.timeout(DEADLINE_SECONDS):
            await _at_leaders(self._client, self._offsets, self._find_ends)

    async def read(self) -> None:
        """Until it is cancelled."""
        await _at_leaders(self._client, self._offsets, self._keep_fetching)

    async def _find_ends(self, broker: int, topics: list[str]) -> None:
        wanted = [(topic, [(_PARTITION, OffsetResetStrategy.LATEST)]) for topic in topics]
        response = await self._client.send(broker, OffsetRequest(_NOT_A_REPLICA, _READ_UNCOMMITTED, wanted))
        for topic, partitions in response.topics:
            _, _, _, self._offsets[topic], *_ = _result(topic, partitions)
            self.answers[topic] += 1

    async def _keep_fetching(self, broker: int, topics: list[str]) -> None:
        while True:
            wanted = [(topic, [(_PARTITION, self._offsets[topic], TAKE_BYTES)]) for topic in topics]
            request = FetchRequest(self._wait_ms, 1, len(topics) * TAKE_BYTES, _READ_UNCOMMITTED, wanted)
            for topic, partitions in (await self._client.send(broker, request)).topics:
                if records := _result(topic, partitions)[-1]:
                    self._unpack(topic, MemoryRecords(records))
                self.answers[topic] += 1
            # Before the next fetch, a turn for the inbox's reader, and one for the caller that it has an answer for.
            await asyncio.sleep(0)
            await asyncio.sleep(0)

    def _unpack(self, topic: str, records: MemoryRecords) -> None:
        """The first batch may begin before the offset that was asked for."""
        while batch := records.next_batch():
            if not batch.validate_crc():
                raise CorruptRecordException(topic)
            for record in () if batch.is_control_batch else batch:
                if record.offset >= self._offsets[topic]:
                    self._put(record.value or b"")
            self._offsets[topic] = max(self._offsets[topic], batch.next_offset)


async def write(client: AIOKafkaClient, messages: Iterable[tuple[str, bytes]], key: bytes | None) -> None:
    """Returns once every in-sync replica has them. Each topic's keep their order, and a retry may repeat some."""
    unsent: dict[str, deque[bytes]] = {}
    for topic, payload in messages:
        unsent.setdefault(topic, deque()).append(payload)

    async def send_a_batch_of_each(broker: int, topics: list[str]) -> None:
        batches = {topic: _batch(unsent[topic], key) for topic in topics}
        sending = [(topic, [(_PARTITION, batch)]) for topic, (batch, _) in batches.items()]
        response = await client.send(broker, ProduceRequest(None, _ALL_REPLICAS, DEADLINE_SECONDS * 1000, sending))
        for topic, partitions in response.topics:
            _result(topic, partitions)
            for _ in range(batches[topic][1]):
                unsent[topic].popleft()
            if not unsent[topic]:
                del unsent[topic]

    while unsent:
        await _at_leaders(client, unsent, send_a_batch_of_each)


def _batch(payloads: Iterable[bytes], key: bytes | None) -> tuple[bytes, int]:
    """As many as a broker takes at once, and how many that is."""
    builder = DefaultRecordBatchBuilder(
        magic=2,
        compression_type=0,
        is_transactional=0,
        producer_id=-1,
        producer_epoch=-1,
        base_sequence=0,
        batch_size=MAX_MESSAGE_BYTES,
    )
    count, now_ms = 0, time_ns() // 1_000_000
    for payload in payloads:
        if builder.append(count, now_ms, key, payload, []) is None:
            break
        count += 1
    return bytes(builder.build()), count
