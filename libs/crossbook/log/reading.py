"""What an entry's JSON says, read as fully as the reader needs."""

import re
from collections.abc import Callable, Iterable

import msgspec
from msgspec import Raw

from crossbook.log.entry import Entry
from crossbook.messages.codec import Fields, decoder, time_text
from crossbook.messages.events import AnyEvent, AnyEventToFold, Event
from crossbook.messages.inputs import Claim, Continuation, Deadline, Handoff, Input, Request, Start
from crossbook.messages.wire import wire_name

decode_events: Callable[[Raw], list[Event]] = decoder(list[AnyEvent])
decode_events_to_fold: Callable[[Raw], list[Event]] = decoder(list[AnyEventToFold])
decode_input: Callable[[Raw], Input] = decoder(Request | Deadline | Continuation | Start)
decode_input_to_fold: Callable[[Raw], Input] = decoder(Claim | Deadline | Continuation | Start)
split_events: Callable[[Raw], list[Raw]] = decoder(list[Raw])


def handoff_of(entry: Entry) -> Handoff:
    return Handoff(entry.stream, entry.seq, decode_events(entry.events))


def event_filter(kinds: Iterable[type[Event]]) -> Callable[[Raw], object]:
    """Tells whether raw events include one of these kinds. Users' text can't pass for one: its quotes are escaped."""
    names = "|".join(sorted(wire_name(kind.__name__) for kind in kinds))
    return re.compile(f'{{"type":"(?:{names})"'.encode()).search


def stamped_events(entry: Entry) -> list[Fields]:
    """The entry's events as plain JSON data, each with the entry's time."""
    at = time_text(entry.at_us)
    return [{"type": None, "at": at, **event} for event in msgspec.json.decode(entry.events)]


def stamped_event(event: Raw | bytes, entry: Entry) -> Fields:
    return {"type": None, "at": time_text(entry.at_us), **msgspec.json.decode(event)}
