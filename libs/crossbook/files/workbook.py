"""Rows of text from an xlsx, xlsb, xls or ods workbook, with each cell spelled as a CSV file would have it."""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial
from io import BytesIO
from itertools import islice
from typing import Any, Final, NamedTuple
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from crossbook.files.blocks import ROWS_IN_A_BLOCK, Block, Lines, in_blocks, rows_of
from crossbook.files.confined import read_confined
from crossbook.files.number_formats import column_formats
from crossbook.files.packing import MAX_EXPANSION, OLD_WORKBOOK, check_method, unpacked_limit
from crossbook.files.source import Source
from crossbook.files.words import quoted
from crossbook.messages.parsing import InputError

_BETWEEN_CELLS: Final = "\x1f"
_ONE_LINE: Final = str.maketrans(f"\n{_BETWEEN_CELLS}", "  ")


class Sheet(NamedTuple):
    """Its rows are held as lines of text, which take a tenth of the memory that their cells would."""

    name: str
    title: str
    lines: int
    content: list[Lines]

    def top(self) -> Iterator[tuple[int, list[str]]]:
        return rows_of(self.blocks(0))

    def blocks(self, after: int) -> Iterator[Block]:
        for block in self.content:
            if block.first > after:
                yield block
            elif after - block.first < ROWS_IN_A_BLOCK:
                yield from in_blocks(row for row in block.rows() if row[0] > after)


def sheets_of(source: Source) -> list[Sheet]:
    """calamine fills the whole rectangle that a sheet spans, and ends its process if it can't. So it is confined."""
    return read_confined(_read_sheets, source.whole(), source.name)


def _read_sheets(packed: bytes, name: str) -> list[Sheet]:
    try:
        formats = {} if packed.startswith(OLD_WORKBOOK) else column_formats(_checked(Source(name, packed)))
        workbook = CalamineWorkbook.from_filelike(BytesIO(packed))
        titles = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [_as_text(name, workbook.get_sheet_by_name(title), formats.get(title, {})) for title in titles]
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # A damaged part can raise nearly anything, and Rust's panics aren't Exceptions.
        if packed.startswith(OLD_WORKBOOK):
            problem = "an old .xls workbook that can't be read, or one with a password. Save it as xlsx or CSV"
            raise InputError(f"{name}: {problem}") from None
        # The error may quote the file at any length.
        cause = ascii(str(error)[:200])[1:-1] or type(error).__name__
        raise InputError(f"{name}: not a readable xlsx or ods workbook ({cause}). Save it again") from None


def _checked(source: Source) -> ZipFile:
    """The sizes that the file states are checked too, since zipfile unpacks a part before cutting it to size."""
    archive = ZipFile(source.open())
    if sum(part.file_size for part in archive.infolist()) > unpacked_limit(source):
        limit = f"{MAX_EXPANSION} times its size, the limit"
        raise InputError(f"{source.name}: it unpacks to more than {limit}. Save it as CSV")
    for part in archive.infolist():
        check_method(part)
        longer = copy(part)
        longer.file_size += 1
        with archive.open(longer) as content:
            if sum(map(len, iter(partial(content.read, 1 << 20), b""))) > part.file_size:
                raise ValueError(f"{quoted(part.filename)} is larger than it says")
    return archive


def _as_text(name: str, sheet: CalamineSheet, formats: dict[int, str]) -> Sheet:
    if sheet.start is None or sheet.end is None:
        return Sheet(name, sheet.name, 0, [])
    rows, blocks = sheet.iter_rows(), list[Lines]()
    while block := list(islice(rows, ROWS_IN_A_BLOCK)):
        columns = enumerate(zip(*block, strict=True), start=sheet.start[1])
        texts = [_column_as_text(values, formats.get(index, "")) for index, values in columns]
        text = "\n".join(map(_BETWEEN_CELLS.join, zip(*texts, strict=True)))
        blocks.append(Lines(1 + len(blocks) * ROWS_IN_A_BLOCK, f"{text}\n", _BETWEEN_CELLS))
    return Sheet(name, sheet.name, sheet.end[0] + 1, blocks)


def _column_as_text(values: Sequence[Any], shown: str) -> Sequence[str]:
    kinds = set(map(type, values))
    if kinds == {str} and "".join(values).isprintable():
        return values
    if kinds == {float}:
        return [_number(value, shown) for value in values]
    values = [_on_a_clock(value) for value in values] if timedelta in kinds else values
    precision = _precision([value for value in values if isinstance(value, datetime | time)], shown)
    if kinds == {datetime}:
        return [value.isoformat(" ", precision) for value in values]
    return [_text(value, shown, precision) for value in values]


def _on_a_clock(value: object) -> object:
    """A time of day in the format [h]:mm:ss is read as a duration."""
    is_a_time = isinstance(value, timedelta) and value.days == 0
    return (datetime.combine(date.min, time()) + value).time() if is_a_time else value  # type: ignore[operator]


def _precision(times: list[datetime | time], shown: str) -> str:
    """That of the column's format, or of its values if they say more."""
    if "s.0" in shown or any(each.microsecond for each in times):
        return "microseconds"
    return "seconds" if "s" in shown or any(each.second for each in times) else "minutes"


def _text(value: object, shown: str, precision: str) -> str:
    match value:
        case str() | bool():
            return str(value).translate(_ONE_LINE)
        case int() | float():
            return _number(value, shown)
        case datetime() | time():
            return value.isoformat(timespec=precision)
    return str(value)


@lru_cache(maxsize=65_536)
def _number(value: float, shown: str) -> str:
    if value % 1 == 0 and abs(value) < 10**19:
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    # A fourth decimal keeps 1.125 from looking like a thousand and more.
    text = f"{value:.15g}"
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
