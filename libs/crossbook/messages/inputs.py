"""What a state machine can be given. Each input becomes one entry of its stream."""

from hashlib import blake2b
from typing import Annotated, Any, Self

from msgspec import Meta, Struct

from crossbook.messages.codec import encode
from crossbook.messages.commands import AnyCommand, Command
from crossbook.messages.events import Event
from crossbook.messages.wire import wire_name

#: 48 bits, so that every JSON reader keeps the number exact.
Fingerprint = Annotated[int, Meta(ge=0, lt=2**48)]


class Input(Struct, tag=wire_name, omit_defaults=True, gc=False):
    pass


class Request(Input):
    """A command, and whose key sent it.

    The `fingerprint` stands for the command's content, so that matching can tell a retry from a reused id without
    keeping every command. The `ticket` lets order-intake recognise the outcome. For a supervisor,
    `key` is the id of the key, since they all enter commands as MOD.
    """

    command: AnyCommand
    entered_by: str
    fingerprint: Fingerprint
    ticket: str = ""
    key: str = ""

    @classmethod
    def of(cls, command: Command, entered_by: str, ticket: str = "", key: str = "") -> Self:
        return cls(command, entered_by, int.from_bytes(blake2b(encode(command), digest_size=6).digest()), ticket, key)


class Signature(Struct, gc=False):
    by: str
    id: str


class Claim(Input, tag="request"):
    """All that folding needs of a recorded `Request`: which id it took. So no old command has to pass new checks."""

    command: Signature
    fingerprint: Fingerprint


class Deadline(Input):
    """The earliest deadline of this `owner` has come; with none named, the machine's earliest."""

    owner: str | None = None


class Continuation(Input):
    """The work that began in the stream's entry `first` goes on."""

    first: int


class Start(Input):
    """A writer took over the stream, with this code and these editions of the rules, after this long an outage."""

    version: str
    editions: tuple[dict[str, Any], ...] = ()
    pinned: bool = False
    outage_us: int = 0


class Handoff(Input):
    """An entry of another stream. The log keeps only its place."""

    stream: str
    seq: int
    events: list[Event]
