"""Creates a venue's topics, and says where those that exist differ from what it would have created."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Final, NamedTuple

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, NoError, TopicAlreadyExistsError, for_code

from crossbook.runtime.kafka_clients import (
    DEADLINE_SECONDS,
    BrokerUnavailable,
    client_options,
    complaints,
    running,
    servers_of,
)
from crossbook.runtime.settings import Settings
from crossbook.runtime.topics import STOCK_INSTRUCTIONS

USUAL_REPLICAS: Final = 3
#: Nothing reads an old message of a private topic, and each holds participants' orders.
PRIVATE_RETENTION_MS: Final = 3_600_000
#: Kafka deletes only whole segments, and would otherwise keep one open for a week.
PRIVATE_SEGMENT_MS: Final = 600_000

_IN_SYNC, _RETENTION = "min.insync.replicas", "retention.ms"


class _Layout(NamedTuple):
    replicas: int
    configs: dict[str, str]


def _wanted(topic: str, replicas: int) -> _Layout:
    """A write needs two copies, unless the loss of one broker would then stop all writing."""
    configs = {_IN_SYNC: "2" if replicas > 2 else "1"}
    if topic != STOCK_INSTRUCTIONS:
        configs |= {_RETENTION: str(PRIVATE_RETENTION_MS), "segment.ms": str(PRIVATE_SEGMENT_MS)}
    return _Layout(replicas, configs)


async def set_up_topics(settings: Settings, topics: Iterable[str]) -> list[str]:
    """Returns a sentence for each way in which existing topics differ. It changes none: they are the operator's.

    A broker with no controller or admin API is taken to create a topic on first use.
    """
    try:
        async with running(AIOKafkaAdminClient(**client_options(settings))) as admin:
            async with asyncio.timeout(DEADLINE_SECONDS):
                present, cluster = set(await admin.list_topics()), await admin.describe_cluster()
            brokers = [broker["node_id"] for broker in cluster["brokers"]]
            if cluster["controller_id"] not in brokers:
                return []
            replicas = settings.kafka_replication_factor or min(USUAL_REPLICAS, len(brokers))
            wanted = {f"{settings.topic_prefix}.{topic}": _wanted(topic, replicas) for topic in sorted(topics)}
            await _create(admin, {name: layout for name, layout in wanted.items() if name not in present})
            found = await _describe(admin, [name for name in wanted if name in present])
    except (KafkaError, OSError) as error:
        raise BrokerUnavailable(f"Can't use Kafka at {servers_of(settings)}: {complaints.explain(error)}") from error
    differing: dict[str, list[str]] = {}
    for name, layout in found.items():
        for difference in _differences(layout, wanted[name], exactly=settings.kafka_replication_factor is not None):
            differing.setdefault(difference, []).append(name)
    return [f"{difference}: {', '.join(sorted(names))}" for difference, names in differing.items()]


async def _create(admin: AIOKafkaAdminClient, missing: dict[str, _Layout]) -> None:
    topics = [NewTopic(name, 1, replicas, topic_configs=configs) for name, (replicas, configs) in missing.items()]
    results: list[tuple[Any, ...]] = []
    with suppress(KafkaError, TimeoutError):
        async with asyncio.timeout(DEADLINE_SECONDS):
            results = (await admin.create_topics(topics)).topic_errors if topics else []
    for name, code, *reason in results:
        if code not in (NoError.errno, TopicAlreadyExistsError.errno):
            cause = ": ".join(filter(None, [for_code(code).__name__, *reason]))
            raise BrokerUnavailable(f"Kafka refused to create the topic {name}: {cause}")


async def _describe(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, _Layout]:
    """A topic's `configs` are empty if the broker won't show them."""
    if not names:
        return {}
    async with asyncio.timeout(DEADLINE_SECONDS):
        topics = [topic for topic in await admin.describe_topics(names) if topic["partitions"]]
    found = {topic["topic"]: _Layout(len(topic["partitions"][0]["replicas"]), {}) for topic in topics}
    with suppress(KafkaError, TimeoutError):
        async with asyncio.timeout(DEADLINE_SECONDS):
            replies = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name) for name in found])
        for *_, name, entries in (resource for reply in replies for resource in reply.resources):
            found[name].configs.update({setting: value for setting, value, *_ in entries or () if value})
    return found


def _differences(found: _Layout, wanted: _Layout, *, exactly: bool) -> Iterator[str]:
    """More replicas than wanted are no fault, unless a setting asked for `exactly` that many."""
    if found.replicas < wanted.replicas or (exactly and found.replicas > wanted.replicas):
        yield f"The replication factor is {found.replicas}, not {wanted.replicas}"
    if not found.configs:
        yield "The settings couldn't be checked, which needs the DescribeConfigs permission"
    if (in_sync := found.configs.get(_IN_SYNC)) and int(in_sync) < int(wanted.configs[_IN_SYNC]):
        yield f"{_IN_SYNC} is {in_sync}, not {wanted.configs[_IN_SYNC]}"
    kept_ms = int(found.configs.get(_RETENTION, 0))
    if _RETENTION in wanted.configs and not 0 <= kept_ms <= PRIVATE_RETENTION_MS:
        yield f"{_RETENTION} is {kept_ms}, where private orders need be kept no longer than {PRIVATE_RETENTION_MS}"
