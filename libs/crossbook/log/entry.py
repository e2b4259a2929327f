"""One entry of the log, and the hash chain."""

import re
from collections.abc import Callable, Iterable
from hashlib import sha256
from typing import Any

import msgspec
from msgspec import Raw, Struct

from crossbook.log.version import FORMAT
from crossbook.messages.codec import decoder, encode, time_text
from crossbook.messages.events import AnyEvent, AnyEventToFold, Event
from crossbook.messages.inputs import Claim, Deadline, Handoff, Input, Request, Start
from crossbook.messages.values import Time
from crossbook.messages.wire import wire_name

Place = tuple[str, int]

NO_INPUT = Raw(b"null")


class Damage(Exception):
    """The log is not as it was written. The message names the entry."""


class Entry(Struct, gc=False, forbid_unknown_fields=True):
    """An input and its events, as the exact JSON that was hashed. An input from another stream is only a `source`."""

    stream: str
    seq: int
    at_us: int
    format: int
    source: Place | None
    input: Raw
    events: Raw
    hash: str

    @property
    def at(self) -> Time:
        return Time(self.at_us)

    @property
    def place(self) -> Place:
        return self.stream, self.seq

    @property
    def source_stream(self) -> str | None:
        return None if self.source is None else self.source[0]

    @property
    def source_seq(self) -> int | None:
        return None if self.source is None else self.source[1]

    @property
    def head(self) -> "Head":
        return Head(self.seq, self.hash, self.at_us)

    def expected_hash(self, previous: str) -> str:
        source = "" if self.source is None else f"{self.source[0]} {self.source[1]}"
        header = f"{previous}\n{self.format}\n{self.stream}\n{self.seq}\n{self.at_us}\n{source}\n".encode()
        return sha256(b"".join((header, self.input, b"\n", self.events))).hexdigest()


class Head(Struct, frozen=True):
    """The end of a stream. An empty one has sequence number 0."""

    seq: int = 0
    hash: str = ""
    at_us: int = 0


def seal(
    stream: str, seq: int, at: Time, given: Input, events: list[Event], previous_hash: str, encoded: Raw | None = None
) -> Entry:
    """`encoded` is the input's JSON, if that is already at hand."""
    source = (given.stream, given.seq) if isinstance(given, Handoff) else None
    if encoded is None:
        encoded = NO_INPUT if source else Raw(encode(given))
    entry = Entry(stream, seq, int(at), FORMAT, source, encoded, Raw(encode(events)), "")
    entry.hash = entry.expected_hash(previous_hash)
    return entry


decode_events: Callable[[Raw], list[Event]] = decoder(list[AnyEvent])
decode_events_to_fold: Callable[[Raw], list[Event]] = decoder(list[AnyEventToFold])
decode_input: Callable[[Raw], Input] = decoder(Request | Deadline | Start)
decode_input_to_fold: Callable[[Raw], Input] = decoder(Claim | Deadline | Start)


def handoff_of(entry: Entry) -> Handoff:
    return Handoff(entry.stream, entry.seq, decode_events(entry.events))


def sniffer(kinds: Iterable[type[Event]]) -> Callable[[Raw], object]:
    """Tells whether raw events include one of these kinds. Users' text can't pass for one: its quotes are escaped."""
    names = "|".join(sorted(wire_name(kind.__name__) for kind in kinds))
    return re.compile(f'{{"type":"(?:{names})"'.encode()).search


def stamped_events(entry: Entry) -> list[dict[str, Any]]:
    """The entry's events as plain JSON data, each with the entry's time."""
    at = time_text(entry.at_us)
    return [{"type": None, "at": at, **event} for event in msgspec.json.decode(entry.events)]
