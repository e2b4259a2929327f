"""Turns findings into alerts, and handles what people then do about them."""

from msgspec import Struct
from msgspec.structs import replace

from crossbook.machine.follower import Follower
from crossbook.messages import events as e
from crossbook.messages.limits import MAX_REPORTED_TRADES, MAX_TIMELINE
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD, Time, key_of
from crossbook.rulebook.model import Edition
from crossbook.surveillance.facts import Finding
from crossbook.surveillance.watch import Watch


class Case(Struct):
    """One of the day's alerts, while it can still grow or be reported. `trades` are those a report would cancel."""

    alert: str
    stream: str
    last_at: Time
    report_by: Time | None
    trades: list[str] = []
    reported: bool = False

    def is_reportable(self, now: Time) -> bool:
        return self.report_by is not None and now <= self.report_by


class State(Struct):
    """`cases` is by subject: kind, class and participants. `unreviewed` outlives the day."""

    edition: Edition | None = None
    watches: dict[str, Watch] = {}
    cases: dict[str, list[Case]] = {}
    unreviewed: dict[str, str] = {}


def _subject(kind: str, underlying: str, participants: tuple[str, ...]) -> str:
    return key_of(kind, underlying, *participants)


def _merged(findings: list[Finding]) -> list[Finding]:
    """One finding for each subject, since those of one entry are one burst."""
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(_subject(finding.kind, finding.underlying, finding.participants), []).append(finding)
    return [
        replace(
            group[0],
            trades=tuple(dict.fromkeys(trade for finding in group for trade in finding.trades)),
            evidence=replace(
                group[0].evidence,
                timeline=tuple(dict.fromkeys(step for finding in group for step in finding.evidence.timeline))[
                    :MAX_TIMELINE
                ],
            ),
        )
        for group in groups.values()
    ]


class Surveillance(Follower[State]):
    state_type = State

    def __init__(self, stream: str) -> None:
        super().__init__(stream)
        self._findings: list[Finding] = []

    def observe(self, events: list[e.Event]) -> None:
        state = self.state
        if any(isinstance(event, e.SessionOpened) for event in events):
            state.watches[self.source] = Watch()
            state.cases = {
                subject: cases
                for subject, cases in state.cases.items()
                if cases[-1].stream != self.source or cases[-1].is_reportable(self.now)
            }
        watch = state.watches.get(self.source)
        self._findings = watch.observe(events, self.now, self.edition) if watch else []

    def react(self, events: list[e.Event]) -> None:
        for finding in _merged(self._findings):
            self._raise(finding)
        for event in events:
            if isinstance(event, e.ReportSubmitted):
                try:
                    self._report(event)
                except Refusal as refusal:
                    self.emit(e.rejection(event.by, event.id, refusal))
            elif isinstance(event, e.ReviewSubmitted):
                self._review(event)

    def _raise(self, finding: Finding) -> None:
        kind, rule = finding.kind, self.edition.consecutive_trades
        is_series = kind == "consecutive_trades"
        cases = self.state.cases.get(_subject(kind, finding.underlying, finding.participants))
        case = cases[-1] if cases else None
        if is_series:
            continues = case is not None and case.alert == f"{kind}-{finding.episode}"
        else:
            in_burst = case is not None and self.now - case.last_at < self.edition.surveillance.burst.window_us
            continues = in_burst and case is not None and case.alert in self.state.unreviewed
        if case is not None and continues:
            self.emit(
                e.AlertExtended(
                    case.alert, kind, finding.underlying, finding.participants, finding.trades, finding.evidence
                )
            )
            if case.reported:
                self.emit(e.CancellationOrdered(case.stream, case.alert, finding.trades, finding.rule))
            return
        # An alert is named after its first trade. A counter would tell participants of the alerts that they can't see.
        self.emit(
            e.Alert(
                "-".join(filter(None, (kind, finding.trades[0], finding.side))),
                kind,
                finding.rule,
                self.edition.name,
                finding.underlying,
                finding.participants,
                finding.trades,
                finding.message,
                finding.evidence,
                Time(self.now + rule.report_us) if is_series and rule else None,
            )
        )

    def _report(self, report: e.ReportSubmitted) -> None:
        rule = self.edition.consecutive_trades if self.state.edition else None
        if rule is None:
            raise Refusal("not_eligible", "The edition in force has no procedure for consecutive trades.")
        one, other = report.participant, report.counterparty
        # A series is named by its taker, then its maker. MOD may name the two in either order.
        series = [
            (case, pair)
            for pair in ([(other, one), (one, other)] if report.by == MOD else [(other, one)])
            for case in self.state.cases.get(_subject("consecutive_trades", report.underlying, pair), ())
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
            self.emit(e.AlertReviewed(review.alert, review.status, review.note))
        else:
            refusal = Refusal("unknown_alert", f"There is no open alert {review.alert}. It may be closed already.")
            self.emit(e.rejection(MOD, review.id, refusal))

    def apply(self, event: e.Event) -> None:
        state = self.state
        match event:
            case e.Alert():
                case = Case(event.alert, self.source, self.now, event.report_by)
                subject = _subject(event.kind, event.underlying, event.participants)
                reportable = [old for old in state.cases.get(subject, ()) if old.is_reportable(self.now)]
                state.cases[subject] = [*reportable, case]
                state.unreviewed[event.alert] = "open"
                self._note(case, event.trades)
            case e.AlertExtended():
                self._note(state.cases[_subject(event.kind, event.underlying, event.participants)][-1], event.trades)
            case e.SeriesReported():
                for case in state.cases[_subject("consecutive_trades", event.underlying, event.participants)]:
                    if case.alert == event.alert:
                        case.reported, case.trades = True, []
            case e.AlertReviewed(status="closed"):
                del state.unreviewed[event.alert]
            case e.AlertReviewed():
                state.unreviewed[event.alert] = event.status

    def _note(self, case: Case, trades: tuple[str, ...]) -> None:
        case.last_at = self.now
        if case.is_reportable(self.now) and not case.reported:
            case.trades += trades[: MAX_REPORTED_TRADES - len(case.trades)]
