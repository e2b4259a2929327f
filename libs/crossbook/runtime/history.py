"""Notices that the log has lost entries, as after a failover to a replica that lagged, or a restore."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Head
from crossbook.log.ports import Log
from crossbook.runtime.telemetry import HISTORY_LOST, logger


class HistoryLost(DatabaseUnavailable):
    """Whatever was built on the lost entries must be dropped, and built again from the log as it now is."""


async def lost(log: Log, seen: Mapping[str, Head], heads: Mapping[str, Head] | None = None) -> list[str]:
    """The streams that no longer have the entry that was seen there. `heads` saves asking, if none has moved."""
    unsure = {
        (stream, head.seq): head.hash
        for stream, head in seen.items()
        if head.hash and (heads is None or heads[stream].hash != head.hash)
    }
    found = await log.hashes(list(unsure)) if unsure else {}
    return [place[0] for place, expected in unsure.items() if found.get(place) != expected]


@dataclass
class Seen:
    """The last entries that a process has seen in the log. They outlive a lost connection."""

    heads: dict[str, Head] = field(default_factory=dict)

    async def report_if_lost(self, log: Log, heads: Mapping[str, Head] | None = None) -> bool:
        if streams := await lost(log, self.heads, heads):
            HISTORY_LOST.inc()
            logger.error(
                "the log's history went back or forked; answered commands may be lost. Going on from the log as it is",
                last_seen={stream: self.heads[stream].seq for stream in streams},
            )
            self.heads.clear()
        return bool(streams)

    async def require(self, log: Log, heads: Mapping[str, Head] | None = None) -> None:
        if await self.report_if_lost(log, heads):
            raise HistoryLost("the log has lost entries")
