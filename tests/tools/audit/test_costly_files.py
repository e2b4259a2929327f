"""Small files that would be costly to read. Each is read cheaply, or refused with the limit that it passes."""

import struct
from io import BytesIO
from zipfile import ZIP_BZIP2

import pytest
from openpyxl import Workbook

from crossbook.files import confined
from crossbook.files.instruments import read_instruments
from crossbook.log.entry import Damage
from crossbook.messages.parsing import InputError
from crossbook.replay import export
from tests.fuzz.damage import packed, parts_of

HEADER, ROW = "symbol,product,underlying,expiry", "BAX H30,bax_future,BAX,2030-03-18"
SHEET, STYLES = "xl/worksheets/sheet1.xml", "xl/styles.xml"


def parts():
    book = Workbook()
    for line in (HEADER, ROW):
        book.active.append(line.split(","))
    book.save(out := BytesIO())
    return parts_of(out.getvalue())


def workbook_with(part, before, inserted):
    sound = parts()
    assert before in sound[part]
    return packed(sound | {part: sound[part].replace(before, inserted + before, 1)})


def with_rows(rows):
    return workbook_with(SHEET, "</sheetData>", rows)


def understated():
    """Its directory says that the last part, of 10 MB, has 100 bytes."""
    content = bytearray(
        packed({name: part for name, part in parts().items() if name != STYLES} | {STYLES: " " * 10**7})
    )
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: with_rows(" " * 11_000_000), "it unpacks to more than 200 times its size, the limit"),
        (understated, "not a readable xlsx or ods workbook .*styles.xml"),
        (lambda: packed(parts(), ZIP_BZIP2), "packed by a method that spreadsheets don't use"),
        (lambda: with_rows('<row r="999999999999"/>'), "not a readable xlsx"),
        (lambda: with_rows('<row r="5000"><c r="XFD5000"><v>1</v></c></row>'), "may take 200 MB of memory"),
        (lambda: with_rows(f"<row>{'<c/>' * 2_400_000}</row>"), "may take 200 MB of memory, and it takes more"),
    ],
    ids=["unpacks", "understates", "bzip2", "rows", "cells", "memory"],
)
def test_a_costly_workbook_is_refused_by_the_limit_that_it_passes(content, message):
    with pytest.raises(InputError, match=f"^new.xlsx: .*{message}"):
        read_instruments(content(), "new.xlsx")


def test_a_workbook_that_is_costly_in_a_way_that_nothing_counts_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(confined, "MAX_CPU_SECONDS_PER_MIB", 1)
    aliases = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="rId1"/>' for n in range(2, 5000))
    sound = parts_of(with_rows(f"<row>{'<c/>' * 10_000}</row>" * 20))
    content = packed(sound | {"xl/workbook.xml": sound["xl/workbook.xml"].replace("</sheets>", f"{aliases}</sheets>")})

    with pytest.raises(InputError, match="may take 1 CPU-seconds, and it takes more"):
        read_instruments(content, "new.xlsx")


def test_a_sheet_that_only_claims_to_be_huge_is_read():
    sound = parts()
    claim = sound[SHEET].replace('"A1:D2"', '"A1:XFD1048576"')

    assert claim != sound[SHEET]
    assert len(read_instruments(packed(sound | {SHEET: claim}), "new.xlsx")[0]) == 1


def test_a_wide_header_does_not_make_every_short_line_wide_and_the_notes_are_few():
    listings, notes = read_instruments((f"{HEADER}{',' * 50_000}\n{ROW}\n" + "\n#\n" * 100_000).encode(), "new.csv")

    assert (len(listings), len(notes)) == (1, 1001)
    assert notes[-1] == "99,000 more lines were passed over, as comments or totals."


def test_a_long_run_of_spaces_in_a_date_is_only_a_bad_cell():
    with pytest.raises(InputError, match=r"line 2, column 'expiry': .* is not a date"):
        read_instruments(f"{HEADER}\n{ROW}{' ' * 130_000}x\n".encode(), "new.csv")


def test_an_export_s_line_is_read_only_up_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MAX_ENTRY_BYTES", 1000)
    (path := tmp_path / "log.jsonl").write_text('{"type":"crossbook_log","format":1,"heads":{}}\n' + " " * 2000)

    with pytest.raises(Damage, match=r"line 2: .* the limit of 1,000 bytes"):
        anext(export.Export(path).entries()).send(None)
