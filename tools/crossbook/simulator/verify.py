"""Checks a log: its hash chains, the hand-offs between its streams, and every decision in it."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import msgspec

from crossbook.log.checkpoints import Checkpoint
from crossbook.log.entry import Damage, Entry, Head
from crossbook.log.reading import decode_events, decode_input, decode_input_to_fold, event_filter
from crossbook.log.version import FORMAT, VERSION, VERSIONS
from crossbook.messages.codec import encode
from crossbook.messages.events import Event, InputFailed
from crossbook.messages.inputs import Handoff, Input, Start
from crossbook.messages.streams import ORDER_FLOW, is_order_flow, recipients
from crossbook.messages.values import Time
from crossbook.simulator.machines import new_machine

_has_failed = event_filter([InputFailed])


class StreamCheck:
    def __init__(self, stream: str) -> None:
        self.machine = new_machine(stream)
        self.head = Head()
        self.version = VERSION
        #: The simulator's followers name no version. Theirs is then matching's.
        self.names_its_version = False
        #: Entries from a version that decided differently, which can be checked only by hash and by folding.
        self.folded: dict[str, int] = defaultdict(int)
        #: The entries whose input was given up on. Why it failed can't be checked.
        self.failed: list[int] = []
        self.owed: dict[str, deque[tuple[Time, Handoff]]] = defaultdict(deque)


class Verifier:
    """Give it the entries in causal order. It raises `Damage` at the first fault."""

    def __init__(
        self, heads: dict[str, Head], noted_hashes: Iterable[str] = (), checkpoints: Sequence[Checkpoint] = ()
    ) -> None:
        self._heads = heads
        #: Each hash that the log must have, and where it was noted.
        self._unseen_hashes = dict.fromkeys(noted_hashes, "it was noted")
        for checkpoint in checkpoints:
            for stream, digest in checkpoint.heads.items():
                if digest:
                    self._unseen_hashes.setdefault(
                        digest, f"the checkpoint of {checkpoint.date} signed it for {stream}"
                    )
        try:
            self.streams = {stream: StreamCheck(stream) for stream in heads}
        except (KeyError, ValueError) as error:
            raise Damage(f"The log names a stream that no venue has: {error}") from None

    def check(self, entry: Entry) -> None:
        stream, name = self.streams.get(entry.stream), f"Entry {entry.seq} of {entry.stream}"
        if stream is None:
            raise Damage(f"{name} belongs to no stream of this venue.")
        if entry.seq != stream.head.seq + 1:
            raise Damage(f"Entry {stream.head.seq + 1} of {entry.stream} is missing; the next one is {entry.seq}.")
        if entry.hash != entry.expected_hash(stream.head.hash):
            raise Damage(f"{name} doesn't match its hash: it has been changed.")
        if entry.format > FORMAT:
            raise Damage(f"{name} is in format {entry.format}, from a later version of Crossbook. Upgrade.")
        try:
            events = self._replay(stream, entry, self._input(stream, entry, name), name)
        except (msgspec.DecodeError, LookupError, AssertionError, ValueError) as error:
            raise Damage(f"{name} can't be replayed: {error!r}") from None
        stream.head = entry.head
        self._unseen_hashes.pop(entry.hash, None)
        for recipient in recipients(entry.stream, events):
            if recipient not in self.streams:
                raise Damage(f"{name} is for the stream {recipient[:64]!r}, which the log doesn't have.")
            self.streams[recipient].owed[entry.stream].append((entry.at, Handoff(entry.stream, entry.seq, events)))

    def finish(self) -> None:
        for name, stream in self.streams.items():
            if stream.head != self._heads[name]:
                raise Damage(
                    f"{name} ends at entry {stream.head.seq}, not at its stated head, {self._heads[name].seq}."
                )
        for noted, when in self._unseen_hashes.items():
            raise Damage(f"No entry has the hash {noted}: the log has been cut short or rewritten since {when}.")

    def _input(self, stream: StreamCheck, entry: Entry, name: str) -> Input:
        if entry.source is None:
            return decode_input(entry.input) if stream.version == VERSION else decode_input_to_fold(entry.input)
        source, seq = entry.source
        owed = stream.owed[source]
        if not stream.names_its_version and source in self.streams:
            stream.version = self.streams[source].version
        while owed and owed[0][1].seq < seq:
            at, passed = owed.popleft()
            if not self._may_pass_over(stream, at, passed):
                raise Damage(f"{name} comes before any entry for entry {passed.seq} of {source}, which was skipped.")
        if not owed or owed[0][1].seq != seq:
            raise Damage(f"Entry {seq} of {source} is missing, though entry {entry.seq} of {entry.stream} follows it.")
        return owed.popleft()[1]

    def _may_pass_over(self, stream: StreamCheck, at: Time, given: Handoff) -> bool:
        """Order flow that gives no events needs no entry. An earlier version may not have read the input at all."""
        machine = stream.machine
        if stream.version == VERSION:
            return is_order_flow(machine.stream, given.events) and not machine.decide(stream.head.seq, at, given)
        if machine.stream in ORDER_FLOW:
            machine.fold(stream.head.seq, at, given, [])
        return True

    def _replay(self, stream: StreamCheck, entry: Entry, given: Input, name: str) -> list[Event]:
        if isinstance(given, Start):
            if given.version not in VERSIONS:
                raise Damage(
                    f"{name} names the version {given.version[:40]!r}. The versions released are "
                    f"{', '.join(VERSIONS)}: if it is a later one, upgrade to verify this log."
                )
            if entry.seq > 1 and VERSIONS.index(given.version) < VERSIONS.index(stream.version):
                raise Damage(f"{name} goes back from version {stream.version} to {given.version}, which can't be done.")
            stream.version, stream.names_its_version = given.version, True
        if stream.version != VERSION:
            events = decode_events(entry.events)
            stream.machine.fold(entry.seq, entry.at, given, events)
            stream.folded[stream.version] += 1
            return events
        if _has_failed(entry.events) and isinstance(failure := decode_events(entry.events)[0], InputFailed):
            stream.failed.append(entry.seq)
            events = stream.machine.give_up(entry.seq, entry.at, given, failure.cause)
        else:
            events = stream.machine.decide(entry.seq, entry.at, given)
        if (decided := encode(events)) != (recorded := bytes(entry.events)):
            raise Damage(f"{name} records what the rules don't give. {_first_difference(recorded, decided)}")
        return events


def _first_difference(recorded: bytes, decided: bytes) -> str:
    pairs = zip_longest(msgspec.json.decode(recorded, type=list[object]), msgspec.json.decode(decided))
    for number, (ours, theirs) in enumerate(pairs, start=1):
        if ours != theirs:
            where = f"event {number}"
            if isinstance(ours, dict) and isinstance(theirs, dict) and ours.get("type") == theirs["type"]:
                name = next(name for name in theirs | ours if ours.get(name, ...) != theirs.get(name, ...))
                where, ours, theirs = f"{where} ({theirs['type']}), {name[:64]!r}", ours.get(name), theirs.get(name)
            return f"The first difference is in {where}:\n  recorded: {_shown(ours)}\n  decided:  {_shown(theirs)}"
    return "The events are the same, but aren't written as the venue writes them."


def _shown(value: object) -> str:
    return "nothing" if value is None else encode(value)[:500].decode(errors="replace")
