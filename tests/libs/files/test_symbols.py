from datetime import date

import pytest

from crossbook.files.dates import Month, month_of
from crossbook.files.terms import Terms, completed
from crossbook.messages.values import Price

TODAY = date(2024, 3, 5)


def terms_of(symbol=None, **columns):
    return completed(Terms(symbol, **columns), TODAY)


@pytest.mark.parametrize(
    "symbol",
    [
        "MAPL 240419P52.50",
        "MAPL  240419P00052500",
        "MAPL240419P00052500",
        "O:MAPL240419P00052500",
        "-MAPL240419P52.5",
        ".mapl240419p52.5",
        "MAPL 240419P52,50",
        "MAPL 19APR24 52.5 P",
        "MAPL19Apr24P52.50",
        "MAPL19Apr24P52.50.MX",
        "MAPL 04/19/2024 52.50 P",
        "MAPL CN 04/19/24 P52.5 Equity",
        "MAPL Apr19'24 52.5 Put",
        "MAPL Apr 19 2024 $52.50 Put",
        "PUT MAPL 04/19/24 52.50",
    ],
)
def test_spellings_of_an_option(symbol):
    terms = terms_of(symbol)

    assert (terms.product, terms.underlying, terms.product_is_assumed) == ("equity_option", "MAPL", True)
    assert (terms.expiry, terms.right, terms.strike) == (date(2024, 4, 19), "put", Price.parse("52.5"))


@pytest.mark.parametrize(
    "symbol",
    ["CGBM24", "CGBM4", "/CGBM24", "CGB M24", "CGBM2024", "CGB Jun24", "CGB JUN 2024", "CGB 06-24", "CGB 202406"],
)
def test_spellings_of_a_future(symbol):
    terms = terms_of(symbol)

    assert (terms.product, terms.underlying, terms.expiry) == ("bond_future", "CGB", date(2024, 6, 1))
    assert isinstance(terms.expiry, Month)


@pytest.mark.parametrize(
    ("symbol", "columns", "expected"),
    [
        ("BAXZ25", {}, ("bax_future", "BAX", None, False)),
        ("SXMH24", {}, ("index_future", "SXM", None, False)),
        ("SXF 1", {}, ("index_future", "SXF", None, False)),
        ("SXO 240419C1300.00", {}, ("index_option", "SXO", "call", False)),
        ("USX 240419P135.00", {}, ("currency_option", "USX", "put", False)),
        ("OGBM24C12150", {}, ("ogb_option", "CGB", "call", False)),
        ("CGB Jun24 P121.5", {}, ("ogb_option", "CGB", "put", False)),
        ("BAXH24M24", {}, ("bax_future", "BAX", None, True)),
        ("CGB Jun24-Sep24 Calendar", {}, ("bond_future", "CGB", None, True)),
        ("ABC_UDS_3", {}, ("equity_option", "ABC", None, True)),
        ("XIU 240419C30.00", {"product": "etf_option"}, ("etf_option", "XIU", "call", False)),
        ("ESZ4", {}, (None, "ES", None, False)),
        ("LOON", {}, (None, "LOON", None, False)),
        (None, {"underlying": "SXO", "asset_class": "option"}, ("index_option", "SXO", None, False)),
        (None, {"underlying": "CGB", "product": "future"}, ("bond_future", "CGB", None, False)),
    ],
)
def test_the_root_gives_the_product_and_the_class(symbol, columns, expected):
    terms = terms_of(symbol, **columns)

    assert (terms.product, terms.underlying, terms.right, terms.strategy) == expected


def test_a_year_of_one_digit_is_the_next_that_ends_in_it_or_the_one_just_past():
    assert [terms_of(f"BAXZ{digit}").expiry.year for digit in (3, 4, 2)] == [2023, 2024, 2032]


def test_a_column_that_contradicts_the_symbol_is_refused():
    with pytest.raises(ValueError, match="it says put, but 'ABC C30' is a call"):
        terms_of("ABC C30", right="put")


@pytest.mark.parametrize("text", ["202406", "2024-06", "06/2024", "Jun24", "JUN-24", "juin 2024", "M24"])
def test_spellings_of_a_month(text):
    assert month_of(text) == date(2024, 6, 1)
