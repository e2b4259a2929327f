"""Tells what kind of file this is from its first bytes, whatever its name, and unpacks gzip and zip."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import BinaryIO, Final, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from crossbook.files.source import MAX_HELD_BYTES, Source, read_at_most
from crossbook.files.words import quoted
from crossbook.messages.parsing import InputError

#: A table shrinks about tenfold. A file that unpacks to far more is built to exhaust memory.
MAX_EXPANSION: Final = 200
#: A small file may unpack to this much, whatever its size.
SMALL_BYTES: Final = 10_000_000
MAX_MEMBERS: Final = 1000

GZIP: Final = b"\x1f\x8b"
OLD_WORKBOOK: Final = b"\xd0\xcf\x11\xe0"

_ZIP: Final = re.compile(rb"PK(\x03\x04|\x05\x06)")
_EXPORT: Final = "Export the table as CSV or xlsx"
_FOREIGN: Final = {
    rb"\s*%PDF-": f"a PDF document, which holds no table that can be read. {_EXPORT}",
    rb"BZh\d1AY": "a bzip2 archive. Unpack it first",
    rb"\xfd7zXZ": "an xz archive. Unpack it first",
    rb"7z\xbc\xaf": "a 7z archive. Unpack it first",
    rb"Rar!\x1a": "a RAR archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it first",
    rb".{257}ustar(\x00|  \x00)": "a tar archive. Unpack it first",
    GZIP: "a gzip archive inside another archive. Unpack it first",
    rb"PAR1\x15": f"a Parquet file. {_EXPORT}",
    rb"SQLite format 3": f"an SQLite database. {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture. {_EXPORT}",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|FlexQuery)": f"an XML or HTML document. {_EXPORT}",
    rb'(\xef\xbb\xbf)?[\s\[]*\{\s*"[^"]*"\s*:(?!.*8=FIX)': f"a JSON document. {_EXPORT}",
}
_DOCUMENTS: Final = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a Numbers or Pages document",
}
_PARTS_OF_A_WORKBOOK: Final = ("xl/", "content.xml")


def unpack(source: Source) -> list[Source]:
    """The files in an archive, or else the file itself."""
    if source.start(2) == GZIP:
        with _guarded(source, "gzip archive"), source.open() as file, gzip.open(file) as packed:
            return [Source(source.name, _within(source, cast(BinaryIO, packed), unpacked_limit(source)))]
    if not _ZIP.match(source.start(4)) or is_workbook(source):
        return [source]
    members, room = [], min(MAX_HELD_BYTES, unpacked_limit(source))
    with _guarded(source, "zip archive"), source.open() as file, ZipFile(file) as archive:
        for member in _members(source, archive):
            with archive.open(member) as content:
                members.append(
                    Source(f"{source.name}/{_shown(member)}", _within(source, cast(BinaryIO, content), room))
                )
            room -= members[-1].size()
    return members


def is_workbook(source: Source) -> bool:
    if not _ZIP.match(start := source.start(4)):
        return start == OLD_WORKBOOK
    with _guarded(source, "xlsx workbook or zip archive"), source.open() as file, ZipFile(file) as archive:
        return any(name.startswith(_PARTS_OF_A_WORKBOOK) for name in archive.namelist())


def refuse_what_is_not_text(source: Source) -> None:
    if not (start := source.start(512)):
        raise InputError(f"{source.name}: the file is empty")
    if _ZIP.match(start):
        raise InputError(f"{source.name}: a zip archive inside another archive. Unpack it first")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f"{source.name}: {what}")


def unpacked_limit(source: Source) -> int:
    return max(SMALL_BYTES, MAX_EXPANSION * source.size())


def check_method(member: ZipInfo) -> None:
    """zipfile can't bound what the other methods unpack at a time."""
    if member.flag_bits & 1:
        raise BadZipFile(f"{quoted(member.filename)} needs a password")
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise BadZipFile(f"{quoted(member.filename)} is packed by a method that spreadsheets don't use")


def _members(source: Source, archive: ZipFile) -> list[ZipInfo]:
    for part, what in _DOCUMENTS.items():
        if part in archive.namelist():
            raise InputError(f"{source.name}: {what}. {_EXPORT}")
    members = [member for member in archive.infolist() if not member.filename.endswith("/") and not _is_hidden(member)]
    if not 0 < len(members) <= MAX_MEMBERS:
        raise InputError(f"{source.name}: a zip archive of {len(members):,} files. It may have 1 to {MAX_MEMBERS:,}")
    for member in members:
        check_method(member)
    return sorted(members, key=lambda member: member.filename)


def _is_hidden(member: ZipInfo) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member.filename).parts)


def _shown(member: ZipInfo) -> str:
    return repr(member.filename[:200])[1:-1]


def _within(source: Source, packed: BinaryIO, room: int) -> bytes:
    if (content := read_at_most(packed, min(room, MAX_HELD_BYTES))) is None:
        limit = f"{MAX_EXPANSION} times its size, or {MAX_HELD_BYTES // 10**6} MB"
        raise InputError(f"{source.name}: it unpacks to more than {limit}, the limit. Unpack it first")
    return content


@contextmanager
def _guarded(source: Source, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (BadZipFile, OSError, EOFError, zlib.error, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"{source.name}: not a readable {kind} ({ascii(str(error)[:200])[1:-1]})") from None
