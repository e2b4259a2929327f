"""Results, as a Markdown table."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

HEADER = "| Measure | Crossbook | Range | Beside | Its figure | Ratio | Range |\n|---|--:|--:|---|--:|--:|--:|"


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.1f}"


def _ratio(value: float) -> str:
    return f"{value:.2f}"


def _range(values: Sequence[float], written: Callable[[float], str]) -> str:
    return f"{written(min(values))}–{written(max(values))}" if len(values) > 1 else ""


class Row(NamedTuple):
    """A figure for each round. A ratio is taken within its round, where both sides had the same machine."""

    measure: str
    ours: Sequence[float]
    peer: str = ""
    theirs: Sequence[float] = ()

    def __str__(self) -> str:
        cells = [self.measure, _figure(median(self.ours)), _range(self.ours, _figure)]
        if self.theirs:
            ratios = [ours / theirs for ours, theirs in zip(self.ours, self.theirs, strict=True)]
            cells += [self.peer, _figure(median(self.theirs)), _ratio(median(ratios)), _range(ratios, _ratio)]
        return f"| {' | '.join(cells)} |"
