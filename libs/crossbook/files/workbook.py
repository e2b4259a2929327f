"""Rows of text from an xlsx workbook, with each cell spelled as a CSV file would have it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from datetime import datetime, time
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any, Final, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from crossbook.files.source import Source
from crossbook.files.words import quoted
from crossbook.messages.parsing import InputError

#: A sheet's XML shrinks about tenfold. A file that unpacks to far more is built to exhaust memory.
MAX_EXPANSION: Final = 200
MAX_ROWS: Final = 1_048_576
#: A row spans the columns up to its last cell, so one stray cell in column XFD makes 16,384 of them.
MAX_CELLS_PER_BYTE: Final = 10
#: A small file may have this many of either, whatever its size.
_SMALL_BYTES = _SMALL_CELLS = 10_000_000


class Sheet(NamedTuple):
    source: Source
    title: str
    cells: Any
    max_cells: int

    def top(self, count: int) -> list[tuple[int, list[str]]]:
        return list(islice(self.rows(0), count))

    def rows(self, after: int) -> Iterator[tuple[int, list[str]]]:
        with _guarded(self.source):
            # Some programs record a size smaller than the sheet's, and the rows beyond it would be lost.
            self.cells.reset_dimensions()
            spanned = 0
            for number, cells in enumerate(self.cells.iter_rows(min_row=after + 1), start=after + 1):
                if number > MAX_ROWS:
                    raise self._too_large(f"{MAX_ROWS:,} rows, the most that any sheet can have")
                if (spanned := spanned + len(cells)) > self.max_cells:
                    raise self._too_large(f"{self.max_cells:,} cells, the limit for a file of this size")
                yield number, ["" if cell.value is None else _text(cell) for cell in cells]

    def _too_large(self, limit: str) -> InputError:
        return InputError(
            f"{self.source.name}: the sheet {quoted(self.title)} spans more than {limit}. "
            "Delete the rows and columns beyond the table, or save it as CSV"
        )


def sheets_of(source: Source) -> list[Sheet]:
    """The workbook is held packed in memory, so there is no file to close."""
    from openpyxl import load_workbook  # It takes a fifth of a second, which a CSV file needn't pay.

    with source.open() as file:
        packed = file.read()
    with _guarded(source):
        _check_unpacked_size(source.name, packed)
        workbook = load_workbook(BytesIO(packed), read_only=True, data_only=True, keep_links=False)
        max_cells = max(_SMALL_CELLS, MAX_CELLS_PER_BYTE * len(packed))
        return [Sheet(source, sheet.title, sheet, max_cells) for sheet in workbook.worksheets]


def _check_unpacked_size(name: str, packed: bytes) -> None:
    """The sizes that the file states are checked too, since zipfile unpacks a part before cutting it to size."""
    archive = ZipFile(BytesIO(packed))
    if sum(part.file_size for part in archive.infolist()) > max(_SMALL_BYTES, MAX_EXPANSION * len(packed)):
        raise InputError(f"{name}: it unpacks to more than {MAX_EXPANSION} times its size, the limit. Save it as CSV")
    for part in archive.infolist():
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError(f"{quoted(part.filename)} is packed by a method that spreadsheets don't use")
        longer = copy(part)
        longer.file_size += 1
        with archive.open(longer) as content:
            if sum(map(len, iter(partial(content.read, 1 << 20), b""))) > part.file_size:
                raise ValueError(f"{quoted(part.filename)} is larger than it says")


@contextmanager
def _guarded(source: Source) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged part can raise nearly anything from inside openpyxl.
            # The error may quote the file at any length, and openpyxl's own runs over several lines.
            cause = ascii(str(error.__cause__ or error)[:200])[1:-1] or type(error).__name__
            raise InputError(f"{source.name}: not a readable xlsx workbook ({cause}). Save it again") from None


def _text(cell: Any) -> str:
    match value := cell.value:
        case str() | bool():
            return str(value)
        case int() if set(cell.number_format) == {"0"}:
            return str(value).zfill(len(cell.number_format))
        case float():
            # A fourth decimal keeps 1.125 from looking like a thousand and more.
            text = f"{value:.15g}"
            return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
        case datetime() | time():
            return _stamp(value, cell.number_format.lower())
    return str(value)


def _stamp(value: datetime | time, shown: str) -> str:
    """As precise as the value or its format, whichever says more."""
    if value.microsecond or "s.0" in shown:
        return value.isoformat(timespec="microseconds")
    if value.second or "s" in shown:
        return value.isoformat(timespec="seconds")
    if isinstance(value, time) or value.hour or value.minute or "h" in shown:
        return value.isoformat(timespec="minutes")
    return value.date().isoformat()
