"""Bytes to text, in the one place that does it."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from io import IncrementalNewlineDecoder
from pathlib import Path
from typing import BinaryIO, cast

from crossbook.messages.parsing import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK_BYTES = 2**16
# No valid text has a lone surrogate, so one can stand for the bytes that don't decode.
_UNDECODED = "\ud800"
_MARK_UNDECODED = "crossbook.mark"
codecs.register_error(_MARK_UNDECODED, lambda error: (_UNDECODED, cast("UnicodeDecodeError", error).end))


def detect_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes show. Unmarked UTF-16 shows by the NULs in its ASCII."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 2 and start[:2].count(0) == 1:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def decode_text(content: bytes, name: str) -> str:
    """The text, with every kind of line ending turned into a line feed."""
    encoding = detect_encoding(content)
    try:
        return _with_line_feeds(content.decode(encoding))
    except UnicodeDecodeError as error:
        # The error's offset is into its own bytes, which may have lost the byte-order mark.
        line = _with_line_feeds(error.object[: error.start].decode(encoding, errors="replace")).count("\n") + 1
        raise _not_valid(name, line, error.encoding) from None


def numbered_lines(source: BinaryIO, name: str, longest: int) -> Iterator[tuple[int, str]]:
    """The lines of that same text, from 1 and without their endings. Little more than one is held at a time."""
    chunk = _read_chunk(source, name)
    encoding, number, begun = detect_encoding(chunk), 0, ""
    decoder = IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(_MARK_UNDECODED), translate=True)
    while True:
        # To read on after a short chunk would make a terminal wait for a second end of input.
        is_last = len(chunk) < _CHUNK_BYTES
        lines = (begun + decoder.decode(chunk, final=is_last)).split("\n")
        if not is_last and len(lines[-1]) <= longest:
            begun = lines.pop()
        for line in lines:
            number += 1
            if _UNDECODED in line:
                raise _not_valid(name, number, encoding.removesuffix("-sig"))
            if len(line) > longest:
                raise InputError(f"{name}, line {number}: the line is longer than {longest:,} characters")
            yield number, line
        if is_last:
            return
        chunk = _read_chunk(source, name)


def open_bytes(path: Path) -> BinaryIO:
    with _naming(path):
        return path.open("rb")


def read_bytes(path: Path) -> bytes:
    with _naming(path):
        return path.read_bytes()


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), str(path))


def _read_chunk(source: BinaryIO, name: str) -> bytes:
    with _naming(name):
        return source.read(_CHUNK_BYTES)


@contextmanager
def _naming(file: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None


def _not_valid(name: str, line: int, encoding: str) -> InputError:
    return InputError(f"{name}, line {line}: not valid {encoding.upper()}; save the file as UTF-8")


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
