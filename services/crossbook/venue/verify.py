"""Checks a log: its hash chains, the hand-offs between its streams, and every decision in it."""

from collections import defaultdict, deque
from collections.abc import Iterable

import msgspec

from crossbook.log.entry import Damage, Entry, Head
from crossbook.log.reading import decode_events, decode_input, decode_input_to_fold, sniffer
from crossbook.log.version import FORMAT, VERSION
from crossbook.messages.codec import encode
from crossbook.messages.events import Event, InputFailed
from crossbook.messages.inputs import Handoff, Input, Start
from crossbook.messages.streams import recipients
from crossbook.venue.machines import new_machine

_has_failed = sniffer([InputFailed])


class StreamCheck:
    def __init__(self, stream: str) -> None:
        self.machine = new_machine(stream)
        self.head = Head()
        self.version = VERSION
        #: Entries from a version that decided differently, which can be checked only by hash and by folding.
        self.folded: dict[str, int] = defaultdict(int)
        #: The entries whose input was given up on. Why it failed can't be checked.
        self.failed: list[int] = []
        self.owed: dict[str, deque[Handoff]] = defaultdict(deque)


class Verifier:
    """Give it the entries in causal order. It raises `Damage` at the first fault."""

    def __init__(self, heads: dict[str, Head], noted_hashes: Iterable[str] = ()) -> None:
        self._heads = heads
        self._unseen_hashes = set(noted_hashes)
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
        self._unseen_hashes.discard(entry.hash)
        for recipient in recipients(entry.stream, events):
            self.streams[recipient].owed[entry.stream].append(Handoff(entry.stream, entry.seq, events))

    def finish(self) -> None:
        for name, stream in self.streams.items():
            if stream.head != self._heads[name]:
                raise Damage(
                    f"{name} ends at entry {stream.head.seq}, not at its stated head, {self._heads[name].seq}."
                )
        for noted in sorted(self._unseen_hashes):
            raise Damage(f"No entry has the hash {noted}: the log has been cut short or rewritten since it was noted.")

    def _input(self, stream: StreamCheck, entry: Entry, name: str) -> Input:
        if entry.source is None:
            return decode_input(entry.input) if stream.version == VERSION else decode_input_to_fold(entry.input)
        source, seq = entry.source
        owed = stream.owed[source]
        while stream.version != VERSION and owed and owed[0].seq < seq:
            owed.popleft()
        if owed and owed[0].seq < seq:
            raise Damage(f"{name} comes before any entry for entry {owed[0].seq} of {source}, which was skipped.")
        if not owed or owed[0].seq != seq:
            raise Damage(f"Entry {seq} of {source} is missing, though entry {entry.seq} of {entry.stream} follows it.")
        return owed.popleft()

    def _replay(self, stream: StreamCheck, entry: Entry, given: Input, name: str) -> list[Event]:
        if isinstance(given, Start):
            stream.version = given.version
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
            raise Damage(
                f"{name} records what the rules don't give.\n"
                f"  recorded: {recorded[:500].decode(errors='replace')}\n"
                f"  decided:  {decided[:500].decode(errors='replace')}"
            )
        return events
