"""What the runtime needs of a log. Postgres provides it; the fault simulation provides it from memory."""

from collections.abc import Sequence
from typing import Final, Protocol

from msgspec import Struct

from crossbook.log.entry import Entry, Head, Place

Positions = dict[str, int]

#: How many entries are read at a time. A page also ends with the entry that takes it past about this many bytes.
PAGE: Final = 1000
PAGE_BYTES: Final = 8_000_000
#: A sequence number that no stream reaches.
NO_END: Final = 2**62


class Identity(Struct, frozen=True):
    """Fixed when the database is first migrated. The `id` keeps venues that share a broker apart."""

    id: str
    shards: int


class ClockReading(Struct, frozen=True):
    """The venue's time, and how far the host's clock is ahead of it."""

    now_us: int
    host_lead_us: int


class WriterStatus(Struct, frozen=True):
    """A service's latest heartbeat. `subscription` changes with each new lease or broker connection.

    `age_us` is by the database's clock. Only matching has a `clock`.
    """

    alive: bool
    age_us: int
    subscription: str | None
    positions: Positions
    clock: ClockReading | None = None


class Lease(Protocol):
    """The sole right to write under one name, for as long as its connection lasts."""

    async def append(self, entries: Sequence[Entry]) -> None:
        """Commits all of the entries, or none."""

    async def beat(self, subscription: str | None, positions: Positions, clock: ClockReading | None) -> None: ...

    async def release(self) -> None: ...


class Log(Protocol):
    identity: Identity

    async def heads(self) -> dict[str, Head]: ...

    async def read(self, stream: str, after: int, limit: int = PAGE, *, abridged: bool = False) -> list[Entry]: ...

    async def fetch(self, places: Sequence[Place], *, abridged: bool = False) -> dict[Place, Entry]:
        """Only one at a time can be had whole in bounded memory."""

    async def hashes(self, places: Sequence[Place]) -> dict[Place, str]: ...

    async def following(self, stream: str, source: Place) -> Entry | None:
        """The entry of `stream` whose input was `source`, abridged."""

    async def last_sources(self, stream: str) -> Positions: ...

    async def writers(self) -> dict[str, WriterStatus]: ...

    async def try_lease(self, name: str) -> Lease | None: ...

    async def load_snapshot(self, name: str, stream: str, up_to: int) -> tuple[Head, bytes] | None:
        """The latest sound snapshot that this version took at or before entry `up_to` of `stream`."""

    async def save_snapshot(self, name: str, head: Head, state: bytes) -> None: ...
