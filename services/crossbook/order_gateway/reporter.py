"""Takes a login through the log, from where it was last told, and keeps snapshots of its blotter."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Final, Protocol

import msgspec
from msgspec import Struct

from crossbook.log.entry import Entry
from crossbook.log.ports import Positions
from crossbook.log.version import SNAPSHOT_LAYOUT, VERSION
from crossbook.messages.codec import Fields, encode
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.journal import Journal
from crossbook.order_gateway.log_window import LogWindow, entries_between
from crossbook.order_gateway.orders import Fill, Notice, Order, Report

#: A snapshot is taken after this many entries, or one for each order that it holds if that is more.
SNAPSHOT_ENTRIES: Final = 100_000
SNAPSHOT_ENTRIES_ON_LEAVING: Final = 2_000
#: Other connections get a turn after this many.
_BETWEEN_PAUSES: Final = 500
#: A large entry, such as a bulk quote, counts as many usual ones.
_LARGE_BYTES: Final = 4000
_USUAL_BYTES: Final = 250

_SEAL: Final = f"{VERSION} {SNAPSHOT_LAYOUT}"


class _Snapshot(Struct):
    """The other fields refer to `orders` by place."""

    seal: str
    positions: Positions
    orders: list[Order]
    named: dict[str, int]
    fills: dict[str, list[tuple[int, Fill]]]
    connections: set[tuple[str, str]]
    days: dict[str, str]
    used: dict[str, str]
    at_vault: dict[str, Fields]
    unfinished: dict[str, tuple[int, Fields]]
    companion: bytes = b""


class Companion(Protocol):
    """What a protocol must fold besides the blotter, in step with it. It gives each entry to the blotter itself."""

    #: It needs other participants' order flow too, where the JSON has one of these.
    interests: Sequence[str]

    def apply(self, entry: Entry) -> None: ...

    def save(self) -> bytes: ...

    def adopt(self, saved: bytes) -> None: ...


class Reporter:
    """Whenever it waits, the journal's `reported` agrees with what it has told, so both can be committed together."""

    def __init__(self, window: LogWindow, journal: Journal, make_room: Callable[[], Awaitable[None]]) -> None:
        self.blotter = Blotter(journal.login)
        self._window, self._journal, self._make_room = window, journal, make_room
        self.companion: Companion | None = None
        self._participant = encode(journal.login.participant).decode()
        self._since_snapshot = 0

    async def restore(self, tell: Callable[[Report | Notice], None], up_to: Positions | None = None) -> None:
        """Folds in silence what was reported before, or as far as `up_to`. With no snapshot it skims the whole log."""
        positions: Positions = {}
        with suppress(msgspec.DecodeError):
            saved = msgspec.msgpack.decode(self._journal.snapshot or b"", type=_Snapshot)
            if saved.seal == _SEAL:
                if self.companion:
                    self.companion.adopt(saved.companion)
                _adopt(self.blotter, saved)
                positions = saved.positions
        self._journal.snapshot = None
        await self._fold(positions, up_to or self._journal.progress.reported)
        self.blotter.tell = tell

    async def report(self, up_to: Positions) -> None:
        reported = self._journal.progress.reported
        if any(reported[stream] < seq for stream, seq in up_to.items()):
            await self._fold(reported, up_to)

    async def _fold(self, positions: Positions, up_to: Positions) -> None:
        since_pause, apply = 0, (self.companion or self.blotter).apply
        interests = [self._participant, *self.companion.interests] if self.companion else [self._participant]
        async for entries in entries_between(self._window, positions, up_to, interests):
            self._since_snapshot += entries[-1].seq - positions.get(entries[0].stream, 0)
            for entry in entries:
                apply(entry)
                if (size := len(entry.events)) > _LARGE_BYTES:
                    self._since_snapshot += size // _USUAL_BYTES
                    since_pause += size // _USUAL_BYTES
                    if since_pause >= _BETWEEN_PAUSES:
                        since_pause, positions[entry.stream] = 0, entry.seq
                        await self._pause()
            positions[entries[0].stream] = entries[-1].seq
            if (since_pause := since_pause + len(entries)) >= _BETWEEN_PAUSES:
                since_pause = 0
                await self._pause()

    async def _pause(self) -> None:
        await self._make_room()
        await asyncio.sleep(0)

    def snapshot_if_due(self, *, leaving: bool = False) -> bytes | None:
        """Store it only once the journal has been committed as far."""
        blotter = self.blotter
        due = SNAPSHOT_ENTRIES_ON_LEAVING if leaving else max(SNAPSHOT_ENTRIES, len(blotter.named), len(blotter.open))
        if self._since_snapshot < due:
            return None
        self._since_snapshot = 0
        snapshot = _snapshot_of(blotter, self._journal.progress.reported)
        snapshot.companion = self.companion.save() if self.companion else b""
        return msgspec.msgpack.encode(snapshot)


def _snapshot_of(blotter: Blotter, positions: Positions) -> _Snapshot:
    orders = list(blotter.open.values())
    places = {id(order): place for place, order in enumerate(orders)}

    def place_of(order: Order) -> int:
        if (place := places.setdefault(id(order), len(orders))) == len(orders):
            orders.append(order)
        return place

    named = {name: place_of(order) for name, order in blotter.named.items()}
    fills = {trade: [(place_of(order), fill) for order, fill in its] for trade, its in blotter.fills.standing.items()}
    causes = blotter.causes
    rest = blotter.connections, blotter.days, causes.used, causes.at_vault, causes.unfinished
    return _Snapshot(_SEAL, positions, orders, named, fills, *rest)


def _adopt(blotter: Blotter, saved: _Snapshot) -> None:
    orders, causes = saved.orders, blotter.causes
    blotter.open = {(order.stream, order.id, order.side): order for order in orders if order.open}
    blotter.quotes = {(order.symbol, order.side): order for order in blotter.open.values() if order.kind == "quote"}
    blotter.named = {name: orders[place] for name, place in saved.named.items()}
    blotter.fills.standing = {trade: [(orders[at], fill) for at, fill in its] for trade, its in saved.fills.items()}
    blotter.connections, blotter.days = saved.connections, saved.days
    causes.used, causes.at_vault, causes.unfinished = saved.used, saved.at_vault, saved.unfinished
