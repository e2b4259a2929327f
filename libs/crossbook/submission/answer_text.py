"""Outcomes as the JSON that a caller may see, in pieces, so that an answer of any size takes little memory."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from typing import TYPE_CHECKING, Final, Literal, Self

from msgspec import Struct

from crossbook.access.audience import view_events
from crossbook.access.large_entries import LargeEntries
from crossbook.log.reading import stamped_event, stamped_events
from crossbook.messages.codec import Fields, encode
from crossbook.messages.events import AnyEvent
from crossbook.messages.streams import SAID_BY_EVERY_SHARD
from crossbook.submission.outcomes import Outcome

PIECE_BYTES: Final = 128_000

# An answer holds its events in their JSON form, and the API's description shows their types.
if TYPE_CHECKING:
    _Event = Fields
else:
    _Event = AnyEvent


class Answer(Struct):
    """The committed outcome of a command: the events that it caused, as far as the caller may see them."""

    status: Literal["accepted", "rejected"]
    events: list[_Event]

    @classmethod
    def of(cls, outcome: list[Fields], viewer: str) -> Self:
        refused = any(event["type"] == "rejected" for event in outcome)
        return cls("rejected" if refused else "accepted", view_events(outcome, viewer))


class Result(Struct, gc=False):
    """The outcomes of a command on the shards that took it. One that went to none has only its `rejection`."""

    outcomes: Sequence[Outcome]
    rejection: Fields | None = None

    @property
    def refusal(self) -> str | None:
        return self.outcomes[0].refusal if self.rejection is None else str(self.rejection["reason"])

    @property
    def replayed(self) -> bool:
        return bool(self.outcomes) and self.outcomes[0].replayed

    @property
    def size(self) -> int:
        return sum([outcome.size for outcome in self.outcomes])


def answer_at_hand(results: list[Result], viewer: str, *, as_array: bool) -> bytes | None:
    """Nearly every answer is of small entries, and can be written in one step."""
    answers = []
    for result in results:
        if (events := _at_hand(result)) is None:
            return None
        answers.append(Answer("rejected" if result.refusal else "accepted", view_events(events, viewer)))
    return encode(answers if as_array else answers[0])


async def answer_text(
    results: list[Result], viewer: str, large: LargeEntries, *, as_array: bool
) -> AsyncGenerator[bytes]:
    text = bytearray(b"[" if as_array else b"")
    for index, result in enumerate(results):
        text += b"," if index else b""
        status: Literal["accepted", "rejected"] = "rejected" if result.refusal else "accepted"
        if (events := _at_hand(result)) is not None:
            text += encode(Answer(status, view_events(events, viewer)))
        else:
            text += b'{"status":"%b","events":[' % status.encode()
            comma = b""
            async for events in _in_slices(result.outcomes, large):
                if shown := view_events(events, viewer):
                    text += comma + encode(shown)[1:-1]
                    comma = b","
                if len(text) >= PIECE_BYTES:
                    yield await _take(text)
            text += b"]}"
        if len(text) >= PIECE_BYTES:
            yield await _take(text)
    yield bytes(text) + (b"]" if as_array else b"")


async def _take(text: bytearray) -> bytes:
    piece = bytes(text)
    text.clear()
    await asyncio.sleep(0)
    return piece


def _at_hand(result: Result) -> list[Fields] | None:
    if result.rejection is not None:
        return [result.rejection]
    entries = result.outcomes[0].entries
    is_one_small_entry = len(result.outcomes) == len(entries) == 1 and not entries[0].is_abridged
    return stamped_events(entries[0]) if is_one_small_entry else None


async def _in_slices(outcomes: Sequence[Outcome], large: LargeEntries) -> AsyncIterator[list[Fields]]:
    """What every shard says alike is said once."""
    said: set[bytes] = set()
    for outcome in outcomes:
        for entry in outcome.entries:
            async for texts in large.slices(entry):
                events = [(text, stamped_event(text, entry)) for text in texts if text not in said]
                said.update(text for text, event in events if event["type"] in SAID_BY_EVERY_SHARD)
                yield [event for _, event in events]
