"""The embedded broker: the one built into librdkafka, run as `python -m crossbook.local.broker ADDRESS_FILE`.

It speaks Kafka's protocol on a loopback port of its choosing, keeps a few megabytes a topic in memory, and trusts
every local user.
"""

import asyncio
import sys
from pathlib import Path

import uvloop
from confluent_kafka import Producer

from crossbook.local.child import end_with_parent
from crossbook.local.folder import write_private
from crossbook.local.long_poll import LongPoll


async def _serve(address_file: Path) -> None:
    owner = Producer({"test.mock.num.brokers": 1, "log_level": 0})
    (broker,) = owner.list_topics(timeout=10).brokers.values()
    port = await LongPoll(broker.host, broker.port).listen()
    write_private(address_file, f"{broker.host}:{port}")
    await asyncio.Event().wait()


if __name__ == "__main__":
    end_with_parent()
    uvloop.run(_serve(Path(sys.argv[1])))
