from datetime import date, datetime
from io import BytesIO

import pytest
from openpyxl import Workbook

from crossbook.files.instruments import COLUMNS, read_instruments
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
    assert {column.name for column in COLUMNS} == {*ListInstrument.__struct_fields__} - {*Command.__struct_fields__}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bax_future", "swap", "line 3, column 'product': 'swap' is not one of bax_future, "),
        ("30.125", "30.12345", "line 2, column 'strike': '30.12345' is not a price"),
        (
            "2030-03-15",
            "03/04/2030",
            "line 2, column 'expiry': .* could be 2030-03-04 or 2030-04-03. Write the year first$",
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
