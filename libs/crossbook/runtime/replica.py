"""Rebuilds a machine from its latest snapshot and the entries after it."""

from collections.abc import Callable

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Damage, Head
from crossbook.log.pages import pages
from crossbook.log.ports import NO_END, Log
from crossbook.log.reading import decode_events_to_fold, decode_input_to_fold, handoff_of
from crossbook.log.version import FORMAT
from crossbook.machine import Machine
from crossbook.runtime.telemetry import logger


class Replica:
    """A machine, and the entry of its stream that its state has reached."""

    def __init__(self, log: Log, machine: Machine, head: Head) -> None:
        self.machine = machine
        self.head = head
        self.snapshot_seq = head.seq
        self._log = log

    @classmethod
    async def from_snapshot(cls, log: Log, stream: str, new_machine: Callable[[str], Machine]) -> "Replica":
        if found := await log.load_snapshot(stream, stream, NO_END):
            head, state = found
            machine = new_machine(stream)
            try:
                machine.restore(state)
            except Exception as error:  # However it fails, the log can do without it.
                logger.warning("ignored an unreadable snapshot", stream=stream, seq=head.seq, cause=repr(error))
            else:
                logger.info("restored a snapshot", stream=stream, seq=head.seq)
                return cls(log, machine, head)
        return cls(log, new_machine(stream), Head())

    async def catch_up(self) -> None:
        """Folds what has been recorded. Nothing is decided again, so a later fix can't rewrite an earlier book."""
        machine, seq = self.machine, self.head.seq
        async for entries in pages(self._log, machine.stream, seq):
            sources = await self._log.fetch([entry.source for entry in entries if entry.source])
            for entry in entries:
                seq += 1
                if entry.seq != seq or entry.format > FORMAT or (entry.source and entry.source not in sources):
                    raise Damage(
                        f"Entry {seq} of {machine.stream} is missing, lacks its source, or is from a later version. "
                        "Run `crossbook replay --verify`."
                    )
                given = handoff_of(sources[entry.source]) if entry.source else decode_input_to_fold(entry.input)
                machine.fold(seq, entry.at, given, decode_events_to_fold(entry.events))
            self.head = entries[-1].head

    async def snapshot_if_due(self, every: int) -> None:
        """One that can't be saved is skipped: trying again after every commit would stop the trading."""
        if self.head.seq - self.snapshot_seq >= every:
            self.snapshot_seq = self.head.seq
            try:
                await self._log.save_snapshot(self.machine.stream, self.head, self.machine.snapshot())
            except DatabaseUnavailable as error:
                logger.warning("couldn't save a snapshot", stream=self.machine.stream, cause=str(error))
