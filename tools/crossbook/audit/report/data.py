"""JSON and CSV."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, Final, TextIO

from crossbook.audit.report.reading import reading_as_data, reading_as_lines
from crossbook.audit.report.wording import caveat, reason
from crossbook.audit.results import NotChecked, Results
from crossbook.files.words import inert
from crossbook.messages.codec import encode

CSV_COLUMNS: Final = (
    *("kind", "rule", "edition", "trades", "message", "time", "underlying", "participants", "check"),
    *("symbol", "lines", "files", "strength", "read"),
)
#: The most that a spreadsheet holds in a cell.
_LONGEST_CELL: Final = 32_000


def _findings(results: Results) -> Iterator[dict[str, Any]]:
    for found in results.findings:
        places = results.places(found.sources)
        yield {
            "kind": found.kind,
            "rule": found.rule,
            "edition": found.edition,
            "trades": found.trades,
            "message": found.message + caveat(found),
            "time": str(found.at),
            "underlying": found.underlying,
            "participants": found.participants,
            "not_found_under": found.not_found_under,
            "symbol": found.symbol,
            "lines": [line for _, line in places],
            "files": [name for name, _ in places],
            "strength": found.strength,
            "owners": found.owners,
        }


def _not_checked(gaps: list[NotChecked]) -> Iterator[dict[str, Any]]:
    for gap in gaps:
        shared = {"cause": gap.cause, "trades": gap.trades, "message": reason(gap), "editions": gap.editions}
        yield from ({"kind": kind, **shared} for kind in gap.kinds)


def write_json(results: Results, out: TextIO) -> None:
    """One finding a line, written as it goes."""
    gaps = results.not_checked()
    out.write(f'{{"read": {encode(reading_as_data(results, gaps)).decode()},\n"findings": [')
    _write_items(_findings(results), out)
    out.write('],\n"not_checked": [')
    _write_items(_not_checked(gaps), out)
    out.write(f'],\n"trades_read": {len(results.file.rows)}, "editions": {encode(dict(results.editions)).decode()}}}\n')


def _write_items(items: Iterable[object], out: TextIO) -> None:
    out.writelines(f"{',' if index else ''}\n  {encode(item).decode()}" for index, item in enumerate(items))


def write_csv(results: Results, out: TextIO) -> None:
    """What wasn't checked follows the findings. What was read is in the first row: each row has a kind."""
    writer = csv.DictWriter(out, CSV_COLUMNS, lineterminator="\n")
    writer.writeheader()
    gaps = (
        {**gap, "kind": "not_checked", "check": gap["kind"], "edition": gap["editions"]}
        for gap in _not_checked(results.not_checked())
    )
    items = chain(_findings(results), gaps)
    for first in islice(items, 1):
        writer.writerow(_cells(first | {"read": " ".join(reading_as_lines(results))[:_LONGEST_CELL]}))
    writer.writerows(map(_cells, items))


def _cells(item: dict[str, Any]) -> dict[str, str]:
    values = ((name, item.get(name) or "") for name in CSV_COLUMNS)
    return {name: inert(value if isinstance(value, str) else " ".join(map(str, value))) for name, value in values}
