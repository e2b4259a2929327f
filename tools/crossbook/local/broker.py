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
from crossbook.messages.parsing import InputError


async def _serve(address_file: Path) -> None:
    owner = Producer({"test.mock.num.brokers": 1, "log_level": 0})
    (broker,) = owner.list_topics(timeout=10).brokers.values()
    port = await LongPoll(broker.host, broker.port).listen()
    await _publish(address_file, f"{broker.host}:{port}")
    await asyncio.Event().wait()


async def _publish(address_file: Path, address: str) -> None:
    """On a full disk it waits for room."""
    while True:
        try:
            return write_private(address_file, address)
        except InputError as error:
            print(error, file=sys.stderr)
            await asyncio.sleep(1)


if __name__ == "__main__":
    end_with_parent()
    uvloop.run(_serve(Path(sys.argv[1])))
