"""Runs a file's trades past the detectors, each under the edition of its date."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from operator import attrgetter

from crossbook.audit import doubts, orders, refusals
from crossbook.audit.months import Months
from crossbook.audit.pending import Agenda
from crossbook.audit.results import Results
from crossbook.audit.row import Row
from crossbook.audit.trade_file import TradeFile
from crossbook.messages.values import MONTREAL, Time
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.rulebook.ticks import tick_of_contract
from crossbook.surveillance.detectors import Detectors


def audit_trades(file: TradeFile, rulebook: Rulebook, *, detailed: bool = False) -> Results:
    results = Results(doubts.missing_columns(file.columns), detailed=detailed)
    results.trades = len(file.rows)
    results.span = (file.rows[0].time, file.rows[-1].time) if file.rows else None
    for fault in file.skipped:
        results.doubt(((kind, "bad_row") for kind in doubts.KINDS), str(fault.number))
    auditor = _Auditor(results, Months(file.rows))
    for today, rows in _days(file.rows):
        if edition := rulebook.on(today):
            auditor.check_day(today, rows, edition)
            continue
        for row in rows:
            results.doubt(((kind, "no_edition") for kind in doubts.KINDS), row.trade)
    return results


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

    def check_day(self, today: date, rows: list[Row], edition: Edition) -> None:
        self._results.editions[edition.name] += len(rows)
        crosses = [row for row in rows if orders.is_cross(row, edition)]
        orders.size_orders(rows)
        orders.mark_orders_of(crosses, rows)
        agenda, front_running = Agenda(crosses), self._detectors.front_running
        for row in rows:
            for pending in agenda.begun_by(row.time):
                for finding in front_running.begin(pending, edition):
                    self._results.add(finding, edition.name, pending.since.at)
            self._check(row, today, agenda, edition)
            for pending in agenda.ended_by(row):
                front_running.end(pending)

    def _check(self, row: Row, today: date, agenda: Agenda, edition: Edition) -> None:
        may_be_a_cross = (row.buyer == row.seller or row.prearranged) and not row.strategy_leg
        nearest, farthest = self._months.nearest_and_farthest(row, today) if may_be_a_cross else (row.contract(),) * 2
        deal, tick = row.deal(nearest), tick_of_contract(edition, nearest, bool(row.penny), row.listed_tick)

        undecided = {*doubts.about_any_trade(row, deal, tick, edition)}
        if agenda.crossing:
            undecided.update(doubts.about_running_ahead(row, deal, agenda.crossing))
        if may_be_a_cross:
            undecided.update(doubts.about_a_cross(row, deal, farthest, edition))
        self._results.doubt(undecided, row.trade)

        for finding in self._detectors.see(deal, edition) + refusals.check_eligible(row, deal, edition):
            if (finding.kind, "coarse_times") not in undecided:
                self._results.add(finding, edition.name, row.time)
        for finding in refusals.check_tick(row, deal, tick, edition):
            detail = self._results.add(finding, edition.name, row.time).detail
            if detail and tick and row.price is not None:
                detail.tick, detail.unless_penny = tick.size_at(row.price), refusals.hangs_on_penny(row, edition)
