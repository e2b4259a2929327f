"""From bytes to HSVF's records, and back."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any, Final

from crossbook.protocols.hsvf.values import ENCODINGS
from crossbook.protocols.sola.layouts import Layout, Malformed, Values, WrongLength, parse_layout, printable

PROTOCOL: Final = "D8"
START: Final = b"\x02"
END: Final = b"\x03"
MAX_DATAGRAM_BYTES: Final = 1000

TABLE: Final = tomllib.loads(files(__package__).joinpath("layouts.toml").read_text(encoding="utf-8"))


def _bodies(section: str) -> dict[str, Layout]:
    return {
        type: parse_layout(fields.replace("KEY", TABLE["families"].get(type[1:], "")), ENCODINGS, TABLE["blocks"])
        for types, (_, fields) in TABLE[section].items()
        for type in types.split()
    }


_TIMED_HEADER: Final = parse_layout(TABLE["header"], ENCODINGS, {})
_CONTROL_HEADER: Final = parse_layout(TABLE["control_header"], ENCODINGS, {})
_CONTROL: Final = _bodies("control_records")
BODIES: Final = _bodies("records") | _CONTROL

#: Where a framed record has these.
SEQUENCE: Final = slice(1, 11)
TYPE: Final = slice(11, 13)
BODY_START: Final = len(START) + _TIMED_HEADER.size

_RECORD: Final = re.compile(b"\x02[^\x02\x03]*\x03")


def header_of(type: str) -> Layout:
    return _CONTROL_HEADER if type in _CONTROL else _TIMED_HEADER


def encode(record: Mapping[str, Any]) -> bytes:
    type = record["type"]
    return START + (header_of(type).write(record) + BODIES[type].write(record)).encode() + END


def unnumbered(type: str, time: str, body: Mapping[str, Any]) -> bytes:
    """All of a record that follows its sequence number, which may differ from line to line."""
    return f"{type:2}{time}{BODIES[type].write(body)}\x03".encode()


def numbered(sequence: int, rest: bytes) -> bytes:
    return b"\x02%010d%b" % (sequence, rest)


def decode(record: bytes) -> Values:
    """Of a type that it doesn't know, it gives what follows the type as `text`."""
    if not (record.startswith(START) and record.endswith(END)):
        raise Malformed("a record starts with 0x02 and ends with 0x03")
    text = printable(record[1:-1])
    if len(text) < _CONTROL_HEADER.size:
        raise WrongLength(len(text), _CONTROL_HEADER.size)
    start = _CONTROL_HEADER.read(text[: _CONTROL_HEADER.size])
    if (body := BODIES.get(start["type"])) is None:
        return start | {"text": text[_CONTROL_HEADER.size :]}
    header = header_of(start["type"])
    values = body.read(text, header.size)
    return header.read(text[: header.size]) | values


def split(data: bytes) -> list[bytes]:
    """The whole records in a datagram, or in any run of them."""
    return _RECORD.findall(data)


def datagrams(records: bytes) -> Iterator[bytes]:
    """Each has as many whole records as fit."""
    start = 0
    while start < len(records):
        end = records.rfind(END, start, start + MAX_DATAGRAM_BYTES) + 1 or records.index(END, start) + 1
        yield records[start:end]
        start = end
