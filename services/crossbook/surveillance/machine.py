"""Turns findings into alerts, and handles what people then do about them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from crossbook.book.snapshot import MarketSnapshot, snapshot_of
from crossbook.machine.follower import Follower
from crossbook.messages import events as e
from crossbook.messages.codec import pack, unpack
from crossbook.messages.inputs import Handoff
from crossbook.messages.limits import MAX_REPORTED_TRADES
from crossbook.messages.refusal import Refusal
from crossbook.messages.streams import shard_of_stream
from crossbook.messages.values import MOD, Time
from crossbook.rulebook.model import Edition
from crossbook.surveillance.books import Books
from crossbook.surveillance.facts import Finding, Lead
from crossbook.surveillance.subjects import merged, name_of, subject_of, subject_of_series
from crossbook.surveillance.watch import Watch

#: An alert's record has no room for the evidence of more leads than this, so later ones add only their trades.
MAX_WRITTEN_UP: Final = 125


class Case(Struct):
    """One of the day's alerts, while it can still grow or be reported. `trades` are those a report would cancel."""

    alert: str
    stream: str
    last_at: Time
    report_by: Time | None
    trades: list[str] = []
    reported: bool = False
    parts: int = 0

    def is_reportable(self, now: Time) -> bool:
        return self.report_by is not None and now <= self.report_by


class State(Struct):
    """`cases` is by subject. `unreviewed` outlives the day."""

    edition: Edition | None = None
    watches: dict[str, Watch] = {}
    cases: dict[str, list[Case]] = {}
    unreviewed: dict[str, str] = {}


class Surveillance(Follower[State]):
    state_type = State

    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._findings: Sequence[Finding | Lead] = ()
        self._books: defaultdict[str, Books] = defaultdict(Books)

    def snapshot(self) -> bytes:
        return pack((self.state, {stream: snapshot_of(books.market) for stream, books in self._books.items()}))

    def restore(self, snapshot: bytes) -> None:
        self.state, markets = unpack(snapshot, tuple[State, dict[str, MarketSnapshot]])
        self._books.update((stream, Books(market)) for stream, market in markets.items())

    @property
    def read_to(self) -> Mapping[str, int]:
        return {stream: watch.read_to for stream, watch in self.state.watches.items()}

    def observe(self, events: list[e.Event]) -> None:
        state, source = self.state, self.source
        watch = state.watches.get(source) or state.watches.setdefault(source, Watch())
        day, watch.read_to = watch.detectors, self.source_seq
        self._findings = watch.observe(events, self._books[source], self.now)
        if watch.detectors is not day:
            state.cases = {
                subject: cases
                for subject, cases in state.cases.items()
                if cases[-1].stream != self.source or cases[-1].is_reportable(self.now)
            }

    def pass_over(self, at: Time, handoff: Handoff) -> None:
        """The detectors miss an input that failed, but the listings and the books mustn't be lost with it."""
        watch = self.state.watches.setdefault(handoff.stream, Watch())
        books, reference = self._books[handoff.stream], watch.procedures.reference
        watch.read_to, books.market.now = handoff.seq, at
        for event in handoff.events:
            reference.note(event)
            books.apply(event, reference)

    def react(self, events: list[e.Event]) -> None:
        if self._findings:
            findings = []
            for found in self._findings:
                if isinstance(found, Finding):
                    findings.append(found)
                elif case := self._full_case_of(found):
                    about = found.kind, found.underlying, found.participants, found.trades
                    self.emit(e.AlertExtended(case.alert, *about, e.Evidence(()), found.strength, found.owners))
                else:
                    findings.append(found.write_up())
            for number, finding in enumerate(merged(findings)):
                self._raise(self._with_its_book(finding), number)
        for event in events:
            if type(event) is e.ReportSubmitted:
                try:
                    self._report(event)
                except Refusal as refusal:
                    self.emit(e.rejection(event.by, event.id, refusal))
            elif type(event) is e.ReviewSubmitted:
                self._review(event)

    def _full_case_of(self, lead: Lead) -> Case | None:
        cases = self.state.cases.get(subject_of(lead))
        if cases and (case := cases[-1]).parts >= MAX_WRITTEN_UP and self._is_in_burst(case, lead.burst_us):
            return case
        return None

    def _with_its_book(self, finding: Finding) -> Finding:
        """The detectors that a trade file can feed know no book, so theirs is added here, as the entry left it."""
        books, evidence = self._books[self.source], finding.evidence
        book = books.market.books.get(evidence.timeline[-1].symbol or "") if evidence.timeline else None
        if book is None or finding.kind not in ("wash_trade", "money_pass"):
            return finding
        return replace(finding, evidence=replace(evidence, books=(books.view(book, "after"),)))

    def _raise(self, finding: Finding, number: int) -> None:
        reference = self.state.watches[self.source].procedures.reference
        edition = reference.edition or self.edition
        about = finding.underlying, finding.participants, finding.trades
        cases = self.state.cases.get(subject_of(finding))
        if cases and self._continues(case := cases[-1], finding, edition):
            self.emit(
                e.AlertExtended(case.alert, finding.kind, *about, finding.evidence, finding.strength, finding.owners)
            )
            if case.reported:
                self.emit(e.CancellationOrdered(case.stream, case.alert, finding.trades, finding.rule))
            return
        series = edition.consecutive_trades if finding.kind == "consecutive_trades" else None
        self.emit(
            e.Alert(
                name_of(finding, f"E{shard_of_stream(self.source)}.{self.source_seq}.{number + 1}"),
                finding.kind,
                finding.rule,
                edition.name,
                *about,
                finding.message,
                finding.evidence,
                Time(self.now + series.report_us) if series else None,
                finding.strength,
                finding.owners,
                reference.date,
            )
        )

    def _continues(self, case: Case, finding: Finding, edition: Edition) -> bool:
        if finding.kind == "consecutive_trades":
            return case.alert == f"{finding.kind}-{finding.episode}"
        return self._is_in_burst(case, finding.burst_us or edition.surveillance.burst.window_us)

    def _is_in_burst(self, case: Case, burst_us: int) -> bool:
        return self.now - case.last_at < burst_us and case.stream == self.source and case.alert in self.state.unreviewed

    def _report(self, report: e.ReportSubmitted) -> None:
        rule = self.edition.consecutive_trades if self.state.edition else None
        if rule is None:
            raise Refusal("not_eligible", "The edition in force has no procedure for consecutive trades.")
        one, other = report.participant, report.counterparty
        # A series is named by its taker, then its maker. MOD may name the two in either order.
        series = [
            (case, pair)
            for pair in ([(other, one), (one, other)] if report.by == MOD else [(other, one)])
            for case in self.state.cases.get(subject_of_series(report.underlying, pair), ())
        ]
        if not series:
            raise Refusal(
                "nothing_to_report",
                f"{other} has taken no cancellable trades from you in {report.underlying} options. They start after "
                f"{rule.count} trades within {rule.within_us}, and only the maker reports them ({rule.citation}).",
                rule.rule,
            )
        in_time = [(case, pair) for case, pair in series if case.is_reportable(self.now)]
        if not in_time:
            last = max((case for case, _ in series), key=lambda case: case.report_by or 0)
            outcome = "It had been reported in time already." if last.reported else "The trades stand."
            raise Refusal(
                "report_too_late",
                f"A series must be reported within {rule.report_us} of its first cancellable trade ({rule.citation}); "
                f"that ended at {last.report_by}. {outcome}",
                rule.rule,
            )
        for case, pair in in_time:
            trades = tuple(case.trades)
            self.emit(e.SeriesReported(case.alert, report.underlying, pair, one))
            if trades:
                self.emit(e.CancellationOrdered(case.stream, case.alert, trades, rule.rule))

    def _review(self, review: e.ReviewSubmitted) -> None:
        if review.alert in self.state.unreviewed:
            self.emit(e.AlertReviewed(review.alert, review.status, review.note, review.reviewer, review.key))
        else:
            refusal = Refusal("unknown_alert", f"There is no open alert {review.alert}. It may be closed already.")
            self.emit(e.rejection(MOD, review.id, refusal))

    def apply(self, event: e.Event) -> None:
        state = self.state
        match event:
            case e.Alert():
                case = Case(event.alert, self.source, self.now, event.report_by)
                subject = subject_of(event)
                reportable = [old for old in state.cases.get(subject, ()) if old.is_reportable(self.now)]
                state.cases[subject] = [*reportable, case]
                state.unreviewed[event.alert] = "open"
                self._note(case, event.trades)
            case e.AlertExtended():
                self._note(state.cases[subject_of(event)][-1], event.trades)
            case e.SeriesReported():
                for case in state.cases[subject_of_series(event.underlying, event.participants)]:
                    if case.alert == event.alert:
                        case.reported, case.trades = True, []
            case e.AlertReviewed(status="closed"):
                del state.unreviewed[event.alert]
            case e.AlertReviewed():
                state.unreviewed[event.alert] = event.status

    def _note(self, case: Case, trades: tuple[str, ...]) -> None:
        case.last_at, case.parts = self.now, case.parts + 1
        if case.is_reportable(self.now) and not case.reported:
            case.trades += trades[: MAX_REPORTED_TRADES - len(case.trades)]
