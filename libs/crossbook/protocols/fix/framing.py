"""From a stream of bytes to messages' fields, and back."""

import re
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Any, Final
from zlib import adler32

from crossbook.protocols.fix.tags import GROUP_COUNTS
from crossbook.protocols.received import Received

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
_ALL_BUT_DELIMITERS: Final = bytes(byte for byte in range(256) if byte not in b"=\x01")
_CHECKSUMS: Final = [b"10=%03d\x01" % total for total in range(256)]
#: The low half of Adler-32 is its start plus the sum of the bytes, which for this many stays below its modulus.
_ADLER_BYTES: Final = 255
#: What is worked out for a sequence of tags is remembered, if the message is no longer than this.
_USUAL_BYTES: Final = 1000
#: The tag of a length, and that of the data which follows it and may hold any byte.
_DATA_AFTER: Final = {"93": "89"} | {
    str(tag): str(tag + 1) for tag in (90, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621)
}


class Oversized(Exception):
    """A message is too long to be held. Passing over it would only have it sent again."""


class Framer(Received):
    def __init__(self, limit: int = MAX_MESSAGE_BYTES) -> None:
        super().__init__(limit)

    @property
    def has_part_of_a_message(self) -> bool:
        return b"8=FIX" in self.unread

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
    printable = content.translate(_TO_PRINTABLE)
    pairs = _split_plain(printable) or _split_with_data(printable.decode())
    return pairs if pairs and len(pairs) > 2 and pairs[2][0] == "35" else None


def _split_plain(content: bytes) -> Pairs | None:
    """The quick way, for a message in which no value holds a `=` or raw data."""
    *parts, rest = content.decode().replace("=", SOH).split(SOH)
    if rest or content.translate(None, _ALL_BUT_DELIMITERS) != b"=\x01" * (len(parts) // 2):
        return None
    tags, are_plain = tuple(parts[::2]), _are_known_plain if len(content) <= _USUAL_BYTES else _are_plain
    return list(zip(tags, parts[1::2], strict=False)) if are_plain(tags) else None


def _are_plain(tags: tuple[str, ...]) -> bool:
    return all(tag.isdigit() and len(tag) <= 9 and tag not in _DATA_AFTER for tag in set(tags))


_are_known_plain: Final = lru_cache(maxsize=256)(_are_plain)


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
    template, values_of, groups = _template(tuple(fields))
    separators = len(fields)
    if groups:
        fields = dict(fields)
        for tag in groups:
            fields[tag] = group = _group(fields[tag])
            separators += group.count(SOH)
    if (text := template % values_of(fields)).count(SOH) != separators:
        text = template % values_of({tag: it if tag in groups else _contained(it) for tag, it in fields.items()})
    return text.encode("ascii", "replace").translate(_TO_PRINTABLE)


@lru_cache(maxsize=1024)
def _template(tags: tuple[int, ...]) -> tuple[str, Callable[[Fields], object], frozenset[int]]:
    """A format for fields with these tags, what picks its values from them, and which of them are groups."""
    rising = sorted(tags)
    values_of = itemgetter(*rising) if rising else lambda _: ()
    return "".join(f"{tag}=%s{SOH}" for tag in rising), values_of, GROUP_COUNTS.intersection(tags)


def _group(entries: list[Fields]) -> str:
    """Its count and its entries, with no separator after the last."""
    text = str(len(entries))
    for entry in entries:
        for tag, value in entry.items():
            text += f"{SOH}{tag}={_group(value) if tag in GROUP_COUNTS else _contained(value)}"
    return text


def _contained(value: object) -> str:
    return str(value).replace(SOH, "?")


def enclose(version: bytes, content: bytes) -> bytes:
    """Puts 8 and 9 before the fields, and 10 after them."""
    message = b"8=%b\x019=%d\x01%b" % (version, len(content), content)
    return message + _checksum(message)


def _checksum(content: bytes) -> bytes:
    """Adler-32 adds bytes up many times faster than `sum` does."""
    total = 0
    for start in range(0, len(content), _ADLER_BYTES):
        total = adler32(content[start : start + _ADLER_BYTES], total) & 0xFF
    return _CHECKSUMS[total]
