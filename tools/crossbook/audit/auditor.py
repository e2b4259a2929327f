"""Runs a file's trades past the detectors, each under the edition of its date."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from operator import attrgetter

from crossbook.audit import not_checked, orders, refusals
from crossbook.audit.months import Months
from crossbook.audit.pending import PendingCrosses
from crossbook.audit.results import Result, Results
from crossbook.audit.row import Row
from crossbook.audit.trade_file import TradeFile
from crossbook.messages.values import MONTREAL, Time
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.rulebook.ticks import tick_of_contract
from crossbook.surveillance.detectors import Detectors


def audit_trades(file: TradeFile, rulebook: Rulebook, *, detailed: bool = False) -> Results:
    results = Results(not_checked.missing_columns(file.columns), detailed=detailed)
    results.trades = len(file.rows)
    results.span = (file.rows[0].time, file.rows[-1].time) if file.rows else None
    for fault in file.skipped:
        results.skip(((kind, "bad_row") for kind in not_checked.KINDS), str(fault.number))
    months = Months(file.rows)
    _Auditor(results, months).check(file.rows, rulebook.on)
    _compare_with_next_editions(results.findings, file.rows, months, rulebook)
    return results


def _compare_with_next_editions(findings: list[Result], rows: list[Row], months: Months, rulebook: Rulebook) -> None:
    """The Bourse may have changed a rule before the next edition starts, so a finding says if that one lacks it.

    A finding rests only on its parties' trades in its class, so only those are checked again.
    """
    superseded = [(found, later) for found in findings if (later := rulebook.next_after(found.day))]
    if not superseded:
        return
    parties = {(party, found.underlying) for found, _ in superseded for party in found.participants}
    theirs = [row for row in rows if (row.buyer, row.underlying) in parties or (row.seller, row.underlying) in parties]
    again = Results((), detailed=False)
    _Auditor(again, months).check(theirs, rulebook.next_after)
    repeated = {breach for found in again.findings for breach in found.breaches()}
    for found, later in superseded:
        if repeated.isdisjoint(found.breaches()):
            found.not_found_under = later.name


def _days(rows: list[Row]) -> Iterator[tuple[date, list[Row]]]:
    start = 0
    while start < len(rows):
        today = rows[start].time.to_date()
        midnight = Time.of(datetime.combine(today + timedelta(days=1), time(), MONTREAL))
        end = bisect_left(rows, midnight, start, key=attrgetter("time"))
        yield today, rows[start:end]
        start = end


class _Auditor:
    def __init__(self, results: Results, months: Months) -> None:
        self._results = results
        self._months = months
        self._detectors = Detectors()

    def check(self, rows: list[Row], edition_on: Callable[[date], Edition | None]) -> None:
        for today, todays in _days(rows):
            if edition := edition_on(today):
                self._check_day(today, todays, edition)
                continue
            for row in todays:
                self._results.skip(((kind, "no_edition") for kind in not_checked.KINDS), row.trade)

    def _check_day(self, today: date, rows: list[Row], edition: Edition) -> None:
        self._results.editions[edition.name] += len(rows)
        crosses = [row for row in rows if orders.is_cross(row, edition)]
        orders.size_orders(rows)
        pending_crosses, front_running = PendingCrosses(crosses), self._detectors.front_running
        with orders.marked(crosses, rows):
            for row in rows:
                for pending in pending_crosses.begun_by(row.time):
                    for finding in front_running.begin(pending, edition):
                        self._results.add(finding, edition.name, today, pending.since.at)
                self._check(row, today, pending_crosses, edition)
                for pending in pending_crosses.ended_by(row):
                    front_running.end(pending)

    def _check(self, row: Row, today: date, pending_crosses: PendingCrosses, edition: Edition) -> None:
        declared = row.prearranged or row.trade_kind in ("cross", "firm")
        may_be_a_cross = (row.buyer == row.seller or declared) and not row.strategy_leg
        nearest, farthest = self._months.nearest_and_farthest(row, today) if may_be_a_cross else (row.contract(),) * 2
        deal, tick = row.deal(nearest), tick_of_contract(edition, nearest, bool(row.penny), row.listed_tick)

        findings = self._detectors.see(deal, edition) + refusals.check_eligible(row, deal, edition)
        undecided = {*not_checked.about_any_trade(row, deal, tick, edition)}
        if pending_crosses.crossing:
            undecided.update(not_checked.about_running_ahead(row, deal, pending_crosses.crossing))
        if may_be_a_cross:
            undecided.update(not_checked.about_a_cross(row, deal, farthest, edition))
            if not_checked.is_not_named(row, deal, edition):
                undecided.update(not_checked.about_a_product_not_named(findings))
        self._results.skip(undecided, row.trade, edition.name)

        for finding in findings:
            if undecided.isdisjoint([(finding.kind, "coarse_times"), (finding.kind, "product_not_named")]):
                self._results.add(finding, edition.name, today, row.time)
        for finding in refusals.check_tick(row, deal, tick, edition):
            detail = self._results.add(finding, edition.name, today, row.time).detail
            if detail and tick and row.price is not None:
                detail.tick, detail.unless_penny = tick.size_at(row.price), refusals.hangs_on_penny(row, edition)
