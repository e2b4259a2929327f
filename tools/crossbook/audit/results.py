"""What an audit found, and what it couldn't check."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date
from typing import Final, cast

from msgspec import Struct
from msgspec.structs import replace

from crossbook.audit.causes import ALL_KINDS, Cause, SkippedCheck
from crossbook.audit.reading.trade_file import TradeFile
from crossbook.audit.row import PLACES_IN_A_FILE, UNNAMED, BadRow, OrderMessage, Row, TradeId
from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import AlertKind, Strength
from crossbook.messages.values import Price, Time
from crossbook.surveillance.facts import Finding

#: Evidence is kept for so many findings of each kind and strength, and so many steps of each.
MAX_DETAILED: Final = 100
MAX_STEPS: Final = 24


class Detail(Struct, gc=False):
    """The evidence, which takes most of a finding's memory. `tick` is the one that the price missed."""

    evidence: Evidence
    steps: dict[Step, None]
    tick: Price | None = None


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
    owners: tuple[str, ...]
    strength: Strength
    rows: list[Row]
    message: str
    detail: Detail | None
    not_found_under: str | None = None
    messages: Sequence[OrderMessage] = ()

    @property
    def sources(self) -> Sequence[Row | OrderMessage]:
        """Its trades, or else the last of its order messages."""
        return self.rows or self.messages

    @property
    def trades(self) -> list[str]:
        return [row.trade for row in self.rows]

    @property
    def symbol(self) -> str | None:
        """That of its first trade or message."""
        return self.sources[0].security.symbol

    def breaches(self) -> Iterator[Hashable]:
        return ((self.kind, self.participants, row) for row in self.rows)


class NotChecked(Struct):
    """With no `rows`, it holds for the whole file. `editions` are those that applied to its trades."""

    kinds: list[AlertKind]
    cause: Cause
    rows: list[Row | BadRow]
    editions: list[str]

    @property
    def trades(self) -> list[str]:
        return [row.trade for row in self.rows]


class Results:
    """`editions` counts the trades checked under each. Evidence is kept only if `detailed`."""

    def __init__(self, file: TradeFile, whole_file: Iterable[SkippedCheck], *, detailed: bool) -> None:
        self.file = file
        self.findings: list[Result] = []
        self.crosses = 0
        self.editions: Counter[str] = Counter()
        self._details_left = defaultdict[Hashable, int](lambda: MAX_DETAILED if detailed else 0)
        self._whole_file = set(whole_file)
        self._skipped: dict[SkippedCheck, list[Row | BadRow]] = {check: [] for check in self._whole_file}
        self._editions_of_skipped: defaultdict[SkippedCheck, set[str | None]] = defaultdict(set)
        self._episodes: dict[Hashable, Result] = {}

    def add(self, finding: Finding, edition: str, day: date, now: Time) -> Result:
        episode = finding.episode.row if isinstance(finding.episode, TradeId) else finding.episode
        key = finding.kind, episode, finding.underlying, finding.participants
        if (result := self._episodes.get(key)) is None:
            self.findings.append(result := self._begin(finding, edition, day, now))
            if episode is not None:
                self._episodes[key] = result
        if finding.strength == "strong":
            result.strength = "strong"
        # Both sides of one trade can be in one episode.
        rows = (cast(TradeId, trade).row for trade in finding.trades)
        result.rows += [row for row in rows if [row] != result.rows[-1:]]
        if result.detail:
            room = max(0, MAX_STEPS - len(result.detail.steps))
            result.detail.steps.update(dict.fromkeys(finding.evidence.timeline[:room]))
        return result

    def skip(self, checks: Iterable[SkippedCheck], row: Row | BadRow, edition: str | None = None) -> None:
        for check in checks:
            if check not in self._whole_file:
                rows = self._skipped.setdefault(check, [])
                if not rows or rows[-1] is not row:
                    rows.append(row)
                    self._editions_of_skipped[check].add(edition)

    def skip_many(self, check: SkippedCheck, rows: list[Row], edition: str) -> None:
        if rows and check not in self._whole_file:
            self._skipped.setdefault(check, []).extend(rows)
            self._editions_of_skipped[check].add(edition)

    def skip_everywhere(self, check: SkippedCheck) -> None:
        self._whole_file.add(check)
        self._skipped[check] = []

    def skips_everywhere(self, check: SkippedCheck) -> bool:
        return check in self._whole_file

    def not_checked(self) -> list[NotChecked]:
        """Checks that share a cause and its trades come together."""
        groups: list[NotChecked] = []
        for kind, cause in sorted(self._skipped, key=lambda check: (check[1], ALL_KINDS.index(check[0]))):
            rows = self._skipped[kind, cause]
            editions = [name for name in self.editions if not rows or name in self._editions_of_skipped[kind, cause]]
            shared = cause, rows, editions
            if alike := next((each for each in groups if (each.cause, each.rows, each.editions) == shared), None):
                alike.kinds.append(kind)
            else:
                groups.append(NotChecked([kind], *shared))
        return groups

    def places(self, rows: Sequence[Row | BadRow | OrderMessage]) -> list[tuple[str, int]]:
        """The file and the line of each row, or of both its sides."""
        names, places = [file.name for file in self.file.files], dict.fromkeys(at for row in rows for at in row.places)
        return [(names[place // PLACES_IN_A_FILE], place % PLACES_IN_A_FILE) for place in places]

    def _begin(self, finding: Finding, edition: str, day: date, now: Time) -> Result:
        detail = None
        if self._details_left[finding.kind, finding.strength]:
            self._details_left[finding.kind, finding.strength] -= 1
            detail = Detail(replace(finding.evidence, timeline=()), {})
        named = finding.participants
        if UNNAMED["buy"] in named or UNNAMED["sell"] in named:
            named = tuple(each for each in named if each not in UNNAMED.values())
        about = finding.underlying, named, finding.owners, finding.strength
        return Result(finding.kind, finding.rule, edition, day, now, *about, [], finding.message, detail)
