"""From a stream of bytes to messages' fields, and back."""

import re
from typing import Any, Final

SOH: Final = "\x01"
#: Room for a mass quote of the largest size that the venue takes.
MAX_MESSAGE_BYTES: Final = 256_000

#: By tag. A repeating group is a list of entries, under the tag of its count.
Fields = dict[int, Any]
#: A message's tags and values as they came, from 8 to the one before 10.
Pairs = list[tuple[str, str]]

_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,12}\x019=(\d{1,9})\x01")
_LONGEST_HEAD: Final = 30
_CHECKSUM_BYTES: Final = len(b"10=000\x01")
_PAIR: Final = re.compile(r"(-?\d{1,9})=([^\x01]*)\x01")
_TO_PRINTABLE: Final = bytes(byte if 32 <= byte < 127 or byte == 1 else ord("?") for byte in range(256))
#: The tag of a length, and that of the data which follows it and may hold any byte.
_DATA_AFTER: Final = {"93": "89"} | {
    str(tag): str(tag + 1) for tag in (90, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621)
}


class Oversized(Exception):
    """A message is too long to be held. Passing over it would only have it sent again."""


class Framer:
    def __init__(self, limit: int = MAX_MESSAGE_BYTES) -> None:
        self.limit = limit
        self._buffer = b""
        self._start = 0

    @property
    def has_part_of_a_message(self) -> bool:
        return b"8=FIX" in self._buffer[self._start :]

    def feed(self, data: bytes) -> None:
        self._buffer, self._start = self._buffer[self._start :] + data, 0

    def next(self) -> bytes | None:
        """The next message, which may be garbled: it ends at the first checksum from where its length points."""
        buffer = self._buffer
        if (head := _HEAD.search(buffer, self._start)) is None:
            self._start = max(self._start, len(buffer) - _LONGEST_HEAD)
            return None
        self._start, length = head.start(), int(head[1])
        checksum = buffer.find(b"\x0110=", head.end() + length - 1)
        end = buffer.find(b"\x01", checksum + 1) + 1 if checksum >= 0 else 0
        if max(length, (end or len(buffer)) - head.end() - _CHECKSUM_BYTES) > self.limit:
            raise Oversized(f"A message may have {self.limit:,} bytes")
        if not end:
            return None
        self._start = end
        return buffer[head.start() : end]


def split(message: bytes) -> Pairs | None:
    """None if it is garbled: its length or checksum is wrong, a tag is no number, or it doesn't start 8, 9, 35."""
    head, content = _HEAD.match(message), message[:-_CHECKSUM_BYTES]
    if head is None or int(head[1]) != len(content) - head.end() or message[-_CHECKSUM_BYTES:] != _checksum(content):
        return None
    text = content.translate(_TO_PRINTABLE).decode()
    pairs: Pairs | None = _PAIR.findall(text)
    assert pairs is not None
    # Each field has a `=` and a separator, so the lengths add up only if the search passed over nothing.
    if sum([len(tag) + len(value) + 2 for tag, value in pairs]) != len(text) or _has_data(text):
        pairs = _split_with_data(text)
    return pairs if pairs and len(pairs) > 2 and pairs[2][0] == "35" else None


_has_data: Final = re.compile(f"\x01(?:{'|'.join(_DATA_AFTER)})=").search


def _split_with_data(text: str) -> Pairs | None:
    pairs, position = Pairs(), 0
    while position < len(text):
        if (pair := _PAIR.match(text, position)) is None:
            return None
        tag, value, position = pair[1], pair[2], pair.end()
        if pairs and _DATA_AFTER.get(pairs[-1][0]) == tag and (length := whole_number(pairs[-1][1])):
            end = pair.start(2) + length
            if text[end : end + 1] == SOH:
                value, position = text[pair.start(2) : end].replace(SOH, "?"), end + 1
        pairs.append((tag, value))
    return pairs


def whole_number(text: str) -> int | None:
    return int(text) if text.isdigit() and len(text) <= 18 else None


def encode(fields: Fields) -> bytes:
    """By rising tag, with each group's entries as they are. No value can end its field: only printable ASCII stays."""
    parts: list[str] = []
    for tag in sorted(fields):
        if type(value := fields[tag]) is list:
            _add_group(parts, tag, value)
        else:
            parts.append(f"{tag}={value}")
    parts.append("")
    if (text := SOH.join(parts)).count(SOH) >= len(parts):
        text = SOH.join([part.replace(SOH, "?") for part in parts])
    return text.encode("ascii", "replace").translate(_TO_PRINTABLE)


def _add_group(parts: list[str], tag: int, entries: list[Fields]) -> None:
    parts.append(f"{tag}={len(entries)}")
    for entry in entries:
        for inner, value in entry.items():
            if type(value) is list:
                _add_group(parts, inner, value)
            else:
                parts.append(f"{inner}={value}")


def enclose(version: bytes, content: bytes) -> bytes:
    """Puts 8 and 9 before the fields, and 10 after them."""
    message = b"8=%b\x019=%d\x01%b" % (version, len(content), content)
    return message + _checksum(message)


def _checksum(content: bytes) -> bytes:
    return b"10=%03d\x01" % (sum(content) % 256)
