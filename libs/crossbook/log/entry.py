"""One entry of the log, and the hash chain."""

from hashlib import sha256

from msgspec import Raw, Struct
from msgspec.structs import replace

from crossbook.log.version import FORMAT
from crossbook.messages.codec import encode
from crossbook.messages.events import Event
from crossbook.messages.inputs import Handoff, Input
from crossbook.messages.values import Time

Place = tuple[str, int]

NO_INPUT = Raw(b"null")
#: Stands for the events of an abridged entry: a large one, whose reader takes them only when it needs them.
LEFT_OUT = Raw(b"null")
LARGE_BYTES = 8000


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
    def is_abridged(self) -> bool:
        return self.events == LEFT_OUT

    def abridged(self) -> "Entry":
        return replace(self, events=LEFT_OUT) if len(self.events) > LARGE_BYTES else self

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
