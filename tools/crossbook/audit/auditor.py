"""Runs a file's trades past the detectors, each under the edition of its date."""

from collections.abc import Callable
from datetime import date

from crossbook.audit import not_checked, refusals
from crossbook.audit.causes import KINDS, OF_A_CROSS, OF_ONE_FIRM, SETS_ASIDE, UNDECIDED_BY, SkippedCheck, each
from crossbook.audit.crosses import Crosses, may_be_a_cross
from crossbook.audit.months import Months
from crossbook.audit.order_flow import check_order_flow
from crossbook.audit.orders import size_orders
from crossbook.audit.reading.gathered import Progress, no_progress
from crossbook.audit.reading.trade_file import TradeFile
from crossbook.audit.results import Result, Results
from crossbook.audit.row import Row
from crossbook.audit.screening import Screened, is_plainly_lawful, screen
from crossbook.audit.ticks import Ticks, TickTables, is_priced_by_the_venue
from crossbook.audit.trading_days import by_day
from crossbook.messages.instruments import FUTURES
from crossbook.messages.values import Time
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.rulebook.ticks import off_tick
from crossbook.surveillance.detectors import Detectors
from crossbook.surveillance.facts import Finding

#: A finding is dropped if one of these is said of its check, since it would rest on what isn't known.
_UNSAFE = ("coarse_times", "product_not_named")
_OF_ONE_TRADE = (*OF_A_CROSS, "not_eligible", "off_tick", "below_minimum_quantity", "wash_trade")
_SHOWN_EVERY = 20_000


def audit_trades(
    file: TradeFile, rulebook: Rulebook, *, detailed: bool = False, progress: Progress = no_progress
) -> Results:
    results = Results(
        file, not_checked.for_the_whole_file(file.told, len(file.rows), file.orders.count), detailed=detailed
    )
    for bad in file.bad_rows:
        results.skip(each("bad_row", *KINDS), bad)
    rows = [row for row in file.rows if not row.doubts or _stays(row, results)]
    with progress("Checking", len(rows)) as show:
        months, screened = Months(rows), screen(rows, rulebook)
        _Auditor(results, months, screened, show).check(rows, rulebook.on)
        _compare_with_next_editions(results, rows, months, screened, rulebook)
        check_order_flow(results, rulebook)
    return results


def _stays(row: Row, results: Results) -> bool:
    if cause := next(filter(SETS_ASIDE.__contains__, row.doubts), None):
        results.skip(each(cause, *KINDS), row)
    return cause is None


def _compare_with_next_editions(
    results: Results, rows: list[Row], months: Months, screened: Screened, rulebook: Rulebook
) -> None:
    """The Bourse may have changed a rule before the next edition starts, so a finding says if that one lacks it.

    A finding rests on its own trades, or at most on its parties' in its class, so only those are checked again.
    """
    superseded = [(found, later) for found in results.findings if (later := rulebook.next_after(found.day))]
    if not superseded:
        return
    parties = {
        (party, found.underlying)
        for found, _ in superseded
        if found.kind not in _OF_ONE_TRADE
        for party in found.participants
    }
    named = {row for found, _ in superseded for row in found.rows}

    def is_theirs(row: Row) -> bool:
        underlying = row.security.contract.underlying
        return (row.buy.participant, underlying) in parties or (row.sell.participant, underlying) in parties

    wanted = named.union(filter(is_theirs, screened.watched) if parties else ())
    theirs = list(filter(wanted.__contains__, rows))
    again = Results(results.file, (), detailed=False)
    _Auditor(again, months, screened, lambda done: None).check(theirs, rulebook.next_after)
    repeated = {breach for found in again.findings for breach in found.breaches()}
    for found, later in superseded:
        if repeated.isdisjoint(found.breaches()):
            found.not_found_under = later.name


class _Auditor:
    def __init__(self, results: Results, months: Months, screened: Screened, show: Callable[[int], None]) -> None:
        self.results, self.months, self.screened, self.detectors = results, months, screened, Detectors()
        self.ticks: dict[str, TickTables] = {}
        self._show, self._done = show, 0

    def check(self, rows: list[Row], edition_on: Callable[[date], Edition | None]) -> None:
        for today, todays in by_day(rows, Time.to_date):
            if (edition := edition_on(today)) is None:
                for row in todays:
                    self.results.skip(each("no_edition", *KINDS), row)
                continue
            day = _Day(self, today, edition, todays)
            for start in range(0, len(todays), _SHOWN_EVERY):
                day.check(some := todays[start : start + _SHOWN_EVERY])
                self._done += len(some)
                self._show(self._done)


class _Day:
    def __init__(self, auditor: _Auditor, today: date, edition: Edition, rows: list[Row]) -> None:
        self._results, self._months, self._detectors = auditor.results, auditor.months, auditor.detectors
        self._screened, self._today, self._edition = auditor.screened, today, edition
        self._ticks = auditor.ticks.setdefault(edition.name, TickTables(edition))
        likely = list(filter(may_be_a_cross, filter(self._screened.watched.__contains__, rows)))
        size_orders(likely)
        self._crosses = Crosses(likely, edition)
        self._results.editions[edition.name] += len(rows)
        self._results.crosses += len(self._crosses)

    def check(self, rows: list[Row]) -> None:
        edition, results, tables, watched = self._edition, self._results, self._ticks, self._screened.watched
        asks_of_owners = not results.skips_everywhere(("money_pass", "no_owners"))
        asks_of_series = edition.consecutive_trades is not None
        # Nearly every row of a dealer's file is one of these.
        with_strangers = []
        for row in rows:
            ticks, buyer, seller = tables[row.security], row.buy.participant, row.sell.participant
            undecided = [(kind, doubt) for doubt in row.doubts for kind in UNDECIDED_BY[doubt]] if row.doubts else []
            if (buyer is None or seller is None) and not_checked.may_be_with_itself(row):
                undecided += each("no_counterparty", *OF_ONE_FIRM)
            is_between_two = (buyer is None or buyer != seller) and not row.prearranged
            if is_between_two and asks_of_series and (cause := not_checked.about_a_series(row)):
                if cause == "no_counterparty":
                    with_strangers.append(row)
                else:
                    undecided.append(("consecutive_trades", cause))
            if asks_of_owners and (cause := not_checked.about_a_money_pass(row, ticks.likely is not None)):
                undecided.append(("money_pass", cause))
            if row in watched and not self._needs_no_detector(row):
                self._detect(row, ticks, undecided)
            if not (row.price in ticks.allowed or ticks.allows(row.price)):
                self._check_tick(row, ticks, undecided)
            if undecided:
                results.skip(undecided, row, edition.name)
        results.skip_many(("consecutive_trades", "no_counterparty"), with_strangers, edition.name)

    def _needs_no_detector(self, row: Row) -> bool:
        if row not in self._screened.solitary or row.doubts:
            return False
        security, asks_of_hidden = row.security, not self._results.skips_everywhere(("hidden_quantity", "no_hidden"))
        is_a_future = security.contract.product in FUTURES
        ends = self._months.nearest_and_farthest(security, self._today) if is_a_future else None
        return is_plainly_lawful(
            row, ends or security.contracts_it_may_be(), self._edition, asks_of_hidden=asks_of_hidden
        )

    def _detect(self, row: Row, ticks: Ticks, undecided: list[SkippedCheck]) -> None:
        edition, crosses, front_running = self._edition, self._crosses, self._detectors.front_running
        for pending in crosses.begun_by(row.time):
            for finding in front_running.begin(pending, edition):
                self._add(finding, pending.since.at)
        is_likely, contract = may_be_a_cross(row), row.security.contract
        nearest, farthest = (
            self._months.nearest_and_farthest(row.security, self._today) if is_likely else (contract,) * 2
        )
        buy = row.party("buy", in_cross=crosses.has_order(row, "buy"))
        sell = row.party("sell", in_cross=crosses.has_order(row, "sell"))
        deal = row.deal(nearest, ticks.size_at(row.price), buy, sell)

        findings = self._detectors.see(deal, edition)
        if deal.symbol in self._screened.both_ways and (lead := self._detectors.money_passes.see(deal, edition)):
            findings.append(lead.write_up())
        if row in self._screened.near_a_cross and not deal.leg:
            undecided += not_checked.about_running_ahead(row, deal)
        if is_likely:
            findings += refusals.check_declared(row, deal, edition) if row.is_declared else ()
            undecided += not_checked.about_a_cross(row, deal, farthest, edition)
            if not_checked.is_not_named(row, deal, edition):
                undecided += not_checked.about_a_product_not_named(findings)
        if "entered_after_trade" in row.doubts:
            undecided[:] = [check for check in undecided if check[1] != "no_entry_times"]
        for finding in findings:
            if not any((finding.kind, cause) in undecided for cause in _UNSAFE):
                # Running ahead comes to light only with the cross's trade, and is dated from its own last step.
                self._add(finding, finding.evidence.timeline[-1].at if finding.kind == "front_running" else row.time)
        for pending in crosses.ended_by(row):
            front_running.end(pending)

    def _check_tick(self, row: Row, ticks: Ticks, undecided: list[SkippedCheck]) -> None:
        if is_priced_by_the_venue(row) or "average_price" in row.doubts or "leg_price" in row.doubts:
            return
        if cause := ticks.doubt(row):
            undecided.append(("off_tick", cause))
        elif ticks.likely and row.price is not None:
            deal = row.deal(row.security.contract, ticks.size_at(row.price), row.party("buy"), row.party("sell"))
            finding = refusals.as_finding("off_tick", deal, off_tick(ticks.likely, row.price))
            if detail := self._add(finding, row.time).detail:
                detail.tick = deal.tick

    def _add(self, finding: Finding, now: Time) -> Result:
        return self._results.add(finding, self._edition.name, self._today, now)
