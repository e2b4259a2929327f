"""Reads captured HSVF, SAIL or FIX a part at a time, so that a file of any size needs little memory."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO, Final, NamedTuple

from crossbook.messages.parsing import InputError
from crossbook.protocols.fix import framing as fix
from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.sail import framing as sail_framing
from crossbook.protocols.sail import messages as sail
from crossbook.protocols.sola.layouts import Malformed, Values

_PART_BYTES: Final = 65_536
_HEX: Final = re.compile(rb"[0-9a-fA-F:\s]+")
_NOT_A_DIGIT: Final = re.compile(rb"[:\s]")
_SIGNS: Final = {
    "hsvf": re.compile(rb"\A\s*\x02"),
    "sail": re.compile(rb"\A..\x00\x00[A-Z]{2}", re.DOTALL),
    "fix": re.compile(rb"8=FIX"),
}
_PACKET_CAPTURES: Final = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\n\r\r\n")
_CUT_SHORT: Final = "the input ends before it does"


class Unreadable(NamedTuple):
    cause: str


Messages = Iterator[Values | Unreadable]


def messages_in(source: IO[bytes], name: str, protocol: str | None) -> Messages:
    parts: Iterator[bytes] = iter(lambda: source.read(_PART_BYTES), b"")
    first = next(parts, b"")
    if first.startswith(_PACKET_CAPTURES):
        advice = f"Take its payloads first: tshark -r {name} -T fields -e udp.payload -e tcp.payload"
        raise InputError(f"{name} is a packet capture. {advice}")
    if _HEX.fullmatch(first):
        parts = _from_hex(chain([first], parts), name)
        first = next(parts, b"")
    if not first:
        return
    if protocol is None and not (protocol := next((it for it, sign in _SIGNS.items() if sign.search(first)), None)):
        raise InputError(f"{name} doesn't start as HSVF, SAIL or FIX does. If it is one of them, pass --protocol.")
    yield from _READERS[protocol](chain([first], parts))


def _from_hex(parts: Iterator[bytes], name: str) -> Iterator[bytes]:
    odd = b""
    for part in parts:
        if not _HEX.fullmatch(part):
            raise InputError(f"{name} starts as hex, and goes on as something else.")
        digits = odd + _NOT_A_DIGIT.sub(b"", part)
        whole = len(digits) // 2 * 2
        odd = digits[whole:]
        yield bytes.fromhex(digits[:whole].decode())
    if odd:
        raise InputError(f"{name} has an odd number of hex digits.")


def _decoded(decode: Callable[[bytes], Values], message: bytes) -> Values | Unreadable:
    try:
        return decode(message)
    except Malformed as fault:
        return Unreadable(str(fault))


def _hsvf(parts: Iterator[bytes]) -> Messages:
    rest = b""
    for part in parts:
        *records, rest = (rest + part).split(hsvf.END)
        for record in records:
            before, start, content = record.rpartition(hsvf.START)
            if before.strip():
                yield Unreadable(f"{len(before):,} bytes are in no record")
            yield _decoded(hsvf.decode, start + content + hsvf.END)
        if len(rest) > _PART_BYTES:
            yield Unreadable(f"{len(rest):,} bytes are in no record")
            rest = b""
    if rest.strip():
        yield Unreadable(_CUT_SHORT)


def _sail(parts: Iterator[bytes]) -> Messages:
    framer = sail_framing.Framer()
    try:
        for part in parts:
            framer.feed(part)
            yield from (_decoded(sail.decode, message) for message in iter(framer.next, None))
    except Malformed as fault:
        yield Unreadable(f"{fault}, so nothing after it can be read")
    else:
        if framer.unread:
            yield Unreadable(_CUT_SHORT)


def _fix(parts: Iterator[bytes]) -> Messages:
    """A log may have `|` for the separator, and a prefix before each message."""
    framer, first = fix.Framer(), next(parts)
    separator = fix.SOH.encode()
    written_as = separator if separator in first else b"|"
    try:
        for part in chain([first], parts):
            framer.feed(part.replace(written_as, separator))
            for message in iter(framer.next, None):
                pairs = fix.split(message)
                yield _by_tag(pairs) if pairs else Unreadable("its length, its checksum or one of its tags is wrong")
    except fix.Oversized as fault:
        yield Unreadable(f"{fault}, so nothing after it is read")
    else:
        if framer.has_part_of_a_message:
            yield Unreadable(_CUT_SHORT)


def _by_tag(pairs: fix.Pairs) -> Values:
    """A tag that comes more than once has a list of values."""
    values: dict[str, list[str]] = {}
    for tag, value in pairs:
        values.setdefault(tag, []).append(value)
    return {tag: each if len(each) > 1 else each[0] for tag, each in values.items()}


_READERS: Final[dict[str, Callable[[Iterator[bytes]], Messages]]] = {"hsvf": _hsvf, "sail": _sail, "fix": _fix}
