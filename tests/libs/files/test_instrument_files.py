from datetime import date, datetime
from io import BytesIO

import pytest
from openpyxl import Workbook

from crossbook.files.instruments import listing_layout, read_instruments
from crossbook.files.options import TableOptions
from crossbook.messages.commands import Command, ListInstrument
from crossbook.messages.parsing import InputError
from crossbook.messages.values import Price

CLEAN = """\
symbol,product,underlying,expiry,strike,right,penny,tick,group
NA C30,equity_option,NA,2030-03-15,30.125,call,yes,,
BAX H30,bax_future,BAX,2030-03-18,,,,0.005,01
"""
FRENCH = """\
Nouvelles séries
Symbole;Produit;Sous-jacent;Échéance;Prix d'exercice;Droit;Penny;Échelon de cotation;Groupe;Remarques
NA C30;Option sur actions;NA;15/03/2030;30,125;Achat;oui;;;à vérifier
BAX H30;Contrat à terme BAX;BAX;18/03/2030;s/o;;;0,005;01;
"""
LISTINGS = [
    ListInstrument("NA C30", "equity_option", "NA", date(2030, 3, 15), Price.parse("30.125"), "call", penny=True),
    ListInstrument("BAX H30", "bax_future", "BAX", date(2030, 3, 18), tick=Price.parse("0.005"), group="01"),
]


def workbook():
    sheet = (book := Workbook()).active
    sheet.append(CLEAN.splitlines()[0].split(","))
    sheet.append(["NA C30", "equity_option", "NA", datetime.fromisoformat("2030-03-15"), 30.125, "C", True])
    sheet.append(["BAX H30", "bax_future", "BAX", date(2030, 3, 18), None, None, None, 0.005, 1])
    sheet["I3"].number_format = "00"
    book.save(out := BytesIO())
    return out.getvalue()


@pytest.mark.parametrize("content", [CLEAN.encode(), FRENCH.encode("cp1252"), workbook()], ids=["csv", "fr", "xlsx"])
def test_each_row_is_a_listing(content):
    assert read_instruments(content, "new.csv")[0] == LISTINGS


def test_the_columns_are_the_commands_fields():
    assert {column.name for column in listing_layout(TableOptions()).columns} - {"asset_class"} == {
        *ListInstrument.__struct_fields__
    } - {*Command.__struct_fields__}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bax_future", "swap", "line 3, column 'product': 'swap' is not one of bax_future, "),
        ("30.125", "30.12345", "line 2, column 'strike': '30.12345' is not a price"),
        (
            "2030-03-15",
            "03/04/2030",
            "line 2, column 'expiry': .* could be 2030-03-04 or 2030-04-03. Write the year first, or pass --dates",
        ),
        ("BAX H30", "NA C30", "line 3, column 'symbol': 'NA C30' is on line 2 too"),
        ("strike", "stirke", "line 1, column 'stirke': there is no such column; did you mean 'strike'"),
        ("expiry", "when", "line 1: no column for expiry"),
    ],
)
def test_a_fault_names_its_line_and_column(old, new, message):
    with pytest.raises(InputError, match=f"new.csv, {message}"):
        read_instruments(CLEAN.replace(old, new).encode(), "new.csv")


def test_a_header_alone_lists_nothing():
    with pytest.raises(InputError, match="no instruments"):
        read_instruments(CLEAN.splitlines()[0].encode(), "new.csv")


def test_the_symbol_gives_what_the_columns_leave_out_and_settles_a_right_in_digits():
    content = b"Symbol,Ins. Type,Call/Put\nLOON,S,\nLOON 300315C30.00,O,0\nSXO 300315P1300.00,O,1\n"

    listings, notes = read_instruments(content, "new.csv")

    assert listings == [
        ListInstrument("LOON 300315C30.00", "equity_option", "LOON", date(2030, 3, 15), Price.parse("30"), "call"),
        ListInstrument("SXO 300315P1300.00", "index_option", "SXO", date(2030, 3, 15), Price.parse("1300"), "put"),
    ]
    assert notes == [
        "Passed over 1 row(s): they are neither futures nor options.",
        "No product is given for the options on 'LOON', so they are equity options.",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X1,equity_option,X,2030-03-15,30,0", "column 'right': 0 is a call to some and a put to others"),
        ("BAXH30,,,203003,,", "column 'expiry': a listing needs the day as well"),
    ],
)
def test_what_a_listing_cannot_guess_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        read_instruments(f"symbol,product,underlying,expiry,strike,right\n{row}".encode(), "new.csv")


def test_it_takes_the_options_of_a_trade_file():
    content = b"Code,Kind,underlying,expiry\nX1,EQO,X,03/04/2030\nX2,EQO,X,never\n"
    own = {"columns": {"symbol": "Code", "product": "Kind"}, "products": {"EQO": "etf_option"}}

    listings, notes = read_instruments(content, "new.csv", TableOptions(**own, dates="dmy", skip_bad_rows=True))

    assert listings == [ListInstrument("X1", "etf_option", "X", date(2030, 4, 3))]
    assert notes == ["Skipped line 3, column 'expiry': 'never' is not a date such as 2022-03-01."]


def test_a_far_expiry_may_be_a_spreadsheets_serial():
    (listing,), _ = read_instruments(b"symbol,product,underlying,expiry\nF1,index_future,SXF,72792\n", "f.csv")

    assert str(listing.expiry) == "2099-04-17"
