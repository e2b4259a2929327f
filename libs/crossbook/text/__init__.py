"""Bytes to text, in the one place that does it."""

import codecs
from pathlib import Path

from crossbook.messages.parsing import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
        raise InputError(f"{name}, line {line}: not valid {error.encoding.upper()}; save the file as UTF-8") from None


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), str(path))


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
