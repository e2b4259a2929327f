"""What an audit found, and what it couldn't check."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import date
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from crossbook.audit.not_checked import KINDS, Cause, SkippedCheck
from crossbook.files.times import HOUR_US
from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.values import Price, Time
from crossbook.surveillance.facts import Finding

#: An episode is named after a trade, and a firm may use the same id again on another day.
_LONGEST_EPISODE_US: Final = 12 * HOUR_US


class Detail(Struct, gc=False):
    """The evidence, which takes most of a finding's memory. `tick` is the one that the price missed."""

    evidence: Evidence
    steps: dict[Step, None]
    tick: Price | None = None
    unless_penny: bool = False


class Result(Struct, gc=False):
    """One finding, with the rest of its episode. `day` picked its edition.

    `not_found_under` is the next edition, if the same trades would give no such finding under it.
    """

    kind: AlertKind
    rule: str
    edition: str
    day: date
    at: Time
    underlying: str
    participants: tuple[str, ...]
    trades: list[str]
    message: str
    detail: Detail | None
    is_episode: bool
    not_found_under: str | None = None

    def breaches(self) -> Iterator[Hashable]:
        """What tells each of its trades from others with the same id. An episode's start depends on the edition."""
        when = self.day if self.is_episode else self.at
        return ((self.kind, self.underlying, self.participants, when, trade) for trade in self.trades)


class NotChecked(Struct):
    """With no `trades`, it holds for the whole file. `editions` are those that applied to its trades."""

    kinds: list[AlertKind]
    cause: Cause
    trades: list[str]
    editions: list[str]


class Results:
    """`editions` counts the trades checked under each. Evidence is kept only if `detailed`."""

    def __init__(self, whole_file: Iterable[SkippedCheck], *, detailed: bool) -> None:
        self.findings: list[Result] = []
        self.trades = 0
        self.span: tuple[Time, Time] | None = None
        self.editions: Counter[str] = Counter()
        self._detailed = detailed
        self._whole_file = frozenset(whole_file)
        self._skipped: dict[SkippedCheck, list[str]] = {check: [] for check in self._whole_file}
        self._editions_of_skipped: defaultdict[SkippedCheck, set[str | None]] = defaultdict(set)
        self._episodes: dict[tuple[object, ...], Result] = {}

    def add(self, finding: Finding, edition: str, day: date, now: Time) -> Result:
        key = finding.kind, finding.episode, finding.underlying, finding.participants
        result = self._episodes.get(key)
        if result is None or now - result.at > _LONGEST_EPISODE_US:
            detail = Detail(replace(finding.evidence, timeline=()), {}) if self._detailed else None
            about, is_episode = (finding.underlying, finding.participants), finding.episode is not None
            cited = finding.kind, finding.rule, edition
            result = Result(*cited, day, now, *about, [], finding.message, detail, is_episode)
            self.findings.append(result)
            if is_episode:
                self._episodes[key] = result
        # Both sides of one trade can be in one episode.
        result.trades += [trade for trade in finding.trades if [trade] != result.trades[-1:]]
        if result.detail:
            result.detail.steps.update(dict.fromkeys(finding.evidence.timeline))
        return result

    def skip(self, checks: Iterable[SkippedCheck], trade: str, edition: str | None = None) -> None:
        for check in checks:
            if check not in self._whole_file:
                self._skipped.setdefault(check, []).append(trade)
                self._editions_of_skipped[check].add(edition)

    def not_checked(self) -> list[NotChecked]:
        """Checks that share a cause and its trades come together."""
        groups: list[NotChecked] = []
        for kind, cause in sorted(self._skipped, key=lambda check: (check[1], KINDS.index(check[0]))):
            trades = self._skipped[kind, cause]
            editions = [name for name in self.editions if not trades or name in self._editions_of_skipped[kind, cause]]
            shared = cause, trades, editions
            if alike := next((each for each in groups if (each.cause, each.trades, each.editions) == shared), None):
                alike.kinds.append(kind)
            else:
                groups.append(NotChecked([kind], *shared))
        return groups
