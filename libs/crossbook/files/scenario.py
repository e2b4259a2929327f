"""Scenario files: one command a line."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO, Final

from msgspec import Struct

from crossbook.messages.codec import pack, unpack
from crossbook.messages.commands import AnyCommand, Command
from crossbook.messages.parsing import InputError, parse, parse_command, parse_json
from crossbook.messages.values import Name, Time
from crossbook.text import numbered_lines

#: When a scenario that gives no time at all takes place: the first morning of the latest edition.
DEFAULT_START: Final = Time.parse("2022-02-01T09:30:00-05:00")
MAX_LINE_LENGTH: Final = 100_000

_BYTES_IN_MEMORY: Final = 8 * 2**20
_LINES_A_BATCH: Final = 100
#: A batch follows its size.
_SIZE_BYTES: Final = 4


class Wait(Struct, tag="wait", forbid_unknown_fields=True):
    """Lets time pass."""


class ShowBook(Struct, tag="show_book", forbid_unknown_fields=True):
    symbol: Name


class Line(Struct, gc=False):
    number: int
    at: Time
    action: Command | Wait | ShowBook


#: A line as it waits to run. Those before the file's first time have none.
_Written = tuple[int, Time | None, AnyCommand | Wait | ShowBook]


@contextmanager
def read_scenario(source: BinaryIO, name: str, *, ordered: bool = True) -> Iterator[Iterator[Line]]:
    """Checks the whole source, so that a bad line is found before any line runs. If `ordered`, time may not go back.

    The lines wait in a temporary file, since the source may be too large for memory, and may be a pipe.
    """
    with SpooledTemporaryFile(_BYTES_IN_MEMORY) as spool:
        lines, start = _checked_lines(source, name, ordered), None
        while batch := list(islice(lines, _LINES_A_BATCH)):
            if start is None:
                start = next((at for _, at, _ in batch if at is not None), None)
            _put(spool, pack(batch), name)
        spool.seek(0)
        yield _lines_in(spool, DEFAULT_START if start is None else start)


def _checked_lines(source: BinaryIO, name: str, ordered: bool) -> Iterator[_Written]:
    clock: Time | None = None
    for number, text in numbered_lines(source, name, MAX_LINE_LENGTH):
        if not (text := text.strip().removeprefix("\ufeff")):
            continue
        try:
            at, action = _parse_line(text)
            if ordered and at is not None and clock is not None and at < clock:
                raise InputError(f"at: {at} is earlier than the line before, at {clock}")
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
        clock = clock if at is None else at
        yield number, clock, action


def _put(spool: IO[bytes], packed: bytes, name: str) -> None:
    try:
        spool.write(len(packed).to_bytes(_SIZE_BYTES) + packed)
        spool.flush()
    except OSError as error:
        # Closing tries to write again, and would hide the cause.
        with suppress(OSError):
            spool.close()
        advice = "Set TMPDIR to a folder with room for a copy"
        raise InputError(f"{name} can't be kept in a temporary file: {error.strerror}. {advice}.") from None


def _lines_in(spool: IO[bytes], start: Time) -> Iterator[Line]:
    while size := int.from_bytes(spool.read(_SIZE_BYTES)):
        for number, at, action in unpack(spool.read(size), list[_Written]):
            yield Line(number, start if at is None else at, action)


def _parse_line(source: str) -> tuple[Time | None, Command | Wait | ShowBook]:
    fields = parse_json(source)
    if not isinstance(fields, dict):
        raise InputError("Expected one command, which is a JSON object")
    at = parse(fields.pop("at"), Time, "at") if "at" in fields else None
    if fields.get("type") == "wait":
        return at, parse(fields, Wait)
    if fields.get("type") == "show_book":
        return at, parse(fields, ShowBook)
    command = parse_command(fields)
    if not command.by:
        raise InputError('by: Expected a participant\'s code, or "MOD"')
    return at, command
