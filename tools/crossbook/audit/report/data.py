"""JSON and CSV. Neither says anything of the file's form, so the same trades always give the same bytes."""

import csv
from collections.abc import Iterable, Iterator
from typing import Any, Final, TextIO

from crossbook.audit.report.wording import caveat, reason
from crossbook.audit.results import Results
from crossbook.files.words import inert
from crossbook.messages.codec import encode

CSV_COLUMNS: Final = ("kind", "rule", "edition", "trades", "message", "time", "underlying", "participants", "check")


def _findings(results: Results) -> Iterator[dict[str, Any]]:
    for found in results.findings:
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
        }


def _not_checked(results: Results) -> Iterator[dict[str, Any]]:
    for gap in results.not_checked():
        for kind in gap.kinds:
            yield {
                "kind": kind,
                "cause": gap.cause,
                "trades": gap.trades,
                "message": reason(gap),
                "editions": gap.editions,
            }


def write_json(results: Results, out: TextIO) -> None:
    """One finding a line, written as it goes."""
    out.write('{"findings": [')
    _write_items(_findings(results), out)
    out.write('],\n"not_checked": [')
    _write_items(_not_checked(results), out)
    out.write(f'],\n"trades_read": {results.trades}, "editions": {encode(dict(results.editions)).decode()}}}\n')


def _write_items(items: Iterable[object], out: TextIO) -> None:
    out.writelines(f"{',' if index else ''}\n  {encode(item).decode()}" for index, item in enumerate(items))


def write_csv(results: Results, out: TextIO) -> None:
    """What wasn't checked follows the findings, with the kind `not_checked`."""
    writer = csv.DictWriter(out, CSV_COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_cells, _findings(results)))
    for gap in _not_checked(results):
        writer.writerow(_cells({**gap, "kind": "not_checked", "check": gap["kind"], "edition": gap["editions"]}))


def _cells(item: dict[str, Any]) -> dict[str, str]:
    values = ((name, item.get(name, "")) for name in CSV_COLUMNS)
    return {name: inert(value if isinstance(value, str) else " ".join(value)) for name, value in values}
