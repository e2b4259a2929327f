"""However a file was saved, it gives the clean file's report or a message that names the cause."""

import csv
import gzip
import re
from datetime import UTC, datetime
from io import BytesIO
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL
from tests.fuzz.damage import packed
from tests.tools.audit.trades import EXAMPLE, Audit, cross, hit, read, report, to_csv, verdict

CLEAN = EXAMPLE.read_text(encoding="utf-8")
ROWS = list(csv.DictReader(CLEAN.splitlines()))
TIMES = ("time", "buy_entered", "sell_entered")
FRENCH = {
    "trade": "Opération",
    "time": "Date et heure",
    "underlying": "Sous-jacent",
    "product": "Produit",
    "quantity": "Quantité",
    "price": "Prix ($)",
    "buyer": "Acheteur",
    "seller": "Vendeur",
    "buy_account": "Compte de l’acheteur",
    "sell_account": "Compte vendeur",
    "buy_entered": "Saisie achat",
    "sell_entered": "Heure de saisie vente",
    "equity_option": "Option sur actions",
    "etf_option": "Options sur FNB",
    "house": "Maison",
    "market_maker": "Mainteneur de marché",
    "no": "Non",
}


def with_times(spell):
    return [row | {name: spell(datetime.fromisoformat(row[name])) for name in TIMES} for row in ROWS]


def in_french():
    rows = [{FRENCH.get(name, name): FRENCH.get(value, value) for name, value in row.items()} for row in ROWS]
    return to_csv(rows, delimiter=";").replace(".", ",")


def workbook(*titles):
    book = Workbook()
    book.active.append(["Prepared for compliance"])
    for title in titles:
        sheet = book.create_sheet(title)
        for cells in (["Crosses"], [], [None, *ROWS[0]]):
            sheet.append(cells)
        for row in with_times(lambda moment: moment):
            typed = {"price": float(row["price"]), "quantity": int(row["quantity"]), "buyer": 14, "penny": False}
            sheet.append([None, *(row | typed).values()])
    book.save(out := BytesIO())
    return out.getvalue()


def open_document(rows):
    names = {name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0" for name in ("office", "table", "text")}
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    table = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    content = (
        "<office:document-content "
        + " ".join(f'xmlns:{name}="{urn}"' for name, urn in names.items())
        + "><office:body>"
        f'<office:spreadsheet><table:table table:name="Trades">{table}</table:table></office:spreadsheet>'
        "</office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return packed({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


FORMS = {
    "UTF-8 with a mark": lambda: CLEAN.encode("utf-8-sig"),
    "UTF-16": lambda: to_csv(ROWS, delimiter="\t").encode("utf-16"),
    "UTF-16 unmarked": lambda: CLEAN.encode("utf-16-be"),
    "French in Windows-1252": lambda: in_french().encode("cp1252"),
    "old Mac line ends": lambda: CLEAN.replace("\n", "\r"),
    "title": lambda: f'sep=,\nTrades of "desk 4"; by time\n\n{CLEAN}',
    "empty rows and a total": lambda: CLEAN.replace("\n", "\n,,,\n\n") + "Total,,,,635\n",
    "two files joined": lambda: to_csv(ROWS[:3]) + to_csv(ROWS[3:]),
    "padded capitals": lambda: CLEAN.upper().replace("_", " ").replace(",", " , "),
    "reordered": lambda: to_csv([{"Notes": "a,\nb", **dict(reversed(row.items()))} for row in ROWS]),
    "unsorted": lambda: to_csv(Random(1).sample(ROWS, len(ROWS))),
    "day first": lambda: to_csv(with_times(lambda t: f"{t:%d/%m/%Y %H:%M:%S.%f}")),
    "American": lambda: to_csv(with_times(lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M:%S.%f %p}")),
    "month names": lambda: to_csv(with_times(lambda t: f"{t:%a, %d %b %Y %H:%M:%S.%f}")),
    "FIX": lambda: to_csv(with_times(lambda t: f"{t.replace(tzinfo=MONTREAL).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}")),
    "DB2": lambda: to_csv(with_times(lambda t: f"{t:%Y-%m-%d-%H.%M.%S.%f}")),
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "zip": lambda: packed({"__MACOSX/._day.csv": "junk", "desk/day.csv": CLEAN}),
    "a workbook in a zip": lambda: packed({"day.xlsx": workbook("Trades")}),
    "ods": lambda: open_document([ROWS[0], *(row.values() for row in ROWS)]),
    "UTC": lambda: to_csv(with_times(lambda t: t.replace(tzinfo=MONTREAL).astimezone(UTC).isoformat())),
    "date apart": lambda: to_csv(
        [row | {"Trade date": row["time"][:10]} | {name: row[name][11:] for name in TIMES} for row in ROWS]
    ),
    "xlsx": lambda: workbook("Trades"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_report(form):
    assert verdict(FORMS[form]()) == verdict(CLEAN)


@pytest.mark.parametrize(
    ("cell", "instant"),
    [
        ("1er mars 2022 à 14 h 30", "2022-03-01T14:30:00-05:00"),
        ("15 août 2022 14:30:05,25", "2022-08-15T14:30:05.250000-04:00"),
        ("March 1, 2022 12:30:05 a.m.", "2022-03-01T00:30:05-05:00"),
        ("01-MAR-22 14:30:05 EST", "2022-03-01T14:30:05-05:00"),
        ("2022/03/01 14:30:05 +0100", "2022-03-01T08:30:05-05:00"),
        ("2022-03-01T14:30:05.123456789", "2022-03-01T14:30:05.123456-05:00"),
        ("20220301T143005Z", "2022-03-01T09:30:05-05:00"),
        ("44621.60422453704", "2022-03-01T14:30:05-05:00"),
        ("1646163005250", "2022-03-01T14:30:05.250000-05:00"),
        ("20220301;143005", "2022-03-01T14:30:05-05:00"),
        ("2022-03-01, 14:30:05", "2022-03-01T14:30:05-05:00"),
        ("2022-03-01;143005 EST", "2022-03-01T14:30:05-05:00"),
        ("20220301  11:30:05 US/Pacific", "2022-03-01T14:30:05-05:00"),
        ("20220701-14:30:05.250", "2022-07-01T10:30:05.250000-04:00"),
        ("20220301143005250", "2022-03-01T14:30:05.250000-05:00"),
        ("01-MAR-22 02.30.05.250000000 PM -06:00", "2022-03-01T15:30:05.250000-05:00"),
        ("Mar  1 2022  2:30:05:250PM", "2022-03-01T14:30:05.250000-05:00"),
        ("2022-03-01 19:30:05.25+00", "2022-03-01T14:30:05.250000-05:00"),
        ("2022.03.01D14:30:05.250000000", "2022-03-01T14:30:05.250000-05:00"),
        ("01MAR2022:14:30:05", "2022-03-01T14:30:05-05:00"),
        ("Jul 1, 2022 14:30:05 ET", "2022-07-01T14:30:05-04:00"),
        ("03/03/2022", "2022-03-03T00:00:00-05:00"),
    ],
)
def test_spellings_of_a_time(cell, instant):
    assert str(read(to_csv([hit(0, time=cell)])).rows[0].time) == instant


@pytest.mark.parametrize(
    ("quantity", "price", "delimiter", "expected"),
    [
        ("1,250", "1.10", ",", (1250, "1.10")),
        ("1\u00a0250", "1\u202f234,50 $", ";", (1250, "1234.50")),
        ("1.250", "1,10", ";", (1250, "1.10")),
        ("40.0", "$1,234.50", ",", (40, "1234.50")),
        ("40", "97,125", ";", (40, "97.125")),
        ("40", "97.125", ",", (40, "97.125")),
        ("4E+01", "(0.35)", ",", (40, "-0.35")),
    ],
)
def test_spellings_of_a_number(quantity, price, delimiter, expected):
    (row,) = read(to_csv([hit(0, quantity=quantity, price=price)], delimiter=delimiter)).rows

    assert (row.quantity, str(row.price)) == expected


@pytest.mark.parametrize(
    ("fields", "advice", "option", "settled"),
    [
        ({"time": "03/04/2022 10:00"}, "--dates dmy or --dates mdy", {"dates": "dmy"}, "2022-04-03T10:00:00-04:00"),
        ({"time": "2022-11-06 01:30:00"}, "--repeated-hour", {"repeated_hour": "second"}, "2022-11-06T01:30:00-05:00"),
        ({"time": "2022-03-13 02:30:00"}, "--timezone", {"timezone": "UTC"}, "2022-03-12T21:30:00-05:00"),
        ({"price": "1,250"}, "--decimal", {"decimal": "comma"}, "1.25"),
        ({"product": "EQO"}, "--product", {"products": {"eqo": "Equity option"}}, "equity_option"),
    ],
)
def test_what_is_ambiguous_names_its_place_and_the_option_that_settles_it(fields, advice, option, settled):
    content, (column,) = to_csv([hit(0, **fields)]), fields

    with pytest.raises(InputError, match=f"trades.csv, line 2, column '{column}': .*{advice}"):
        read(content)
    (row,) = read(content, **option).rows
    assert str(getattr(row.security.contract if column == "product" else row, column)) == settled


def test_a_later_date_settles_the_order_of_an_earlier_one():
    rows = read(to_csv([hit(0, time="03/04/2022 10:00"), hit(0, time="03/25/2022 10:00")])).rows

    assert [str(row.time.to_date()) for row in rows] == ["2022-03-04", "2022-03-25"]


def test_a_delay_is_measured_across_a_change_of_the_clocks():
    second = "2022-03-13 03:00:00.200"
    audit = Audit(cross(0, buy_entered="2022-03-13 01:59:59.900", sell_entered=second, time=second))

    assert "0.3 seconds apart" in audit.json["findings"][0]["message"]


def test_a_firms_own_headers_can_be_mapped_and_a_misleading_one_left_unread():
    own = to_csv([row | {"strategy": "covered call"} for row in ROWS]).replace("quantity", "Lots")

    with pytest.raises(InputError, match=r"line 1: no column for quantity among .*'Lots'.*--column quantity=HEADER"):
        read(own)
    assert verdict(own, columns={"quantity": "lots", "strategy": ""}) == verdict(CLEAN)


def test_a_workbook_with_two_tables_needs_the_sheet_named():
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        read(workbook("May", "June"))
    assert verdict(workbook("May", "June"), sheet="june") == verdict(CLEAN)


def test_every_bad_row_is_named_with_its_line_and_column():
    rows = [hit(0, note="two\nlines"), hit(1, quantity="-3"), hit(2, product=""), hit(3, order_quantity=1), hit(4)]

    with pytest.raises(InputError) as error:
        read("A title\n\n" + to_csv(rows))

    places = re.findall(r"line (\d+), column '(\w+)'", str(error.value))
    assert places == [("6", "quantity"), ("7", "product"), ("8", "order_quantity")]


def test_skipped_rows_are_listed_and_keep_their_numbers():
    audit = Audit(hit(0, time="noon"), cross(0.5), skip_bad_rows=True)

    assert audit.findings == [("delay_not_elapsed", "2")]
    assert ("wash_trade", "bad_row", "1") in audit.gaps


def test_what_was_assumed_or_left_out_is_noted():
    content = to_csv([hit(0, trade="7", Équipe="x")] * 2) + "# end\n"

    assert Audit(content=content.encode("cp1252")).notes == [
        "It isn't UTF-8, so it was read as Windows-1252.",
        "Columns not used: 'Équipe'.",
        "Line 4 was passed over, as a comment or a total: '# end'.",
        "The id '7' is on more than one row. Each row was taken as a trade of its own.",
    ]


def bloated():
    with ZipFile(out := BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(11_000_000))
    return out.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "the file is empty"),
        (lambda: "Dear colleague,\n", "found no header"),
        (lambda: CLEAN.replace("2.15", "2,15"), "line 2, column 14: the row has more cells than the header"),
        (lambda: CLEAN.replace("A2,", '"A2,'), "line 3: a quote isn't closed"),
        (lambda: CLEAN.replace("penny", "Price"), "columns 6 and 7 are each headed as price"),
        (lambda: CLEAN.replace("A1", "é").encode().replace(b"A3", b"\xff"), "line 4: not valid UTF-8"),
        (lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old .xls workbook"),
        (lambda: workbook("Trades")[:2000], "not a readable xlsx workbook"),
        (lambda: b"%PDF-1.7\n%\xe2\xe3", "a PDF document"),
        (lambda: packed({"word/document.xml": "<w/>"}), "a Word document"),
        (lambda: packed({"inner.zip": packed({"a.csv": CLEAN})}), "a zip archive inside another"),
        (lambda: gzip.compress(CLEAN.encode())[:-20], "not a readable gzip archive"),
        (lambda: gzip.compress(bytes(11_000_000)), "unpacks to more than"),
        (lambda: '<?xml version="1.0"?><FlexQueryResponse/>', "an XML or HTML document"),
        (lambda: CLEAN + "x" * 1_200_000, "line 9: the line is longer than 1,000,000 characters"),
        (bloated, "unpacks to more than"),
    ],
)
def test_an_unusable_file_says_why(content, message):
    with pytest.raises(InputError, match=message):
        read(content())


ODD_CELLS = st.text(max_size=12) | st.from_regex(r"[-0-9/:.,eETZ +h]{1,30}", fullmatch=True)
OPTIONAL = ["expiry", "date", "order_quantity", "listed_tick", "month_rank", "symbol", "aggressor", "trade_kind"]


def assert_reported_or_refused(content):
    try:
        outcome = report(content, "html", language="fr", skip_bad_rows=True)
    except InputError as error:
        outcome = str(error)
    assert "trades.csv" in outcome


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from([*ROWS[0], *OPTIONAL]), ODD_CELLS), min_size=7, max_size=7))
def test_no_cell_raises_anything_but_an_input_error(changes):
    assert_reported_or_refused(to_csv([row | {name: cell} for row, (name, cell) in zip(ROWS, changes, strict=True)]))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.sampled_from([CLEAN.encode(), CLEAN.encode("utf-16"), gzip.compress(CLEAN.encode(), mtime=0)]), st.data())
def test_no_damage_raises_anything_but_an_input_error(content, data):
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.integers(start, start + 40))

    assert_reported_or_refused(content[:start] + data.draw(st.binary(max_size=8)) + content[end:])
