"""The streams of the log, and which events pass from one to another."""

import zlib
from collections.abc import Iterable
from typing import Final

from crossbook.messages import events as e
from crossbook.messages.values import MOD
from crossbook.messages.wire import wire_name

MATCHING: Final = "matching"
VAULT: Final = "firm-order-vault"
REGISTRY: Final = "strategy-registry"
SURVEILLANCE: Final = "surveillance"
#: Each has a lease and a heartbeat under its name, but no stream.
REPORTING: Final = "reporting"
MARKET_FEED: Final = "market-feed"
FOLLOWERS: Final = (VAULT, REGISTRY, SURVEILLANCE)
MAX_SHARDS: Final = 64

#: Matching's events that a follower must act on before the command behind them has its answer.
AWAITED: Final[dict[str, frozenset[type[e.Event]]]] = {
    VAULT: frozenset({e.FirmOrderSubmitted, e.FirmCancelSubmitted, e.SessionClosed}),
    REGISTRY: frozenset({e.StrategySubmitted, e.QuotaSubmitted}),
    SURVEILLANCE: frozenset({e.ReportSubmitted, e.ReviewSubmitted}),
}

#: Matching's events that a follower reads in its own time.
WATCHED: Final[dict[str, frozenset[type[e.Event]]]] = {
    VAULT: frozenset({e.RulebookAdopted}),
    REGISTRY: frozenset({e.RulebookAdopted, e.SessionClosed, e.StrategyFirstTraded}),
    SURVEILLANCE: frozenset(
        {
            e.RulebookAdopted,
            e.ParticipantRegistered,
            e.ParticipantUpdated,
            e.InstrumentListed,
            e.StrategyListed,
            e.InstrumentDelisted,
            e.PreOpeningStarted,
            e.SessionOpened,
            e.SessionClosed,
            e.CrossStarted,
            e.CrossEnded,
            e.FirmOrderSubmitted,
            e.FirmCancelSubmitted,
            e.GuaranteedCrossOpened,
            e.ManualStrategyOpened,
            e.RequestEnded,
        }
    ),
}

#: Matching's events that a follower reads too, but that are too many for each to get an entry in its stream. It has
#: one only where that gave events or ended a commit. Whoever folds the stream reads the others from matching's.
ORDER_FLOW: Final[dict[str, frozenset[type[e.Event]]]] = {
    SURVEILLANCE: frozenset(
        {
            e.OrderAccepted,
            e.OrderAmended,
            e.OrderCancelled,
            e.StopElected,
            e.Trade,
            e.StrategyFilled,
            e.TradeCancelled,
            e.Halted,
            e.Resumed,
            e.TheoreticalOpening,
            e.InstrumentOpened,
            e.SettlementPrice,
        }
    )
}

#: Followers' events that go back to the matching stream named in their `to`.
RETURNED: Final = (e.FirmOrdersPaired, e.StrategyDefined, e.CancellationOrdered)

#: Events that each matching stream records for itself, and that users are told once.
SAID_BY_EVERY_SHARD: Final = frozenset(
    wire_name(kind.__name__)
    for kind in (
        e.ParticipantRegistered,
        e.ParticipantUpdated,
        e.RulebookAdopted,
        e.PreOpeningStarted,
        e.NoCancelStarted,
        e.SessionOpened,
        e.SessionClosed,
        e.ConnectionOpened,
        e.ConnectionRenewed,
        e.ConnectionDropped,
        e.QuoteProtectionSet,
        e.ClosingPriceSet,
        e.ClockAccepted,
    )
)

_RECORDED_BY = {follower: AWAITED[follower] | WATCHED[follower] for follower in FOLLOWERS}
_READ_BY = {follower: kinds.union(ORDER_FLOW.get(follower, ())) for follower, kinds in _RECORDED_BY.items()}


def matching_stream(shard: int) -> str:
    return f"{MATCHING}.{shard}"


def is_matching(stream: str) -> bool:
    return stream.startswith(MATCHING)


def shard_of_stream(stream: str) -> int:
    return int(stream.rpartition(".")[2])


def shard_of_group(group: str, shards: int) -> int:
    return zlib.crc32(group.encode()) % shards


def all_streams(shards: int) -> list[str]:
    return [*map(matching_stream, range(shards)), *FOLLOWERS]


def sources_of(stream: str, shards: int) -> list[str]:
    return list(FOLLOWERS) if is_matching(stream) else [matching_stream(shard) for shard in range(shards)]


def read_by(stream: str) -> frozenset[type[e.Event]]:
    """The kinds of event for which a stream's machine may be handed another stream's entry."""
    return frozenset(RETURNED) if is_matching(stream) else _READ_BY[stream]


def recipients(stream: str, events: Iterable[e.Event], *, awaited_only: bool = False) -> list[str]:
    """The streams whose machines are handed this entry of `stream`."""
    if not is_matching(stream):
        return list(dict.fromkeys(event.to for event in events if isinstance(event, RETURNED)))
    kinds = set(map(type, events))
    interests = AWAITED if awaited_only else _READ_BY
    return [follower for follower, wanted in interests.items() if not wanted.isdisjoint(kinds)]


def is_order_flow(reader: str, events: Iterable[e.Event]) -> bool:
    """Whether the reader's stream needs no entry for these events, unless they give events of its own."""
    return reader in ORDER_FLOW and _RECORDED_BY[reader].isdisjoint(map(type, events))


def awaiting_command(event: e.Event) -> tuple[str, str] | None:
    """The sender and the id of the command whose answer waits for another stream to act on this event."""
    match event:
        case e.FirmCancelSubmitted() | e.StrategySubmitted() | e.StrategyDefined() | e.ReportSubmitted():
            return event.by, event.id
        case e.FirmOrderSubmitted(firm_order=order) | e.FirmOrdersPaired(second=order):
            return order.participant, order.order
        case e.ReviewSubmitted():
            return MOD, event.id
    return None
