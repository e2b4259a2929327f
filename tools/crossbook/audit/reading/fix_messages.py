"""Finds the FIX messages in a log. People edit logs, so neither a length nor a checksum is looked at."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Final

from crossbook.files.delimited import MAX_LINE_LENGTH, TextFile

SOH: Final = "\x01"

_SEPARATOR: Final = r"\x01|\^A| ?\| ?|<SOH>|\[SOH\]|␁|\\001|\\x01|\\u0001|;|,|\t"
#: The type is the one field that every message keeps, and it shows the separator.
_TYPE: Final = re.compile(
    rf"(?:(?<![0-9])|(?<=\\[x0]01)|(?<=\\u0001))(?:35|150)=\w\w?({_SEPARATOR})\s*[0-9]{{1,5}}=", re.ASCII
)
_START: Final = re.compile(r"(?<![0-9])(?=8=FIX)|(?<=10=[0-9]{3})(?=8=FIX)")
_FIELD: Final = re.compile(r'(?<![0-9])([0-9]{1,5})=([^\x01\n"]*)')
_LOOKED_AT: Final = 200_000


class Message(dict[str, str]):
    """Each tag's value. `fields` keeps them all in order, for the groups that repeat."""

    __slots__ = ("fields",)

    def __init__(self, fields: list[tuple[str, str]]) -> None:
        super().__init__(field for field in reversed(fields) if field[1])
        self.fields = fields

    def first(self, *tags: str) -> str | None:
        return next((self[tag] for tag in tags if tag in self), None)

    def party(self, role: str) -> str | None:
        """The PartyID that has this PartyRole."""
        party = None
        for tag, value in self.fields if "452" in self else ():
            if tag == "448":
                party = value
            elif tag == "452" and value == role:
                return party
        return None

    def sides(self) -> list["Message"]:
        """A trade capture report as one message for each of its sides, with the fields that they share."""
        starts = [index for index, (tag, _) in enumerate(self.fields) if tag == "54"]
        groups = [self.fields[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
        shared = [field for field in self.fields if field[0] not in _OF_A_SIDE]
        return [Message(group + shared) for group in groups] or [self]


_OF_A_SIDE: Final = frozenset(
    {"1", "11", "37", "38", "44", "47", "54", "109", "204", "448", "452", "528", "581", "1057"}
)


def is_a_fix_log(text: TextFile) -> bool:
    with text.open() as file:
        start = file.read(_LOOKED_AT)
    return _TYPE.search(start) is not None


def messages(text: TextFile) -> Iterator[tuple[int, Message | None]]:
    """Each message with its line, and None for a line that has something else."""
    for line, piece in _pieces(text):
        if found := _TYPE.search(piece):
            fields = _FIELD.findall(piece.replace(found[1], SOH))
            yield line, Message([(tag, value.strip()) for tag, value in fields])
        elif "8=FIX" in piece or piece.endswith("\n"):
            yield line, None


def _pieces(text: TextFile) -> Iterator[tuple[int, str]]:
    """A line may hold many messages, and a raw stream is all one line."""
    line, unfinished = 1, ""
    with text.open() as file:
        for read in iter(partial(file.readline, MAX_LINE_LENGTH), ""):
            read = unfinished + read
            *whole, unfinished = _START.split(read) if read.count("8=FIX") > 1 else [read]
            yield from ((line, piece) for piece in whole)
            if read.endswith("\n") or len(unfinished) > 2 * MAX_LINE_LENGTH:
                if not unfinished.isspace():
                    yield line, unfinished
                line, unfinished = line + read.endswith("\n"), ""
    if unfinished.strip():
        yield line, f"{unfinished}\n"
