"""Feeds the detectors from one matching stream's events."""

from collections.abc import Sequence
from typing import Final

from msgspec import Struct, field

from crossbook.messages.events import (
    Event,
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    PreOpeningStarted,
    SessionClosed,
    SessionOpened,
    TradeCancelled,
)
from crossbook.messages.values import Time
from crossbook.surveillance.books import Books
from crossbook.surveillance.detectors import Detectors
from crossbook.surveillance.facts import Deal, Finding, Lead, Pending
from crossbook.surveillance.order_flow import OrderFlow
from crossbook.surveillance.procedures import Ended, Procedures

#: Most entries have nothing else, and are nothing to the detectors of trades.
_ONLY_ORDERS: Final = frozenset({OrderAccepted, OrderAmended, OrderCancelled})


class Watch(Struct):
    """It has nothing in common with another stream's, so the order in which their entries come makes no difference."""

    read_to: int = 0
    detectors: Detectors = field(default_factory=Detectors)
    procedures: Procedures = field(default_factory=Procedures)
    order_flow: OrderFlow = field(default_factory=OrderFlow)

    def observe(self, events: list[Event], books: Books, now: Time) -> Sequence[Finding | Lead]:
        if len(events) == 1 and type(events[0]) in _ONLY_ORDERS:
            return self.order_flow.observe_one(events[0], books, self.procedures.reference, now)
        kinds = set(map(type, events))
        if SessionOpened in kinds or PreOpeningStarted in kinds:
            self.detectors = Detectors()
        for event in events if TradeCancelled in kinds else ():
            if type(event) is TradeCancelled:
                self.detectors.money_passes.cancel(event.trade, now)
        findings = [] if kinds <= _ONLY_ORDERS else self._of_trades(events, now)
        findings += self.order_flow.observe(events, books, self.procedures.reference, now)
        if SessionClosed in kinds:
            self.order_flow = OrderFlow()
        return findings

    def _of_trades(self, events: list[Event], now: Time) -> list[Finding | Lead]:
        findings: list[Finding | Lead] = []
        for fact in self.procedures.facts(events, now):
            edition = self.procedures.reference.edition
            assert edition is not None, "matching adopts a rulebook before the first session"
            if type(fact) is Deal:
                findings += self.detectors.see(fact, edition)
                if lead := self.detectors.money_passes.see(fact, edition):
                    findings.append(lead)
            elif type(fact) is Pending:
                findings += self.detectors.front_running.begin(fact, edition)
            elif type(fact) is Ended:
                self.detectors.front_running.end(fact.pending)
        return findings
