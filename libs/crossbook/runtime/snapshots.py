"""Snapshots only shorten recovery, so none of their failures stops anything."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Final, Protocol, TypeVar

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Head
from crossbook.log.ports import NO_END, Log
from crossbook.runtime.telemetry import logger

#: A service that is told to stop saves a snapshot if it has this many inputs since the last, and can in this time.
WORTH_SAVING: Final = 5000
STOPPING_SECONDS: Final = 2


class Restorable(Protocol):
    def snapshot(self) -> bytes: ...

    def restore(self, snapshot: bytes) -> None: ...


R = TypeVar("R", bound=Restorable)


class Snapshots:
    """Those kept under `name`, of a state that follows `stream`."""

    def __init__(self, log: Log, name: str, stream: str) -> None:
        self._log, self._name, self._stream = log, name, stream
        #: Under a name of its own, where the version that is still running won't replace it.
        self._prepared = f"{name} prepared"
        self._latest_seq = 0
        #: The inputs since the latest snapshot that have no entry, and that recovery must fold all the same.
        self.unrecorded = 0

    async def restore(self, new: Callable[[str], R], up_to: int = NO_END) -> tuple[R, Head]:
        """The latest state on hand and the entry that it has reached, or else a new one."""
        load = self._log.load_snapshot
        if found := await load(self._name, self._stream, up_to) or await load(self._prepared, self._stream, up_to):
            (head, snapshot), state = found, new(self._stream)
            try:
                state.restore(snapshot)
            except Exception as error:  # However it fails, the log can do without it.
                logger.warning("ignored an unreadable snapshot", stream=self._stream, seq=head.seq, cause=repr(error))
            else:
                logger.info("restored a snapshot", stream=self._stream, seq=head.seq)
                self._latest_seq = head.seq
                return state, head
        return new(self._stream), Head()

    async def save_for_upgrade(self, state: Restorable, head: Head) -> None:
        await self._log.save_snapshot(self._prepared, head, state.snapshot())

    async def save_if_due(self, state: Restorable, head: Head, every: int) -> None:
        """One that can't be saved is skipped: trying again after every commit would stop the work."""
        if head.seq - self._latest_seq + self.unrecorded >= every:
            self._latest_seq, self.unrecorded = head.seq, 0
            try:
                await self._log.save_snapshot(self._name, head, state.snapshot())
            except DatabaseUnavailable as error:
                logger.warning("couldn't save a snapshot", stream=self._stream, cause=str(error))


Saveable = tuple[Snapshots, Restorable, Head]


class Rest:
    """Where a service waits for work. Only there is its state sure to be that of its heads."""

    def __init__(self) -> None:
        self.stopped_with: list[Saveable] = []

    @contextmanager
    def holding(self, states: Callable[[], Iterable[Saveable]]) -> Iterator[None]:
        try:
            yield
        except asyncio.CancelledError:
            self.stopped_with = list(states())
            raise


@asynccontextmanager
async def saving_at_stop() -> AsyncIterator[Rest]:
    """So that the next start has little to fold. It goes around the lease, for which a standby may be waiting."""
    rest = Rest()
    try:
        yield rest
    except asyncio.CancelledError:
        with suppress(TimeoutError):
            async with asyncio.timeout(STOPPING_SECONDS):
                for snapshots, state, head in rest.stopped_with:
                    await snapshots.save_if_due(state, head, WORTH_SAVING)
        raise
