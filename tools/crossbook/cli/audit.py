"""`crossbook audit`: checks a firm's own trade file."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated, Any, Literal, TextIO
from zoneinfo import ZoneInfo

import typer

from crossbook.cli.options import RulebookOption
from crossbook.cli.output import FINDING
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL


def _reading(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the file")


def audit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, TSV or xlsx, one trade a row. - is standard input.")
    ],
    format: Annotated[Literal["table", "json", "csv", "html"], typer.Option(help="The report's form.")] = "table",
    rulebook: RulebookOption = None,
    language: Annotated[Literal["en", "fr"], typer.Option("--language", "--lang", help="Of the HTML report.")] = "en",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the report here.")
    ] = None,
    column: Annotated[
        list[str] | None, _reading("Your header for a column. NAME= leaves it unread.", "NAME=HEADER")
    ] = None,
    product: Annotated[list[str] | None, _reading("What a product name of yours stands for.", "NAME=PRODUCT")] = None,
    dates: Annotated[Literal["dmy", "mdy", "ymd"] | None, _reading("The order in a date such as 03/01/2022.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, _reading("The decimal mark in a number such as 1,250.")
    ] = None,
    timezone: Annotated[str | None, _reading("Of times with no offset, if not Montréal's.", "ZONE")] = None,
    repeated_hour: Annotated[
        Literal["first", "second"] | None, _reading("Which is meant, of the two when the clocks go back.")
    ] = None,
    encoding: Annotated[str | None, _reading("If it is neither Unicode nor Windows-1252.", "NAME")] = None,
    sheet: Annotated[str | None, _reading("The workbook's sheet, if several have trades.", "NAME")] = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="List unreadable rows as not checked, and go on.")
    ] = False,
) -> None:
    """Check a firm's own trade file against the rules of each trade's date. Exits with 1 on a finding."""
    from crossbook.audit.auditor import audit_trades
    from crossbook.audit.report import write_report
    from crossbook.audit.report.wording import editions_applied
    from crossbook.audit.trade_file import read_trade_file
    from crossbook.files.options import TableOptions
    from crossbook.files.source import Source
    from crossbook.rulebook.loading import load_rulebook

    options = TableOptions(
        columns=_pairs("--column", "NAME=HEADER", column),
        encoding=encoding,
        sheet=sheet,
        dates=dates,
        decimal=decimal,
        timezone=_zone(timezone),
        repeated_hour=repeated_hour,
        offered=True,
    )
    rules, products = load_rulebook(rulebook), _pairs("--product", "NAME=PRODUCT", product)
    source = Source("standard input", sys.stdin.buffer.read()) if str(file) == "-" else Source.at(file)
    if output and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"--output: {output} is the trade file itself. Choose another name")
    trades = read_trade_file(source, options, products, skip_bad_rows=skip_bad_rows)
    for note in trades.notes:
        print(f"{source.name}: {note}", file=sys.stderr)
    results = audit_trades(trades, rules, detailed=format == "html")
    with _opened(output) as out:
        write_report(results, out, format, Path(source.name).name, language)
    if format == "csv":
        # A CSV names editions only in its rows, and a clean file has none.
        print(editions_applied(results), file=sys.stderr)
    if results.findings:
        raise typer.Exit(FINDING)


def _pairs(option: str, shape: str, given: list[str] | None) -> dict[str, str]:
    if bad := [pair for pair in given or () if "=" not in pair]:
        raise InputError(f"{option}: expected {shape}, not {bad[0]!r}")
    return {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in given or ())}


def _zone(name: str | None) -> ZoneInfo:
    try:
        return MONTREAL if name is None else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"--timezone: there is no zone {name!r}. Give one such as UTC or America/Vancouver") from None


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    """Reports are UTF-8 whatever the locale."""
    if path is None:
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        yield sys.stdout
        return
    try:
        with path.open("w", encoding="utf-8", errors="replace", newline="") as out:
            yield out
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
