"""Consecutive trades: one participant hitting another again and again in one option class.

It can't know which side took liquidity unless it is told, or is given both orders' times.
"""

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.instruments import OPTIONS
from crossbook.messages.values import Duration, Time, key_of
from crossbook.rulebook.model import ConsecutiveTrades, Edition
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.facts import Deal, Finding


def counts_in_a_series(deal: Deal) -> bool:
    return deal.contract.product in OPTIONS and deal.in_the_book and not (deal.one_participant or deal.prearranged)


class Execution(Struct):
    """The strategy execution under way. `order` is its incoming one: the other fills only follow from that."""

    id: str
    order: str


class Series(Struct):
    """`latest` holds the last few trades that count, and stops changing once they lie close enough together.

    `met` has the maker's orders that the taker's latest `command` has filled, and whether those fills are cancellable.
    """

    until: Time
    latest: list[Step] = []
    first_cancellable: str | None = None
    execution: str | None = None
    command: str | None = None
    met: dict[str, bool] = {}
    cancellable: bool = False

    def span_us(self) -> Duration:
        return Duration(self.latest[-1].at - self.latest[0].at)

    def is_fast(self, rule: ConsecutiveTrades) -> bool:
        return len(self.latest) == rule.count and self.span_us() <= rule.within_us

    def count(self, deal: Deal, step: Step, rule: ConsecutiveTrades) -> bool:
        """Returns whether the trade is cancellable. One that doesn't count for itself goes with the one that did."""
        if deal.execution is not None and deal.execution == self.execution:
            return self.cancellable
        self.execution = deal.execution
        taker, maker = deal.taker_and_maker()
        command = taker.order and key_of(taker.order, deal.symbol or "", str(int(deal.at)))
        if command is None or command != self.command:
            self.command, self.met = command, {}
        if maker.order in self.met:
            self.cancellable = self.met[maker.order]
            return self.cancellable
        if self.first_cancellable is None and self.is_fast(rule):
            self.first_cancellable = deal.trade
        self.cancellable = self.first_cancellable is not None
        if not self.cancellable:
            self.latest = [*self.latest, step][-rule.count :]
        if maker.order is not None:
            self.met[maker.order] = self.cancellable
        return self.cancellable


class Consecutive(Struct):
    series: dict[str, Series] = {}
    execution: Execution | None = None

    def _is_taken_by_the_incoming_order(self, deal: Deal) -> bool:
        """A resting strategy order also takes from its legs, when somebody else's order sets it off."""
        if deal.kind != "implied" or deal.execution is None:
            return True
        taker, _ = deal.taker_and_maker()
        if taker.entered not in (None, deal.at):
            return False
        order = key_of(taker.participant, taker.order or "")
        if self.execution is None or self.execution.id != deal.execution:
            self.execution = Execution(deal.execution, order)
        return self.execution.order == order

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        rule = edition.consecutive_trades
        if rule is None or deal.aggressor is None:
            return []
        if not self._is_taken_by_the_incoming_order(deal) or not counts_in_a_series(deal):
            return []
        taker, maker = (party.participant for party in deal.taker_and_maker())
        series = self.series.get(key := key_of(taker, maker, deal.contract.underlying))
        if series is None or deal.at >= series.until:
            series = remember(self.series, key, Series(deal.at), deal.at)
        series.until = Time(deal.at + rule.gap_us)

        step = Step(deal.at, "trade", deal.trade, taker, None, deal.symbol, deal.quantity, deal.price)
        if not series.count(deal, step, rule):
            return []
        timeline = (*series.latest, step) if series.first_cancellable == deal.trade else (step,)
        return [
            Finding(
                "consecutive_trades",
                rule.rule,
                deal.contract.underlying,
                (taker, maker),
                (deal.trade,),
                f"{taker} traded {rule.count} times against {maker} in {deal.contract.underlying} options within "
                f"{series.span_us()}. The later trades of this series are cancelled if a supervisor is told within "
                f"{rule.report_us} of the first of them ({rule.citation}).",
                Evidence(timeline, rule.within_us, series.span_us()),
                series.first_cancellable,
            )
        ]
