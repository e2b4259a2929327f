"""Which topics there are, and who reads which. A stream's own topic has its name, and all of its entries."""

import re
from typing import Final

from crossbook.messages.streams import FOLLOWERS, all_streams, is_matching, matching_stream, shard_of_stream

STOCK_INSTRUCTIONS: Final = "stock-instructions"

_ORDER_PATH: Final = re.compile(r"requests\.\d+|matching\.\d+(\.live)?")


def requests_topic(shard: int) -> str:
    return f"requests.{shard}"


def live_topic(stream: str) -> str:
    """Where order-intake hears of a matching stream's entries that its own topic will carry a moment later."""
    return f"{stream}.live"


def follower_topic(stream: str, follower: str) -> str:
    """Has only the entries of a matching stream that concern this follower."""
    return f"{stream}.{follower}"


def is_on_order_path(topic: str) -> bool:
    """Whether it takes orders to matching, or their answers back."""
    return _ORDER_PATH.fullmatch(topic) is not None


def writer_topics(stream: str, shards: int) -> list[str]:
    if is_matching(stream):
        return [requests_topic(shard_of_stream(stream)), *FOLLOWERS]
    return [follower_topic(matching_stream(shard), stream) for shard in range(shards)]


def intake_topics(shards: int) -> list[str]:
    return [*all_streams(shards), *(live_topic(matching_stream(shard)) for shard in range(shards))]


def all_topics(shards: int) -> set[str]:
    to_writers = (topic for stream in all_streams(shards) for topic in writer_topics(stream, shards))
    return {*intake_topics(shards), *to_writers, STOCK_INSTRUCTIONS}
