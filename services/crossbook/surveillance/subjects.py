"""Which findings belong in one alert, and what the alert is called."""

from msgspec.structs import replace

from crossbook.messages.events import Alert, AlertExtended
from crossbook.messages.limits import MAX_BOOKS, MAX_TIMELINE
from crossbook.messages.values import key_of
from crossbook.surveillance.facts import Finding, Lead


def subject_of(found: Finding | Lead | Alert | AlertExtended) -> str:
    """Strength is part of it, so that a strong finding is never buried in a weak alert."""
    return key_of(found.kind, found.underlying, found.strength or "strong", *found.participants, "", *found.owners)


def subject_of_series(underlying: str, participants: tuple[str, ...]) -> str:
    return key_of("consecutive_trades", underlying, "strong", *participants, "")


def name_of(finding: Finding, place: str) -> str:
    """It is named after its first trade, or with none after its `place` in the log.

    A counter would tell participants of the alerts that they can't see.
    """
    if not finding.trades:
        return f"{finding.kind}-{place}"
    # One side of a trade may be found weakly, and then strongly.
    doubt = "weak" if finding.side and finding.strength == "weak" else None
    return "-".join(filter(None, (finding.kind, finding.trades[0], finding.side, doubt)))


def merged(findings: list[Finding]) -> list[Finding]:
    """One finding for each subject, since those of one entry are one burst. An episode is as strong as any part."""
    strong = {(each.kind, each.episode) for each in findings if each.episode and each.strength == "strong"}
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        whole = replace(finding, strength="strong") if (finding.kind, finding.episode) in strong else finding
        groups.setdefault(subject_of(whole), []).append(whole)
    return list(map(_joined, groups.values()))


def _joined(group: list[Finding]) -> Finding:
    parts = [finding.evidence for finding in group[:MAX_TIMELINE]]
    evidence = replace(
        parts[0],
        timeline=tuple(dict.fromkeys(step for part in parts for step in part.timeline))[:MAX_TIMELINE],
        figures=tuple(dict.fromkeys(figure for part in parts for figure in part.figures))[:MAX_TIMELINE],
        books=tuple(view for part in parts for view in part.books)[:MAX_BOOKS],
    )
    trades = tuple(dict.fromkeys([trade for finding in group for trade in finding.trades]))
    return replace(group[0], trades=trades, evidence=evidence)
