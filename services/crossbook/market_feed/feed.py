"""Every shard's publisher, on the same two lines."""

from collections.abc import Callable, Mapping

from crossbook.log.entry import Entry
from crossbook.log.ports import Log
from crossbook.market_feed.lines import Lines
from crossbook.market_feed.publisher import Publisher
from crossbook.market_feed.state import KeyHolders, ShardState
from crossbook.messages.streams import MARKET_FEED, shard_of_stream
from crossbook.runtime.snapshots import Snapshots


def snapshots_of(log: Log, stream: str) -> Snapshots:
    return Snapshots(log, f"{MARKET_FEED} {stream}", stream)


def state_maker(shards: int) -> Callable[[str], ShardState]:
    """Makes the state of each stream, for one feed."""
    holders = KeyHolders()
    return lambda stream: ShardState(shard_of_stream(stream), shards, holders)


class Feed:
    def __init__(self, states: Mapping[str, ShardState], lines: Lines, warn: Callable[[str, str], object]) -> None:
        self.states, self.lines = states, lines
        self._publishers = {
            stream: Publisher(state, [other for other in states.values() if other is not state], lines, warn)
            for stream, state in states.items()
        }

    def publish(self, entry: Entry) -> None:
        self._publishers[entry.stream].publish(entry)
