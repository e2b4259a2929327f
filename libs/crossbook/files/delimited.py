"""Rows of text from CSV, TSV and their kin."""

import codecs
import csv
import re
from collections.abc import Iterator
from functools import partial
from io import StringIO, TextIOWrapper
from itertools import chain, islice
from typing import Final, NamedTuple

from crossbook.files.blocks import Block, Cut, Lines
from crossbook.files.options import TableOptions
from crossbook.files.packing import refuse_what_is_not_text
from crossbook.files.source import Source
from crossbook.messages.parsing import InputError
from crossbook.text import detect_encoding

DELIMITERS: Final = ",;\t|"
LEGACY_ENCODING: Final = "cp1252"
MAX_LINE_LENGTH: Final = 1_000_000

_CHUNK_BYTES: Final = 1 << 16
_BLOCK_LENGTH: Final = 64_000
_UTF8_ACCENT: Final = re.compile(rb"\xc3[\x80-\xbf]")
#: A raw FIX stream has no line breaks, and is read a message at a time.
_BREAKS: Final = ("\n", "\r", "8=FIX")


class TextFile(NamedTuple):
    """A file that is known to decode, and to have no line too long to hold. `notes` say what was assumed."""

    source: Source
    encoding: str
    lines: int
    notes: tuple[str, ...] = ()

    def open(self) -> TextIOWrapper:
        return TextIOWrapper(self.source.open(), self.encoding)


class Delimited(NamedTuple):
    """One way to read a text file. The header shows which delimiter is the right one."""

    text: TextFile
    delimiter: str

    @property
    def name(self) -> str:
        return self.text.source.name

    @property
    def lines(self) -> int:
        return self.text.lines

    def top(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its last line. A title needn't be valid CSV, so each line is read leniently."""
        with self.text.open() as file:
            lines = iter(partial(file.readline, MAX_LINE_LENGTH), "")
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            try:
                yield from ((reader.line_num, cells) for cells in reader)
            except csv.Error:
                return

    def blocks(self, after: int) -> Iterator[Block]:
        with self.text.open() as file:
            line = 1 + sum(1 for _ in islice(file, after))
            while text := file.read(_BLOCK_LENGTH) + file.readline():
                text = text if text.endswith("\n") else f"{text}\n"
                if '"' in text or len(text) > csv.field_size_limit():
                    block, line = self._unquoted(text, file, line)
                    yield block
                else:
                    yield Lines(line, text, self.delimiter)
                    line += text.count("\n")

    def _unquoted(self, text: str, rest: Iterator[str], first: int) -> tuple[Cut, int]:
        """Also gives the next line, as a cell may go on into `rest`. Leniently, an open quote would swallow it all."""
        lines = chain(StringIO(text), rest)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        rows, line, end = [], first, first + text.count("\n")
        try:
            for cells in reader:
                rows.append((line, cells))
                if (line := first + reader.line_num) >= end:
                    break
        except csv.Error as error:
            problem = "a quote isn't closed where its cell ends"
            if "field limit" in str(error):
                problem = f"a cell is too long, or {problem}"
            raise InputError(f"{self.name}, line {line}: {problem} ({error})") from None
        return Cut(rows), line


class _UndecodableLine(Exception):
    pass


def open_text(source: Source, options: TableOptions) -> TextFile:
    """In the encoding that the user or the file's first bytes give. Unmarked text that isn't UTF-8 is Windows-1252."""
    refuse_what_is_not_text(source)
    marked = detect_encoding(source.start(4))
    encoding = _text_encoding(options.encoding) if options.encoding else marked
    try:
        return TextFile(source, encoding, _count_lines(source, encoding))
    except _UndecodableLine as bad:
        if marked == "utf-8" and not options.encoding and (legacy := _as_legacy(source)):
            return legacy
        problem = f"not valid {encoding.removesuffix('-sig').upper()} text"
        advice = "Save it as CSV in UTF-8, or pass --encoding with its code page"
        raise InputError(f"{source.name}, line {bad}: {problem}. {advice}") from None


def _text_encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        advice = "try utf-8, cp1252 or mac-roman"
        raise InputError(f"--encoding: there is no text encoding {name!r:.80}; {advice}") from None
    return name


def _as_legacy(source: Source) -> TextFile | None:
    """A file that has accents in UTF-8 as well is damaged UTF-8, which Windows-1252 would garble."""
    with source.open() as file:
        if any(map(_UTF8_ACCENT.search, iter(partial(file.read, _CHUNK_BYTES), b""))):
            return None
    try:
        lines = _count_lines(source, LEGACY_ENCODING)
    except _UndecodableLine:
        return None
    return TextFile(source, LEGACY_ENCODING, lines, ("It isn't UTF-8, so it was read as Windows-1252.",))


def _count_lines(source: Source, encoding: str) -> int:
    decoder, line, length = codecs.getincrementaldecoder(encoding)(), 1, 0
    with source.open() as file:
        try:
            while chunk := file.read(_CHUNK_BYTES):
                text = decoder.decode(chunk)
                end = next((at for each in _BREAKS if (at := text.rfind(each)) >= 0), None)
                length = length + len(text) if end is None else len(text) - end - 1
                if length > MAX_LINE_LENGTH:
                    limit = f"{MAX_LINE_LENGTH:,} characters, the limit"
                    raise InputError(f"{source.name}, line {line}: the line is longer than {limit}. Is this a table?")
                line += text.count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            raise _UndecodableLine(line + error.object[: error.start].count(b"\n")) from None
        except UnicodeError:
            raise _UndecodableLine(line) from None
    return line
