"""One HTML file that needs nothing else: a summary, and a timeline for each finding."""

import re
from collections import Counter
from pathlib import PurePath
from typing import Final, NamedTuple, TextIO

from jinja2 import Environment, PackageLoader, StrictUndefined

from crossbook.audit.causes import ALL_KINDS, IN_PART
from crossbook.audit.report.reading import command_line
from crossbook.audit.report.wording import Language, caveat, lines_of, reason, some_of, words
from crossbook.audit.results import Detail, Result, Results
from crossbook.log.version import VERSION
from crossbook.messages.events import Step
from crossbook.messages.values import SECOND_US, Duration, Price, Time

_MAX_NOTES_SHOWN: Final = 20


class Timeline(NamedTuple):
    """Each step with its place, and the rule's window, in hundredths of the whole span."""

    steps: list[tuple[Step, Duration, float]]
    window: tuple[float, float] | None


def write_html(results: Results, out: TextIO, language: Language) -> None:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    gaps = results.not_checked()
    page = environment.get_template("page.html").generate(
        language=language,
        words=words(language),
        say=_Translator(language),
        timeline_of=_timeline,
        caveat=caveat,
        name=", ".join([PurePath(file.name).name for file in results.file.files if file.role == "trades"][:5]),
        version=VERSION,
        options=command_line(results.file.profile),
        max_notes=_MAX_NOTES_SHOWN,
        shown=[found for found in results.findings if found.detail],
        trades_of=lambda rows: some_of(rows, language),
        lines_of=lambda rows: lines_of(rows, results, language),
        results=results,
        kinds=ALL_KINDS,
        counts=Counter(found.kind for found in results.findings),
        gaps=[(gap.kinds, gap.rows, gap.editions, reason(gap, language)) for gap in gaps],
        unchecked={kind for gap in gaps if not gap.rows and gap.cause not in IN_PART for kind in gap.kinds},
        partly_checked={kind for gap in gaps for kind in gap.kinds},
    )
    out.writelines(page)


def _timeline(detail: Detail) -> Timeline:
    steps = sorted(detail.steps, key=lambda step: (step.at, step.what == "trade"))
    first, required_us = steps[0].at, detail.evidence.required_seconds or 0
    # The window of front running ends at the cross; the others start at the first step.
    opens = next((step.at - required_us for step in steps if step.what == "cross"), first)
    start = min(first, opens)
    span_us = max(steps[-1].at, opens + required_us) - start or 1
    return Timeline(
        [(step, Duration(step.at - first), round(100 * (step.at - start) / span_us, 1)) for step in steps],
        (round(100 * (opens - start) / span_us, 1), round(100 * required_us / span_us, 1)) if required_us else None,
    )


class _Translator:
    """Figures and sentences in the page's language."""

    def __init__(self, language: Language) -> None:
        self._words = words(language)

    def number(self, value: int | None) -> str:
        if value is None:
            return ""
        if isinstance(value, Price):
            return str(value).replace(".", self._words["decimal_mark"])
        return f"{value:,}".replace(",", self._words["thousands_mark"])

    def seconds(self, span: Duration | None) -> str:
        return "" if span is None else f"{span.to_seconds():f}\u00a0s".replace(".", self._words["decimal_mark"])

    def elapsed(self, span: Duration) -> str:
        minutes, seconds = divmod(span // SECOND_US, 60)
        if minutes >= 60:
            return f"{minutes // 60}\u00a0h\u00a0{minutes % 60}\u00a0min"
        return f"{minutes}\u00a0min\u00a0{seconds}\u00a0s" if minutes else self.seconds(span)

    def period(self, first: Time, last: Time) -> str:
        start, end = self.day(first), self.day(last)
        return start if start == end else str(self._words["from_to"].format(start, end))

    def day(self, at: Time) -> str:
        return str(at.to_date())

    def clock(self, at: Time) -> str:
        text = at.to_datetime().time().isoformat("microseconds" if at % 1000 else "milliseconds")
        return text.replace(".", self._words["decimal_mark"])

    def rule(self, rule: str) -> str:
        return str(self._words["rule"].format(rule) if rule[:1].isdigit() else self._words["rules"].get(rule, rule))

    def phrase(self, english: str) -> str:
        """The reader says in English how it took a file apart, in a few set phrases."""
        for pattern, translation in self._words.get("phrases", {}).items():
            english = re.sub(pattern, translation, english)
        return english

    def explanation(self, found: Result, detail: Detail) -> str:
        """The detectors speak English. Another language makes its own sentence from the evidence."""
        if "explanations" not in self._words:
            return found.message
        evidence, explanations = detail.evidence, self._words["explanations"]
        sentence: str = explanations[found.kind]
        if found.kind == "wash_trade" and found.owners:
            sentence = explanations["wash_trade_by_owner"]
        parties = found.participants or ("?",)
        return sentence.format(
            first=parties[0],
            last=parties[-1],
            owner=", ".join(found.owners),
            underlying=found.underlying,
            edition=found.edition,
            required=self.seconds(evidence.required_seconds),
            actual=self.seconds(evidence.actual_seconds),
            threshold=self.number(evidence.required_quantity),
            size=self.number(evidence.actual_quantity),
            price=self.number(next(reversed(detail.steps)).price),
            tick=self.number(detail.tick),
        )
