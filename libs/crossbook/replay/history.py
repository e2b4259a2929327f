"""Everything that the log says about one order, trade or participant, across all streams."""

from collections.abc import AsyncIterator, Iterator
from typing import Final, NamedTuple

import msgspec
from msgspec import Struct

from crossbook.log.entry import Entry, Place
from crossbook.log.reading import stamped_events
from crossbook.messages.codec import Fields, encode
from crossbook.messages.parsing import InputError
from crossbook.messages.values import Time
from crossbook.replay.merge import Entries

#: The fields that name an order, each with the field that names its owner.
_ORDER_FIELDS: Final = (
    ("order", "participant"),
    ("order", "maker"),
    ("order", "by"),
    ("id", "by"),
    ("id", "participant"),
    ("request", "participant"),
    ("buy_order", "buyer"),
    ("sell_order", "seller"),
)
_PARTICIPANT_FIELDS: Final = ("by", "participant", "counterparty", "buyer", "seller", "maker", "code", "reporter")


class Subject(NamedTuple):
    """With an `order`, the `participant` says whose."""

    order: str | None = None
    trade: str | None = None
    participant: str | None = None


class Chapter(Struct, omit_defaults=True):
    """One entry of the log: the command and whose key entered it, or the entry that it followed, and its events.

    `key` is the id of a supervisor's key.
    """

    stream: str
    seq: int
    at: Time
    events: list[Fields]
    command: Fields | None = None
    entered_by: str | None = None
    source: Place | None = None
    key: str | None = None


def _objects(value: object) -> Iterator[Fields]:
    """Every object whose keys are the names of fields. An allocation's keys are participants' codes."""
    if isinstance(value, dict):
        yield value
        yield from ({"maker": code} for code in value.get("allocations", ()))
        value = [part for name, part in value.items() if name not in ("allocations", "rules")]
    if isinstance(value, list):
        for part in value:
            yield from _objects(part)


class _Trail:
    """What is being followed. It takes in each trade that it comes across, to show what became of that too."""

    def __init__(self, orders: set[tuple[str | None, str]], participant: str | None) -> None:
        self._orders, self._participant = orders, participant
        self._trades: set[str] = set()
        self._names = [encode(name) for name in (participant, *(id for _, id in orders)) if name is not None]

    def may_concern(self, entry: Entry) -> bool:
        text = bytes(entry.input) + bytes(entry.events)
        return any(name in text for name in self._names) or (bool(self._trades) and b'"trade' in text)

    def concerns(self, message: Fields) -> bool:
        found = any(map(self._names_it, _objects(message)))
        if found and message["type"] == "trade":
            self._trades.add(message["trade"])
        return found

    def _names_it(self, fields: Fields) -> bool:
        if not self._trades.isdisjoint([fields.get("trade"), *fields.get("trades", ())]):
            return True
        if self._participant is not None:
            return self._participant in [*map(fields.get, _PARTICIPANT_FIELDS), *fields.get("participants", ())]
        return any(
            fields.get(id_field) == id and owner in (None, fields.get(owner_field))
            for owner, id in self._orders
            for id_field, owner_field in _ORDER_FIELDS
        )


async def history(entries: Entries, subject: Subject) -> AsyncIterator[Chapter]:
    """A trade's history is that of its two orders."""
    if subject.trade is not None:
        trail = _Trail(await _orders_of(entries(), subject.trade), None)
    elif subject.order is not None:
        trail = _Trail({(subject.participant, subject.order)}, None)
    elif subject.participant is not None:
        trail = _Trail(set(), subject.participant)
    else:
        raise InputError("Expected an `order`, a `trade` or a `participant`")
    async for entry in entries():
        if not trail.may_concern(entry):
            continue
        given = msgspec.json.decode(entry.input) or {}
        command = given.get("command")
        about_it = command is not None and trail.concerns(command)
        events = [event for event in stamped_events(entry) if trail.concerns(event) or about_it]
        if events or about_it:
            yield Chapter(
                entry.stream,
                entry.seq,
                entry.at,
                events,
                command,
                given.get("entered_by"),
                entry.source,
                given.get("key"),
            )


async def _orders_of(entries: AsyncIterator[Entry], trade: str) -> set[tuple[str | None, str]]:
    needle = b'{"type":"trade","trade":' + encode(trade)
    async for entry in entries:
        if needle in bytes(entry.events):
            found = next(
                event for event in stamped_events(entry) if event["type"] == "trade" and event["trade"] == trade
            )
            return {(found["buyer"], found["buy_order"]), (found["seller"], found["sell_order"])}
    raise InputError(f"The log has no trade {trade}")
