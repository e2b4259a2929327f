"""Picks out the trades that a detector could have something to say about.

Nearly every trade is far from any cross, series or round trip, and telling the detectors of it would take most of an
audit's time. Each test here is looser than its detector's, so the findings are the same as with no screening.
"""

from collections.abc import Hashable
from operator import itemgetter
from typing import NamedTuple

from crossbook.audit.crosses import is_cross, may_be_a_cross
from crossbook.audit.row import Row
from crossbook.files.stamps import MINUTE_US
from crossbook.rulebook.model import Rulebook


class Screened(NamedTuple):
    """`near_a_cross` are the trades that a party made in the class while it had a cross under way, or just before."""

    watched: set[Row]
    near_a_cross: set[Row]


def screen(rows: list[Row], rulebook: Rulebook) -> Screened:
    """By the longest windows of any edition."""
    editions = rulebook.editions
    tests = [tests for each in editions for tests in (each.market_abuse, *each.market_abuse.products.values())]
    gap_us = max((each.consecutive_trades.gap_us for each in editions if each.consecutive_trades), default=0)
    pass_us = max((each.money_pass.window_us for each in tests if each.money_pass), default=0)
    rested_us = max(each.surveillance.rested.window_us for each in editions)
    ahead_us = max(each.surveillance.front_running.window_us for each in editions)

    alone = [row for row in rows if may_be_a_cross(row) or row.execution or (row.buy.owner and row.sell.owner)]
    crosses = [row for row in alone if is_cross(row, rested_us) or row.kind == "guaranteed"]
    near, passed = _near(rows, crosses, ahead_us), _traded_both_ways(rows, pass_us)
    watched = {*alone, *near, *_in_quick_succession(rows, gap_us)}
    if passed:
        watched.update(row for row in rows if row.security.symbol in passed)
    return Screened(watched, near)


class _Recent(dict[Hashable, Row]):
    """The latest trade under each key, for at least a window's length."""

    def __init__(self, window_us: int) -> None:
        self._window_us, self._most = window_us, 10_000

    def keep(self, key: Hashable, row: Row) -> None:
        self[key] = row
        if len(self) > self._most:
            fresh = {key: kept for key, kept in self.items() if row.time - kept.time <= self._window_us}
            self.clear()
            self.update(fresh)
            self._most = max(self._most, 2 * len(self))


def _in_quick_succession(rows: list[Row], gap_us: int) -> set[Row]:
    found, recent = set[Row](), _Recent(gap_us)
    for row in rows:
        buyer, seller = row.buy.participant, row.sell.participant
        if buyer and seller:
            underlying = row.security.contract.underlying
            key = (underlying, buyer, seller) if buyer < seller else (underlying, seller, buyer)
            if (last := recent.get(key)) and row.time - last.time <= gap_us:
                found.update((last, row))
            recent.keep(key, row)
    return found


def _traded_both_ways(rows: list[Row], window_us: int) -> set[str | None]:
    """Symbols, since a money pass is measured against all the trades in its instrument."""
    found, recent = set[str | None](), _Recent(window_us)
    for row in rows:
        buy, sell = row.buy, row.sell
        buyer = buy.owner or (buy.account and buy.account != "client" and buy.participant)
        if buyer and (seller := sell.owner or (sell.account and sell.account != "client" and sell.participant)):
            symbol = row.security.symbol
            if (last := recent.get((symbol, seller, buyer))) and row.time - last.time <= window_us:
                found.add(symbol)
            recent.keep((symbol, buyer, seller), row)
    return found


def _near(rows: list[Row], crosses: list[Row], ahead_us: int) -> set[Row]:
    """A coarse time stamp widens the stretch in which a trade may have come first."""
    blur_us = max(kind.blur_us for kind in {type(row.time) for row in rows}) if rows else 0
    starts = [(_start(cross) - ahead_us - blur_us, cross) for cross in crosses]
    starts.sort(key=itemgetter(0), reverse=True)
    found, until = set[Row](), dict[str, dict[str | None, int]]()
    for row in rows:
        while starts and starts[-1][0] <= row.time:
            _, cross = starts.pop()
            ends = until.setdefault(cross.security.contract.underlying, {})
            for party in filter(None, (cross.buy.participant, cross.sell.participant)):
                ends[party] = max(ends.get(party, 0), cross.time + cross.time.blur_us)
        parties = until.get(row.security.contract.underlying)
        if parties and row.time <= max(parties.get(row.buy.participant, 0), parties.get(row.sell.participant, 0)):
            found.add(row)
    return found


def _start(cross: Row) -> int:
    entries = (order.entered for order in (cross.buy, cross.sell))
    return min(cross.time, *(cross.time - MINUTE_US if each is None else each - each.blur_us for each in entries))
