"""Tables for a terminal. Everything from the file goes in as `Text`, so that none of it is taken for markup."""

from typing import Final, TextIO

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from crossbook.audit.report.reading import reading_as_lines
from crossbook.audit.report.wording import caveat, counted, editions_applied, lines_of, reason, some_of
from crossbook.audit.results import Results

MAX_FINDINGS_SHOWN: Final = 500
_WIDTH_WHEN_PIPED: Final = 140


def write_table(results: Results, out: TextIO) -> None:
    """The notes aren't repeated here, since they go to standard error."""
    console = Console(file=out, width=None if out.isatty() else _WIDTH_WHEN_PIPED)
    # Rich would take a reader that has stopped reading for a reason to exit with 1.
    with console.capture() as captured:
        for line in reading_as_lines(results):
            console.print(Text(line), soft_wrap=True)
        if gaps := results.not_checked():
            table = _table("Not checked", "Edition", "Why, and what to add")
            for gap in gaps:
                trades = f"{some_of(gap.rows)}\n{lines_of(gap.rows, results)}".strip()
                table.add_row(*map(Text, ("\n".join(gap.kinds), trades, "\n".join(gap.editions), reason(gap))))
            console.print(table)
        if results.findings:
            table = _table("Findings", "Edition", "Why")
            for found in sorted(results.findings, key=lambda found: found.strength == "weak")[:MAX_FINDINGS_SHOWN]:
                named = some_of(found.rows) if found.rows else None
                trades = "\n".join(filter(None, [named, found.symbol, lines_of(found.sources, results)]))
                cells = f"{found.kind}\n{found.strength}", trades, found.edition, found.message + caveat(found)
                table.add_row(*map(Text, cells))
            console.print(table)
        console.print(Text(_summary(results), style="bold"))
    out.write(captured.get())


def _table(title: str, *last: str) -> Table:
    columns = [Column(name, overflow="fold") for name in last]
    trades = Column("Trades", max_width=24, overflow="fold")
    return Table(Column(title, no_wrap=True, style="bold"), trades, *columns, box=box.HORIZONTALS, show_lines=True)


def _summary(results: Results) -> str:
    count, trades = len(results.findings), len(results.file.rows)
    summary = f"{counted(count, 'finding')} in {counted(trades, 'trade')}. {editions_applied(results)}"
    if unchecked := trades + len(results.file.bad_rows) - results.editions.total():
        summary += f" {counted(unchecked, 'row')} had no check at all."
    if count > MAX_FINDINGS_SHOWN:
        summary += (
            f" The first {MAX_FINDINGS_SHOWN} are shown, the strong before the weak; --format csv or json has all."
        )
    return summary
