"""Alerts as CSV that is safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable
from io import StringIO
from typing import Final

from crossbook.files.words import inert
from crossbook.messages.codec import Fields

_COLUMNS: Final = (
    *("alert", "at", "date", "kind", "strength", "status", "underlying", "symbols", "participants", "owners"),
    *("trades", "rule", "edition", "message", "figures", "reported_by", "reviewer", "reviewed_at", "note"),
)
#: A spreadsheet's cell holds no more than 32,767 characters.
_MAX_CELL: Final = 32_000


class AlertSheet:
    def __init__(self) -> None:
        self._text = StringIO()
        self._writer = csv.writer(self._text)
        self._writer.writerow(_COLUMNS)

    @property
    def size(self) -> int:
        return self._text.tell()

    def add(self, alerts: Iterable[Fields]) -> None:
        for alert in alerts:
            values = {**alert, **_of_evidence(alert["evidence"]), **_of_last_review(alert["reviews"])}
            self._writer.writerow([_cell(values.get(name, "")) for name in _COLUMNS])

    def content(self) -> bytes:
        """Without the byte order mark, Excel misreads accents."""
        return self._text.getvalue().encode("utf-8-sig")


def _of_evidence(evidence: Fields) -> Fields:
    figures = [
        f"{each['name']} {each['actual']} ({each['test'].replace('_', ' ')} {each['threshold']})"
        for each in evidence.get("figures", ())
    ]
    of_the_rule = [
        f"{name} {evidence[f'actual_{name}']} (the rule's figure is {evidence[f'required_{name}']})"
        for name in ("seconds", "quantity")
        if {f"actual_{name}", f"required_{name}"} <= evidence.keys()
    ]
    symbols = {step["symbol"] for step in evidence["timeline"] if "symbol" in step}
    return {"figures": figures or of_the_rule, "symbols": sorted(symbols)}


def _of_last_review(reviews: list[Fields]) -> Fields:
    last = reviews[-1] if reviews else {}
    return {"reviewer": last.get("reviewer", ""), "reviewed_at": last.get("at", ""), "note": last.get("note", "")}


def _cell(value: str | list[str]) -> str:
    return inert(value if isinstance(value, str) else "; ".join(value))[:_MAX_CELL]
