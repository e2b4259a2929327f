"""`crossbook audit`: checks a firm's own trade files."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated, Literal, TextIO

import typer

from crossbook.cli import reading_options as table
from crossbook.cli.options import RulebookOption
from crossbook.cli.output import FINDING, stop_writing
from crossbook.cli.reading_options import profile_of, reading, refuse_to_overwrite
from crossbook.messages.parsing import InputError

_FILES = "Tables, workbooks, statements or FIX logs, perhaps in gzip or zip. They are read as one. - is standard input."


def audit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FILES)],
    format: Annotated[Literal["table", "json", "csv", "html"], typer.Option(help="The report's form.")] = "table",
    rulebook: RulebookOption = None,
    language: Annotated[Literal["en", "fr"], typer.Option("--language", "--lang", help="Of the HTML report.")] = "en",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the report here.")
    ] = None,
    firm: Annotated[str | None, reading("Whose files they are, where no column says.", "CODE")] = None,
    instruments: Annotated[
        str | None, reading("A listing file, for products, ticks and penny classes.", "FILE")
    ] = None,
    orders: Annotated[list[str] | None, reading("An order log, for entry times and sizes.", "FILE")] = None,
    account: Annotated[
        list[str] | None, reading("What an account type of yours is: client, house or market_maker.", "CODE=TYPE")
    ] = None,
    column: table.Columns = None,
    product: table.Products = None,
    dates: table.Dates = None,
    decimal: table.Decimal = None,
    timezone: Annotated[str | None, reading("Of times with no offset, if not Montréal's.", "ZONE")] = None,
    repeated_hour: Annotated[
        Literal["first", "second"] | None, reading("Which is meant, of the two when the clocks go back.")
    ] = None,
    encoding: table.Encoding = None,
    sheet: table.Sheet = None,
    skip_bad_rows: table.SkipBadRows = False,
    profile: table.ProfileFile = None,
    save_profile: table.SaveProfile = None,
) -> None:
    """Check a firm's own trades against the rules of each trade's date. Exits with 1 on a finding."""
    from crossbook.audit import profile as profiles
    from crossbook.audit.auditor import audit_trades
    from crossbook.audit.reading.trade_file import read_trade_files
    from crossbook.audit.report import write_report
    from crossbook.audit.report.wording import editions_applied
    from crossbook.cli.display import progress
    from crossbook.files.options import pairs
    from crossbook.files.source import Source
    from crossbook.rulebook.loading import load_rulebook

    options = profile_of(
        profile,
        column,
        product,
        accounts=pairs("--account", "CODE=TYPE", account),
        firm=firm,
        instruments=instruments,
        orders=orders,
        rulebook=rulebook,
        dates=dates,
        decimal=decimal,
        timezone=timezone,
        repeated_hour=repeated_hour,
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
    )
    read = dict.fromkeys(files, "trade file") | {Path(name): what for name, what in options.files().items()}
    refuse_to_overwrite("--save-profile", save_profile, read)
    refuse_to_overwrite("--output", output, read | {path: "profile" for path in (profile, save_profile) if path})
    rules = load_rulebook(options.rulebook)
    sources = [Source.of_pipe("standard input", sys.stdin.buffer) if str(f) == "-" else Source.at(f) for f in files]

    with _collector_paused() as spared:
        trades = read_trade_files(sources, options, progress)
        together = sources[0].name if len(sources) == 1 else "All the files"
        for name, notes in [*((file.name, file.notes) for file in trades.files), (together, trades.notes)]:
            sys.stderr.writelines(f"{name}: {note}\n" for note in notes)
        if save_profile:
            profiles.save_profile(options.with_options(**trades.learnt), save_profile)
        results = audit_trades(trades, rules, detailed=format == "html", progress=progress)
        spared.append(results)
        with _opened(output) as out:
            write_report(results, out, format, language)
    if format == "csv":
        print(editions_applied(results), file=sys.stderr)
    if results.findings:
        raise typer.Exit(FINDING)


@contextmanager
def _collector_paused() -> Iterator[list[object]]:
    """An audit makes millions of objects and no cycles, and the collector would go over them again and again.

    Freeing them one by one takes a tenth of the run too, so what is put in the list is left for the process's end.
    """
    spared: list[object] = []
    spared.append(spared)
    gc.disable()
    try:
        yield spared
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    """Reports are UTF-8 whatever the locale. A reader that stops early, such as `head`, is no failure."""
    try:
        if path is None:
            if isinstance(sys.stdout, TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="replace")
            yield sys.stdout
            sys.stdout.flush()
        else:
            with path.open("w", encoding="utf-8", errors="replace", newline="") as out:
                yield out
    except OSError as error:
        if path is None:
            stop_writing()
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"{path or 'standard output'}: {error.strerror}") from None
