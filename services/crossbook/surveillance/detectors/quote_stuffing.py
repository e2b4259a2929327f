"""Quote stuffing: a burst of order messages in one class, of which almost none trades.

It can't tell an attempt to slow others down from a program that has run away. Either is worth a call.
"""

from bisect import bisect_left, insort
from collections.abc import Callable
from decimal import Decimal
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import BookView, Figure
from crossbook.messages.values import Duration, Time
from crossbook.rulebook import market_abuse as rules
from crossbook.surveillance.books import Books, Change, Fill
from crossbook.surveillance.detectors.memory import remember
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
        for order, depth in fill.orders:
            self.traded(depth.class_key, order.entered, fill.at, order.arrival)

    def traded(self, key: str, entered: Time, now: Time, arrival: int) -> None:
        """An order that goes on filling counts once."""
        burst = self.bursts.get(key)
        if entered == now and (burst is None or burst.until < now):
            # Its own message is counted once the whole entry has been applied.
            burst = remember(self.bursts, key, Burst(now), now)
        if burst is not None and burst.last_filled != arrival and len(burst.traded) < 4 * MAX_MESSAGES:
            burst.last_filled = arrival
            insort(burst.traded, entered)

    def messages(self, changes: list[Change], books: Books, abuse: rules.MarketAbuse) -> list[Finding]:
        """One entry is one message, however many quotes it sets or orders it cancels."""
        firsts: dict[str, Change] = {}
        for change in changes:
            if change.by_owner:
                firsts.setdefault(change.depth.class_key, change)
        return [found for change in firsts.values() if (found := self.message(change, books, abuse))]

    def message(self, change: Change, books: Books, abuse: rules.MarketAbuse) -> Finding | None:
        depth = change.depth
        rule = abuse.tests_for(depth.listing.product).quote_stuffing
        if rule and (burst := self.count(depth.class_key, change.at, change.step, rule)):
            return finding_of(burst, depth.listing.underlying, rule, books.view(depth.book, "after", depth.owner))
        return None

    def count(self, key: str, now: Time, step: Callable[[], Step], rule: rules.QuoteStuffing) -> Burst | None:
        """Gives the burst, and forgets it, if this message makes it stuffing."""
        burst = self.bursts.get(key)
        if burst is None or burst.until < now:
            burst = remember(self.bursts, key, Burst(now), now)
        burst.until, times = now + rule.window_us, burst.times
        times.append(now)
        if len(times) <= rule.messages - MESSAGES_SHOWN:
            return None
        # Trimming only now and then keeps the cost of each message constant.
        first = max(bisect_left(times, now - rule.window_us), len(times) - MAX_MESSAGES)
        count, traded = len(times) - first, len(burst.traded) - bisect_left(burst.traded, times[first])
        is_idle = 100 * traded < rule.traded_percent * max(count, rule.messages)
        if is_idle or first > count:
            del times[:first], burst.traded[: len(burst.traded) - traded]
        if not is_idle:
            return None
        if len(times) > rule.messages - MESSAGES_SHOWN:
            burst.steps = [*burst.steps[1 - MESSAGES_SHOWN :], step()]
        return self.bursts.pop(key) if len(times) >= rule.messages else None


def finding_of(burst: Burst, underlying: str, rule: rules.QuoteStuffing, *books: BookView) -> Finding:
    count, traded, span_us = len(burst.times), len(burst.traded), Duration(burst.times[-1] - burst.times[0])
    steps = tuple(step for step in burst.steps if step.at >= burst.times[0])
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
        Evidence(steps, figures=figures, books=books),
        owners=owners,
    )
