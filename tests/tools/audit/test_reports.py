"""The command, and its four reports."""

import csv
import json
import re
import subprocess
import sys
from collections import Counter
from hashlib import sha256
from typing import get_args

import pytest
import typer
from typer.testing import CliRunner

from crossbook.audit.causes import KINDS, Cause
from crossbook.audit.report.wording import words
from crossbook.audit.results import MAX_DETAILED
from crossbook.cli.audit import audit
from crossbook.cli.main import main
from crossbook.log.version import VERSION
from crossbook.messages.parsing import InputError
from tests.tools.audit.trades import EXAMPLE, EXAMPLE_FINDINGS, Audit, cross, hit, report, to_csv

ONE_OF_EACH = [
    *(hit(second) for second in range(6)),
    hit(100, price="0.52", penny="no"),
    cross(2, 200, buy_account="house", sell_account="client"),
    cross(2, 300, buy_account="house"),
    cross(2, 400, buy_hidden="yes", sell_hidden="no"),
    cross(2, 500, product="sponsored_option"),
    cross(0.5, 600, quantity=150),
    cross(0.25, 600.25, quantity=150),
    hit(698, buy_account="house"),
    cross(2, 700),
    cross(0, 800, trade_kind="firm"),
    hit(900, symbol="ABC C30", buy_account="house", sell_account="house"),
    hit(910, symbol="ABC C30", buyer="03", seller="01", buy_account="house", sell_account="house", price="1.50"),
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

    finding, *gaps = csv.DictReader(report(content, "csv").splitlines())

    assert (finding["trades"], finding["participants"], finding["underlying"]) == ("'=1+1", "'@A", "'-B")
    assert finding["message"].startswith("'@A was on both sides")
    assert ("not_checked", "hidden_quantity") in [(gap["kind"], gap["check"]) for gap in gaps]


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


@pytest.mark.parametrize("format", ["table", "json", "csv", "html"])
def test_every_report_opens_with_what_was_read(format):
    content = to_csv([cross(0.5), cross(5, 100), hit(200)]).replace("quantity", "Lots")

    text = report(content, format, columns={"quantity": "Lots"})

    opening = text.splitlines()[1] if format == "csv" else text[: text.index("seconds apart")]
    for fact in ("trades.csv", sha256(content.encode()).hexdigest(), VERSION, "Lots"):
        assert fact in opening
    assert re.search(r'2 crosses|"crosses":2|Crosses seen</dt><dd>2', opening)
    assert re.search(r'--column quantity=Lots|"columns":\{"quantity":"Lots"\}', opening)
    assert "buy_hidden" in text


def test_the_page_stays_small_however_many_findings_there_are():
    rows = [cross(0.5, 100 * number, underlying=f"U{number}") for number in range(3 * MAX_DETAILED)]

    page = report(to_csv([*rows, hit(40_000, price="3.02")]), "html")

    assert Counter(re.findall(r'data-kind="(\w+)"', page)) == {"delay_not_elapsed": MAX_DETAILED, "off_tick": 1}
    assert "This page shows 101 of the 301 findings" in page


def test_a_saved_profile_reads_tomorrows_file_with_no_options(tmp_path, monkeypatch):
    def own(*rows):
        return to_csv(rows, without=["buy_entered", "sell_entered"]).replace("buyer", 'Member "A"')

    monkeypatch.chdir(tmp_path)
    (tmp_path / "desk").mkdir()
    (tmp_path / "list.csv").write_text("symbol,product,penny\nXIU C30,etf_option,no\n")
    row = hit(0, product="", symbol="XIU C30", underlying="XIU", buy_account="A1", price="0.52")
    options = ["--column", 'buyer=Member "A"', "--account", "A1=client", "--instruments", "list.csv"]
    run("-", *options, "--save-profile", "desk/p.toml", stdin=own(row | {"time": "25/03/2022 10:00"}))

    monkeypatch.chdir(tmp_path / "desk")
    result = run("-", "--profile", "p.toml", "--format", "json", stdin=own(row | {"time": "04/05/2022 10:00"}))

    assert [(each["kind"], each["time"][:10]) for each in json.loads(result.stdout)["findings"]] == [
        ("off_tick", "2022-05-04")
    ]


@pytest.mark.parametrize(
    ("text", "message"), [("frim = '14'", "unknown field `frim`"), ("dates = 'md'", "dates"), ("= 1", "not valid TOML")]
)
def test_a_bad_profile_is_named(tmp_path, text, message):
    (path := tmp_path / "p.toml").write_text(text)

    with pytest.raises(InputError, match=f"p.toml: .*{message}"):
        run(EXAMPLE, "--profile", path)


@pytest.mark.parametrize("symbol", ["FRY 1", "FRYH22"])
def test_a_listing_file_settles_a_product_and_its_tick(tmp_path, symbol):
    (path := tmp_path / "list.csv").write_text(f"symbol,product,underlying,tick\n{symbol},share_future,RY,0.05\n")
    row = cross(2, product="", underlying="", symbol=symbol, price="140.02")

    assert Audit(row).causes == {("unknown_instrument", "1")}
    assert Audit(row, instruments=str(path)).findings == [("delay_not_elapsed", "1"), ("off_tick", "1")]


@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError])
def test_a_crash_exits_with_2_since_1_is_a_finding(monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("crossbook.audit.auditor.audit_trades", fail)
    monkeypatch.setattr("sys.argv", ["crossbook", "audit", str(EXAMPLE)])

    with pytest.raises(SystemExit, match="2"):
        main()


def test_a_reader_that_stops_early_does_not_turn_a_clean_file_into_a_finding():
    command = [sys.executable, "-m", "crossbook.cli", "audit", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.close()
        child.stdin.write(to_csv([cross(2)]).encode())
        child.stdin.close()

    assert child.returncode == 0


def test_the_manuals_examples_of_a_dealers_files():
    def found(*arguments):
        findings = json.loads(run(*arguments, "--format", "json").stdout)["findings"]
        return [(each["kind"], *each["trades"]) for each in findings]

    fills, orders, log = (EXAMPLE.with_name(name) for name in ("fills.csv", "orders.csv", "drop-copy.log"))

    assert found(fills, "--orders", orders) == [("client_order_first", "41"), ("delay_not_elapsed", "931")]
    assert found(log, "--firm", "14") == [("delay_not_elapsed", "931")]


def test_the_french_page_says_in_french_how_a_file_was_read():
    table = report(to_csv([cross(0)]), "html", language="fr")
    log = report(b"8=FIX.4.2|35=8|17=1|37=A|150=2|32=5|54=1|55=CGBM22|60=20220301-15:00:00|", "html", language="fr")

    assert "texte en UTF-8, séparé par &#39;,&#39;, une opération par rangée" in table
    assert all(phrase in log for phrase in ("un journal FIX en UTF-8", "balise 32", "sur la lecture, en anglais"))
