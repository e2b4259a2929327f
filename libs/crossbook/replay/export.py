"""A log as one file of JSON Lines: a header, then every entry in causal order. A name ending in .gz is compressed."""

import gzip
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Final

import msgspec
from msgspec import Struct

from crossbook.files.replacing import replacing
from crossbook.files.words import quoted
from crossbook.log.entry import Damage, Entry, Head
from crossbook.log.version import FORMAT
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MAX_NAME_LENGTH

#: Postgres can hold no larger entry. A small compressed file may hold a line of any length.
MAX_ENTRY_BYTES: Final = 2**30
_MAX_HEADER_BYTES: Final = 1_000_000

_decode_entry = msgspec.json.Decoder(Entry).decode
_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError, OSError, EOFError, zlib.error)


class Header(Struct, tag="crossbook_log"):
    format: int
    heads: dict[str, Head]


async def write_export(path: Path, heads: dict[str, Head], entries: AsyncIterator[Entry]) -> int:
    """Returns how many entries it wrote."""
    compressed, count = path.suffix == ".gz", 0
    with replacing(path) as partial, gzip.open(partial, "wb", 3) if compressed else partial.open("wb") as out:
        out.write(msgspec.json.encode(Header(FORMAT, heads)) + b"\n")
        async for entry in entries:
            out.write(msgspec.json.encode(entry) + b"\n")
            count += 1
    return count


class Export:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with self._open() as lines:
                header = msgspec.json.decode(lines.readline(_MAX_HEADER_BYTES), type=Header)
            for stream in header.heads:
                _check_name(stream)
        except _UNREADABLE as error:
            cause = getattr(error, "strerror", None) or "not a log that `crossbook replay --export` wrote"
            raise InputError(f"{path}: {cause}") from None
        if header.format > FORMAT:
            raise InputError(f"{path} is in format {header.format}, from a later version of Crossbook. Upgrade.")
        self.heads = header.heads

    @contextmanager
    def _open(self) -> Iterator[BufferedIOBase]:
        with self._path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file

    async def entries(self) -> AsyncIterator[Entry]:
        number = 1
        try:
            with self._open() as lines:
                lines.readline(_MAX_HEADER_BYTES)
                while line := lines.readline(MAX_ENTRY_BYTES):
                    if len(line) == MAX_ENTRY_BYTES:
                        raise msgspec.DecodeError(f"it reaches the limit of {MAX_ENTRY_BYTES:,} bytes")
                    entry = _decode_entry(line)
                    _check_name(entry.stream)
                    number += 1
                    yield entry
        except _UNREADABLE as error:
            raise Damage(f"{self._path}, line {number + 1}: the entry can't be read ({error})") from None


def _check_name(stream: str) -> None:
    """Messages about damage show a stream's name as it is."""
    if len(stream) > MAX_NAME_LENGTH or not stream.isprintable():
        raise msgspec.DecodeError(f"{quoted(stream)} is not the name of a stream")
