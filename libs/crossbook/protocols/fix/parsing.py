"""Checks a message's fields against the dictionary, and gathers its groups."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Final

from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.dictionary import Dictionary, Layout
from crossbook.protocols.fix.framing import Fields, Pairs


class Fault(IntEnum):
    """The values of SessionRejectReason."""

    INVALID_TAG = 0
    MISSING = 1
    NOT_DEFINED = 2
    EMPTY = 4
    OUT_OF_RANGE = 5
    BAD_FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    INVALID_TYPE = 11
    REPEATED = 13
    OUT_OF_ORDER = 14
    GROUP_ORDER = 15
    GROUP_COUNT = 16


FAULT_TEXTS: Final = {
    Fault.INVALID_TAG: "Invalid tag number",
    Fault.MISSING: "Required tag missing",
    Fault.NOT_DEFINED: "Tag not defined for this message type",
    Fault.EMPTY: "Tag specified without a value",
    Fault.OUT_OF_RANGE: "Value is incorrect (out of range) for this tag",
    Fault.BAD_FORMAT: "Incorrect data format for value",
    Fault.COMP_ID: "CompID problem",
    Fault.SENDING_TIME: "SendingTime accuracy problem",
    Fault.INVALID_TYPE: "Invalid MsgType",
    Fault.REPEATED: "Tag appears more than once",
    Fault.OUT_OF_ORDER: "Tag specified out of required order",
    Fault.GROUP_ORDER: "Repeating group fields out of order",
    Fault.GROUP_COUNT: "Incorrect NumInGroup count for repeating group",
}


class Invalid(Exception):
    """The message gets a Reject."""

    def __init__(self, fault: Fault, tag: int | None = None) -> None:
        super().__init__(FAULT_TEXTS[fault] if tag is None else f"{FAULT_TEXTS[fault]}: {tag}")
        self.fault, self.tag = fault, tag


@dataclass(slots=True)
class Message:
    """Every value is printable ASCII, and valid for its tag. A type that the venue doesn't take has no `body`."""

    type: str
    number: int
    header: Fields
    body: Fields

    @property
    def is_resent(self) -> bool:
        return self.header.get(t.POSS_DUP_FLAG) == "Y"


def parse(pairs: Pairs, dictionary: Dictionary) -> Message:
    """Its body may still lack a tag: see `check_complete`."""
    type = pairs[2][1]
    if type not in dictionary.types:
        raise Invalid(Fault.INVALID_TYPE)
    header, position = _read(pairs, 0, dictionary.header)
    body: Fields = {}
    if layout := dictionary.bodies.get(type):
        body, position = _read(pairs, position, layout)
        if position < len(pairs):
            raise _misplaced(pairs[position][0], dictionary)
    _require(header, dictionary.header)
    return Message(type, int(header[t.MSG_SEQ_NUM]), header, body)


def check_complete(message: Message, dictionary: Dictionary) -> None:
    """Apart from `parse`, since a wrong name or time in the header is the graver fault, and is reported first."""
    if layout := dictionary.bodies.get(message.type):
        _require(message.body, layout)


def _read(pairs: Pairs, position: int, layout: Layout, *, is_entry: bool = False) -> tuple[Fields, int]:
    """Up to the first tag that the layout lacks. An entry of a group also ends where one of its tags comes again."""
    fields: Fields = {}
    known, end = layout.fields, len(pairs)
    while position < end:
        name, value = pairs[position]
        if name not in known:
            break
        tag, is_valid, well_formed, group = known[name]
        if tag in fields:
            if is_entry:
                break
            raise Invalid(Fault.REPEATED, tag)
        if not is_valid(value):
            fault = Fault.EMPTY if not value else Fault.OUT_OF_RANGE if well_formed(value) else Fault.BAD_FORMAT
            raise Invalid(fault, tag)
        if group is None:
            fields[tag] = value
            position += 1
        else:
            fields[tag], position = _read_group(pairs, position + 1, group)
            if len(fields[tag]) != int(value):
                raise Invalid(Fault.GROUP_COUNT, tag)
    return fields, position


def _read_group(pairs: Pairs, position: int, layout: Layout) -> tuple[list[Fields], int]:
    entries, first = [], next(iter(layout.fields))
    while position < len(pairs) and (name := pairs[position][0]) in layout.fields:
        if name != first:
            raise Invalid(Fault.GROUP_ORDER, int(name))
        entry, position = _read(pairs, position, layout, is_entry=True)
        _require(entry, layout)
        entries.append(entry)
    return entries, position


def _misplaced(name: str, dictionary: Dictionary) -> Invalid:
    if name in dictionary.header.fields:
        return Invalid(Fault.OUT_OF_ORDER, int(name))
    return Invalid(Fault.NOT_DEFINED if int(name) in dictionary.tags else Fault.INVALID_TAG, int(name))


def _require(fields: Fields, layout: Layout) -> None:
    for tag in layout.required:
        if not fields.get(tag):
            raise Invalid(Fault.MISSING, tag)
