"""Brings a machine up to date from the log."""

from collections import defaultdict, deque

from crossbook.log.entry import Damage, Entry, Head
from crossbook.log.pages import pages, whole
from crossbook.log.ports import Log
from crossbook.log.reading import decode_events_to_fold, decode_input_to_fold, event_filter, handoff_of
from crossbook.log.version import FORMAT
from crossbook.machine import Machine
from crossbook.messages.streams import ORDER_FLOW, read_by
from crossbook.runtime.history import HistoryLost, lost


class FoldedState:
    """A machine, and the entry of its stream that its state has reached."""

    def __init__(self, log: Log, machine: Machine, head: Head) -> None:
        self.machine = machine
        self.head = head
        self._log = log
        self._concerns_it = event_filter(read_by(machine.stream))

    async def catch_up(self) -> None:
        """Folds what has been recorded. Nothing is decided again, so a later fix can't rewrite an earlier book."""
        machine = self.machine
        ahead: defaultdict[str, deque[Entry]] = defaultdict(deque)
        await self._require_its_head()
        async for entries in pages(self._log, machine.stream, self.head.seq):
            sources = await self._log.fetch([entry.source for entry in entries if entry.source], abridged=True)
            await self._require_its_head()
            for seq, entry in enumerate(entries, self.head.seq + 1):
                if entry.seq != seq or entry.format > FORMAT or (entry.source and entry.source not in sources):
                    raise Damage(
                        f"Entry {seq} of {machine.stream} is missing, lacks its source, or is from a later version. "
                        "Run `crossbook replay --verify`."
                    )
                if entry.source is None:
                    given = decode_input_to_fold(entry.input)
                else:
                    given = handoff_of(source := await whole(self._log, sources[entry.source]))
                    if machine.stream in ORDER_FLOW:
                        await self._fold_flow_before(source, ahead[source.stream])
                machine.fold(seq, entry.at, given, decode_events_to_fold(entry.events))
            self.head = entries[-1].head

    async def _fold_flow_before(self, source: Entry, ahead: deque[Entry]) -> None:
        """Order flow that gave no events has no entry in the machine's stream. `ahead` is what has been read of it."""
        reached = self.machine.read_to.get(source.stream, 0)
        while reached + 1 < source.seq:
            if not ahead:
                ahead += await self._log.read(source.stream, reached)
            if not ahead or ahead[0].seq > reached + 1:
                raise Damage(f"Entry {reached + 1} of {source.stream} is missing. Run `crossbook replay --verify`.")
            if (entry := ahead.popleft()).seq > reached:
                reached = entry.seq
                if self._concerns_it(entry.events):
                    self.machine.fold(self.head.seq, entry.at, handoff_of(entry), [])

    async def _require_its_head(self) -> None:
        if await lost(self._log, {self.machine.stream: self.head}):
            raise HistoryLost(f"entry {self.head.seq} of {self.machine.stream} is no longer in the log")
