"""The command, and its four reports."""

import csv
import json
import re
from typing import get_args

import pytest
import typer
from typer.testing import CliRunner

from crossbook.audit.not_checked import KINDS, Cause
from crossbook.audit.report.wording import words
from crossbook.cli.audit import audit
from crossbook.messages.parsing import InputError
from tests.tools.audit.trades import EXAMPLE, EXAMPLE_FINDINGS, cross, hit, report, to_csv

ONE_OF_EACH = [
    *(hit(second) for second in range(6)),
    hit(100, price="0.52"),
    cross(2, 200, buy_account="house", sell_account="client"),
    cross(2, 300, buy_account="house"),
    cross(2, 400, buy_hidden="yes", sell_hidden="no"),
    cross(2, 500, product="sponsored_option"),
    cross(0.5, 600, quantity=150),
    cross(0.25, 600.25, quantity=150),
    hit(698, buy_account="house"),
    cross(2, 700),
]


def run(*arguments, stdin=None):
    app = typer.Typer()
    app.command()(audit)
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def test_a_finding_exits_with_1_and_a_clean_file_with_0():
    found, clean = run(EXAMPLE, "--format", "json"), run("-", stdin=to_csv([cross(2)]))

    assert found.exit_code == 1
    assert [(each["kind"], *each["trades"]) for each in json.loads(found.stdout)["findings"]] == EXAMPLE_FINDINGS
    assert clean.exit_code == 0
    assert "0 findings in 1 trade. Editions applied: 2022." in clean.stdout


def test_notes_go_to_standard_error_and_the_report_to_its_file(tmp_path):
    content = to_csv([cross(0, product="EQO", desk="4")]).replace("buyer", "Member")
    options = ["--column", "buyer=Member", "--product", "EQO=equity_option", "--format", "html", "--language", "fr"]

    result = run("-", *options, "--output", tmp_path / "r.html", stdin=content)

    assert (result.stdout, result.stderr) == ("", "standard input: Columns not used: 'desk'.\n")
    assert "Délai non respecté" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--column", "buyer", "expected NAME=HEADER"),
        ("--column", "broker=buyer", "there is no column 'broker'"),
        ("--column", "expiry=Maturity", "there is no 'Maturity'"),
        ("--product", "EQO=warrant", "'warrant' is not one of"),
        ("--timezone", "Mars", "there is no zone 'Mars'"),
        ("--encoding", "rot13", "there is no text encoding"),
    ],
)
def test_a_bad_option_is_unusable_input(option, value, message):
    with pytest.raises(InputError, match=message):
        run(EXAMPLE, option, value)


def test_a_missing_file_is_named_and_the_report_never_replaces_the_trades(tmp_path):
    with pytest.raises(InputError, match=r"t\.csv: No such file"):
        run(file := tmp_path / "t.csv")
    file.write_bytes(EXAMPLE.read_bytes())
    with pytest.raises(InputError, match="is the trade file itself"):
        run(file, "--output", file)


def test_no_cell_of_the_csv_is_a_formula_and_it_lists_what_was_not_checked():
    content = to_csv([cross(2, trade="=1+1", buyer="@A", seller="@A", underlying="-B", buy_account="house")])

    finding, gap = csv.DictReader(report(content, "csv").splitlines())

    assert (finding["trades"], finding["participants"], finding["underlying"]) == ("'=1+1", "'@A", "'-B")
    assert finding["message"].startswith("'@A was on both sides")
    assert (gap["kind"], gap["check"]) == ("not_checked", "hidden_quantity")


def test_a_files_text_is_never_markup():
    assert "[/bold]" in report(to_csv([cross(0, trade="[/bold]")]), "table")
    page = report(to_csv([cross(0, trade="<script>", symbol="<img>", underlying="{0}")]), "html", language="fr")
    assert "&lt;script&gt;" in page
    assert not re.search("<(script|img)", page)


def test_a_long_table_says_where_the_rest_is(monkeypatch):
    monkeypatch.setattr("crossbook.audit.report.terminal.MAX_FINDINGS_SHOWN", 2)

    table = report(EXAMPLE.read_bytes(), "table")

    assert "4 findings in 7 trades" in table
    assert "The first 2 are shown" in table


@pytest.mark.parametrize(("language", "phrase"), [("en", "0.25 seconds apart"), ("fr", "à 0,25\u00a0s d’intervalle")])
def test_the_page_has_a_timeline_for_each_kind_and_loads_nothing(language, phrase):
    page = report(to_csv(ONE_OF_EACH), "html", language=language)

    articles = re.findall(r'data-kind="(\w+)"(.*?)</article>', page, re.DOTALL)
    assert {kind for kind, body in articles if 'class="track"' in body} == set(KINDS)
    assert phrase in page
    assert not re.search(r"src=|href=|url\(|@import", page)


@pytest.mark.parametrize("language", ["en", "fr"])
def test_each_language_has_every_word(language):
    assert words(language).keys() >= words("en").keys()
    assert words(language)["causes"].keys() == set(get_args(Cause))
