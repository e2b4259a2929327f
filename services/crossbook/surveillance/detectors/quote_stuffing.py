"""Quote stuffing: a burst of order messages in one class, of which almost none trades.

It can't tell an attempt to slow others down from a program that has run away. Either is worth a call.
"""

from bisect import bisect_left, insort
from decimal import Decimal
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import Figure
from crossbook.messages.values import Duration, Time, key_of
from crossbook.rulebook import market_abuse as rules
from crossbook.surveillance.books import Books, Change, Fill
from crossbook.surveillance.detectors.memory import recall
from crossbook.surveillance.facts import Finding, ratio, whose

#: The latest messages of a burst that are counted, and those that its evidence has.
MAX_MESSAGES: Final = 10_000
MESSAGES_SHOWN: Final = 20


class Burst(Struct, gc=False):
    """The times of one owner's latest messages in one class, and of those among them that `traded`."""

    until: int
    times: list[int] = []
    traded: list[int] = []
    last_filled: int = 0
    steps: list[Step] = []


class QuoteStuffing(Struct):
    bursts: dict[str, Burst] = {}

    def fill(self, fill: Fill) -> None:
        """An order that goes on filling counts once."""
        for order, owner in fill.orders:
            burst = self.bursts.get(key := key_of(fill.trade.contract.underlying, owner))
            if order.entered == fill.at and (burst is None or burst.until < fill.at):
                # Its own message is counted once the whole entry has been applied.
                burst = self.bursts[key] = Burst(fill.at)
            if burst is not None and burst.last_filled != order.arrival and len(burst.traded) < 4 * MAX_MESSAGES:
                burst.last_filled = order.arrival
                insort(burst.traded, order.entered)

    def messages(self, changes: list[Change], books: Books, abuse: rules.MarketAbuse) -> list[Finding]:
        """One entry is one message, however many quotes it sets or orders it cancels."""
        findings, counted = [], set()
        for change in changes:
            listing = change.book.instrument
            key = key_of(listing.underlying, change.owner)
            if key not in counted and change.by_owner:
                counted.add(key)
                if (rule := abuse.tests_for(listing.product).quote_stuffing) and self._count(key, change, rule):
                    findings.append(_finding(self.bursts.pop(key), change, books, rule))
        return findings

    def _count(self, key: str, change: Change, rule: rules.QuoteStuffing) -> bool:
        now = change.at
        burst = self.bursts[key] = recall(self.bursts, key, now) or Burst(now)
        burst.until, start, times = now + rule.window_us, now - rule.window_us, burst.times
        times.append(now)
        if len(times) <= rule.messages - MESSAGES_SHOWN:
            return False
        # Trimming only now and then keeps the cost of each message constant.
        first = max(bisect_left(times, start), len(times) - MAX_MESSAGES)
        count, traded = len(times) - first, len(burst.traded) - bisect_left(burst.traded, times[first])
        is_idle = 100 * traded < rule.traded_percent * max(count, rule.messages)
        if is_idle or first > count:
            del times[:first], burst.traded[: len(burst.traded) - traded]
        if not is_idle:
            return False
        if len(times) > rule.messages - MESSAGES_SHOWN:
            burst.steps = [*burst.steps[1 - MESSAGES_SHOWN :], change.step()]
        return len(times) >= rule.messages


def _finding(burst: Burst, last: Change, books: Books, rule: rules.QuoteStuffing) -> Finding:
    count, traded, span_us = len(burst.times), len(burst.traded), Duration(last.at - burst.times[0])
    steps, underlying = (
        tuple(step for step in burst.steps if step.at >= burst.times[0]),
        last.book.instrument.underlying,
    )
    owner, participants, owners = whose(steps)
    figures = (
        Figure("messages", Decimal(count), "at_least", Decimal(rule.messages)),
        Figure("seconds", span_us.to_seconds(), "at_most", rule.window_us.to_seconds()),
        Figure("traded_percent", ratio(100 * traded, count), "under", Decimal(rule.traded_percent)),
    )
    return Finding(
        "quote_stuffing",
        rule.rule,
        underlying,
        participants,
        (),
        f"{owner} sent {count} order messages in {underlying} within {span_us}, from {Time(burst.times[0])}, and "
        f"{traded} of them traded. Crossbook's threshold is {rule.messages} within {rule.window_us}.",
        Evidence(steps, figures=figures, books=(books.view(last.book, "after", last.owner),)),
        owners=owners,
    )
