"""Tables for a terminal. Everything from the file goes in as `Text`, so that none of it is taken for markup."""

from typing import Final, TextIO

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from crossbook.audit.report.wording import caveat, editions_applied, reason, some_of
from crossbook.audit.results import Results

MAX_FINDINGS_SHOWN: Final = 500
_WIDTH_WHEN_PIPED: Final = 140


def write_table(results: Results, out: TextIO) -> None:
    console = Console(file=out, width=None if out.isatty() else _WIDTH_WHEN_PIPED)
    if results.findings:
        table = _table("Findings", "Edition", "Why")
        for found in results.findings[:MAX_FINDINGS_SHOWN]:
            table.add_row(*map(Text, (found.kind, some_of(found.trades), found.edition, found.message + caveat(found))))
        console.print(table)
    if gaps := results.not_checked():
        table = _table("Not checked", "Edition", "Why")
        for gap in gaps:
            table.add_row(*map(Text, ("\n".join(gap.kinds), some_of(gap.trades), "\n".join(gap.editions), reason(gap))))
        console.print(table)
    console.print(Text(_summary(results), style="bold"))


def _table(title: str, *last: str) -> Table:
    columns = [Column(name, overflow="fold") for name in last]
    trades = Column("Trades", max_width=24, overflow="fold")
    return Table(Column(title, no_wrap=True, style="bold"), trades, *columns, box=box.HORIZONTALS, show_lines=True)


def _summary(results: Results) -> str:
    count = len(results.findings)
    summary = f"{_counted(count, 'finding')} in {_counted(results.trades, 'trade')}. {editions_applied(results)}"
    if count > MAX_FINDINGS_SHOWN:
        summary += f" The first {MAX_FINDINGS_SHOWN} are shown; --format csv, json or html has them all."
    return summary


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
