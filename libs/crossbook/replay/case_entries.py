"""The entries of the log that lie behind an alert."""

from collections.abc import Iterable, Sequence
from typing import Final

from msgspec import structs

from crossbook.log.entry import Entry, Place
from crossbook.log.pages import whole
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import SURVEILLANCE
from crossbook.messages.values import Time

MAX_CASE_BYTES: Final = 16_000_000


class CaseEntry(Entry, forbid_unknown_fields=False):
    """An entry exactly as the log has it, with the hash of the one before, so that its own can be checked."""

    previous_hash: str


async def case_entries(
    log: PostgresLog, own: Sequence[int], times: Iterable[Time]
) -> tuple[list[CaseEntry], list[Place]]:
    """Those that fit, in order of time, and the places of those that don't.

    `own` are surveillance's entries about the alert, from the one that raised it, and `times` those of its timeline.
    """
    raised = await log.fetch([(SURVEILLANCE, seq) for seq in own], abridged=True)
    sources = [entry.source for entry in raised.values() if entry.source]
    # The alert's orders and trades are all in the stream of the entry that set it off.
    stream, _ = raised[SURVEILLANCE, own[0]].source or ("", 0)
    last = max((seq for source, seq in sources if source == stream), default=0)
    behind = await log.made_at(stream, sorted(set(times)), last)
    caused = await log.led_to(stream, SURVEILLANCE, own)
    places = list(dict.fromkeys([*raised, *sources, *caused, *behind]))

    found, previous = await log.fetch(places, abridged=True), await log.hashes([(s, seq - 1) for s, seq in places])
    entries, left_out, room = [], [], MAX_CASE_BYTES
    for place in places:
        entry = await whole(log, found[place]) if room > 0 else None
        if entry is not None and (room := room - len(entry.input) - len(entry.events)) >= 0:
            entries.append(_with_previous(entry, previous.get((entry.stream, entry.seq - 1), "")))
        else:
            left_out.append(place)
    entries.sort(key=lambda entry: (entry.at_us, entry.source is not None, entry.stream, entry.seq))
    return entries, left_out


def _with_previous(entry: Entry, previous_hash: str) -> CaseEntry:
    return CaseEntry(**structs.asdict(entry), previous_hash=previous_hash)
