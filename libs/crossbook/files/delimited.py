"""Rows of text from CSV, TSV and their kin."""

import codecs
import csv
import re
from collections.abc import Iterator
from functools import partial
from io import TextIOWrapper
from itertools import islice
from typing import Final, NamedTuple

from crossbook.files.options import TableOptions
from crossbook.files.source import Source
from crossbook.messages.parsing import InputError
from crossbook.text import detect_encoding

DELIMITERS: Final = ",;\t|"
LEGACY_ENCODING: Final = "cp1252"
_CHUNK_BYTES: Final = 1 << 20
_UTF8_ACCENT: Final = re.compile(rb"\xc3[\x80-\xbf]")


class Delimited(NamedTuple):
    """One way to read a text file. The header shows which delimiter is the right one."""

    source: Source
    encoding: str
    delimiter: str

    def top(self, count: int) -> list[tuple[int, list[str]]]:
        """The first rows, each with its last line. A title needn't be valid CSV, so they are read leniently."""
        rows: list[tuple[int, list[str]]] = []
        with self._open() as file:
            reader = csv.reader(islice(file, count), delimiter=self.delimiter, skipinitialspace=True)
            try:
                rows.extend((reader.line_num, cells) for cells in reader)
            except csv.Error:
                return rows
        return rows

    def rows(self, after: int) -> Iterator[tuple[int, list[str]]]:
        """Each row with its first line. Read leniently, an unclosed quote would swallow the rows below it."""
        with self._open() as file:
            reader = csv.reader(islice(file, after, None), delimiter=self.delimiter, skipinitialspace=True, strict=True)
            line = after + 1
            try:
                for cells in reader:
                    yield line, cells
                    line = after + reader.line_num + 1
            except csv.Error as error:
                raise InputError(
                    f"{self.source.name}, line {line}: a quote isn't closed where its cell ends ({error})"
                ) from None

    def _open(self) -> TextIOWrapper:
        return TextIOWrapper(self.source.open(), self.encoding)


def find_encoding(source: Source, options: TableOptions) -> str:
    """The encoding that the user or the file's first bytes give. Unmarked text that isn't UTF-8 is Windows-1252."""
    marked = detect_encoding(source.start(4))
    encoding = _text_encoding(options.encoding) if options.encoding else marked
    line = _first_bad_line(source, encoding)
    if line is None:
        return encoding
    if marked == "utf-8" and not options.encoding and _is_legacy(source):
        return LEGACY_ENCODING
    advice = options.advice("Save it as CSV in UTF-8", "--encoding with its code page")
    raise InputError(f"{source.name}, line {line}: not valid {encoding.removesuffix('-sig').upper()} text. {advice}")


def _text_encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: there is no text encoding {name!r}; try utf-8, cp1252 or mac-roman") from None
    return name


def _is_legacy(source: Source) -> bool:
    """A file that has accents in UTF-8 as well is damaged UTF-8, which Windows-1252 would garble."""
    with source.open() as file:
        if any(map(_UTF8_ACCENT.search, iter(partial(file.read, _CHUNK_BYTES), b""))):
            return False
    return _first_bad_line(source, LEGACY_ENCODING) is None


def _first_bad_line(source: Source, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with source.open() as file:
        try:
            while chunk := file.read(_CHUNK_BYTES):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return None
