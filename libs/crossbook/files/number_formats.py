"""How an xlsx workbook shows each column's numbers, which calamine doesn't tell.

The format makes 1 the firm `01`, and says whether 10:00 was known to the minute or to the millisecond.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Final
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import ZipFile

#: A column's format is that of its first number in so many rows.
_ROWS_LOOKED_AT: Final = 200
#: The formats that have seconds, among those that a file only names by number.
_BUILT_IN: Final = {"19": "h:mm:ss", "21": "h:mm:ss", "45": "mm:ss", "46": "[h]:mm:ss", "47": "mm:ss.0"}


def column_formats(archive: ZipFile) -> dict[str, dict[int, str]]:
    """By sheet and column, from 0. It is empty for another kind of workbook; damage is for calamine to report."""
    try:
        styles = _styles(fromstring(archive.read("xl/styles.xml")))
        return {title: _of_sheet(archive, part, styles) for title, part in _sheets(archive)}
    except (LookupError, ParseError, ValueError):
        return {}


def _styles(root: Element) -> list[str]:
    own = {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in root.iterfind("{*}numFmts/{*}numFmt")}
    numbers = [each.get("numFmtId", "") for each in root.iterfind("{*}cellXfs/{*}xf")]
    return [own.get(number, _BUILT_IN.get(number, "")).lower() for number in numbers]


def _sheets(archive: ZipFile) -> Iterator[tuple[str, str]]:
    parts = {each.get("Id"): each.attrib["Target"] for each in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        part = parts[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
        yield sheet.attrib["name"], part[1:] if part.startswith("/") else f"xl/{part}"


def _of_sheet(archive: ZipFile, part: str, styles: list[str]) -> dict[int, str]:
    formats: dict[int, str] = {}
    with archive.open(part) as content:
        rows = (element for _, element in iterparse(content) if element.tag.endswith("}row"))
        for row in islice(rows, _ROWS_LOOKED_AT):
            for index, cell in enumerate(row):
                if len(cell) and cell.get("t", "n") in ("n", "d") and (shown := styles[int(cell.get("s", 0))]):
                    formats.setdefault(_column(cell.attrib["r"]) if "r" in cell.attrib else index, shown)
    return formats


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789")[:3]:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
