"""Picks out the trades that a detector could have something to say about.

Nearly every trade is far from any cross, series or round trip, and telling the detectors of it would take most of an
audit's time. Each test here is looser than its detector's, so the findings are the same as with no screening.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from operator import attrgetter, itemgetter
from typing import Final, NamedTuple

from msgspec import Struct

from crossbook.audit.crosses import is_cross, may_be_a_cross
from crossbook.audit.row import Row
from crossbook.files.stamps import MINUTE_US
from crossbook.messages.instruments import Contract
from crossbook.messages.values import NEVER
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition, Rulebook

_ROWS_IN_A_TURN: Final = 1000


class Screened(NamedTuple):
    """`near_a_cross` are the crosses, and what their parties traded in the class meanwhile, or just before.

    `solitary` are the crosses that bear on no other trade. `both_ways` are the symbols that may have a money pass.
    """

    watched: set[Row]
    near_a_cross: set[Row]
    solitary: set[Row]
    both_ways: set[str | None]


def screen(rows: list[Row], rulebook: Rulebook) -> Screened:
    """By the longest windows of any edition."""
    editions = rulebook.editions
    tests = [tests for each in editions for tests in (each.market_abuse, *each.market_abuse.products.values())]
    gap_us = max((each.consecutive_trades.gap_us for each in editions if each.consecutive_trades), default=0)
    pass_us = max((each.money_pass.window_us for each in tests if each.money_pass), default=0)
    rested_us = max(each.surveillance.rested.window_us for each in editions)
    ahead_us = max(each.surveillance.front_running.window_us for each in editions)

    alone = [
        row
        for row in rows
        if ((row.kind or row.prearranged or row.buy.participant == row.sell.participant) and may_be_a_cross(row))
        or row.execution
        or (row.buy.owner and row.buy.owner == row.sell.owner)
    ]
    crosses = [row for row in alone if is_cross(row, rested_us) or row.kind == "guaranteed"]
    near, passed = _near(rows, crosses, ahead_us), _traded_both_ways(rows, pass_us)
    together = near | _in_quick_succession(rows, gap_us)
    if passed:
        together.update([row for row in rows if row.security.symbol in passed])
    return Screened(together.union(alone), near.union(crosses), set(crosses) - together, passed)


def is_plainly_lawful(cross: Row, contracts: Iterable[Contract], edition: Edition, *, asks_of_hidden: bool) -> bool:
    """The client's order came first, shown in full, and waited out the delay of any contract that this might be."""
    client, own = (cross.buy, cross.sell) if cross.buy.account == "client" else (cross.sell, cross.buy)
    if cross.kind not in (None, "regular") or cross.prearranged or own.account in (None, "client"):
        return False
    if client.hidden or (client.hidden is None and asks_of_hidden) or (own.owner and own.owner == client.owner):
        return False
    if not (client.entered and own.entered) or client.entered.blur_us or own.entered.blur_us or cross.time.blur_us:
        return False
    gap_us, quantity = own.entered - client.entered, cross.quantity
    least = min(quantity, client.quantity or quantity, own.quantity or quantity)
    for contract in contracts:
        if (cell := rules.delay_cell(edition, contract)) is None or gap_us < rules.delay_us(cell, contract, least):
            return False
    return gap_us > 0


def _in_turns(rows: list[Row], window_us: int) -> Iterator[list[Row]]:
    """Each turn begins with the last window of the one before, so nothing need be remembered between them."""
    end = 0
    while end < len(rows):
        start = bisect_left(rows, rows[end].time - window_us, 0, end, key=attrgetter("time"))
        end += _ROWS_IN_A_TURN + 4 * (end - start)
        yield rows[start:end]


def _in_quick_succession(rows: list[Row], gap_us: int) -> set[Row]:
    found = set[Row]()
    for turn in _in_turns(rows, gap_us):
        recent: dict[Hashable, Row] = {}
        for row in turn:
            buyer, seller = row.buy.participant, row.sell.participant
            if buyer and seller:
                underlying = row.security.contract.underlying
                key = (underlying, buyer, seller) if buyer < seller else (underlying, seller, buyer)
                if (last := recent.setdefault(key, row)) is not row:
                    recent[key] = row
                    if row.time - last.time <= gap_us:
                        found.update((last, row))
    return found


def _traded_both_ways(rows: list[Row], window_us: int) -> set[str | None]:
    """Symbols, since a money pass is measured against all the trades in its instrument."""
    found = set[str | None]()
    for turn in _in_turns(rows, window_us):
        recent: dict[Hashable, Row] = {}
        for row in turn:
            buy, sell = row.buy, row.sell
            buyer = buy.owner or (buy.account and buy.account != "client" and buy.participant)
            if buyer and (seller := sell.owner or (sell.account and sell.account != "client" and sell.participant)):
                symbol = row.security.symbol
                if (last := recent.get((symbol, seller, buyer))) and row.time - last.time <= window_us:
                    found.add(symbol)
                recent[symbol, buyer, seller] = row
    return found


class _Stretch(Struct, gc=False):
    """While a party has a cross under way in a class, or is about to. `first` is its first trade there meanwhile."""

    until: int
    first: Row | None = None


def _near(rows: list[Row], crosses: list[Row], ahead_us: int) -> set[Row]:
    """The trades that share a stretch with another. A coarse time stamp widens it."""
    blur_us = max((kind.blur_us for kind in {type(row.time) for row in rows}), default=0)
    starts = sorted([(_start(cross) - ahead_us - blur_us, cross) for cross in crosses], key=itemgetter(0), reverse=True)
    found, stretches = set[Row](), defaultdict[str, dict[str | None, _Stretch]](dict)
    next_start = starts[-1][0] if starts else NEVER
    for row in rows if crosses else ():
        while next_start <= row.time:
            _, cross = starts.pop()
            _extend(stretches[cross.security.contract.underlying], cross, next_start)
            next_start = starts[-1][0] if starts else NEVER
        parties = stretches[row.security.contract.underlying]
        if row.buy.participant in parties or row.sell.participant in parties:
            for party in parties.keys() & (row.buy.participant, row.sell.participant):
                if row.time > (stretch := parties[party]).until:
                    del parties[party]
                elif stretch.first is None:
                    stretch.first = row
                else:
                    found.update((stretch.first, row))
    return found


def _extend(parties: dict[str | None, _Stretch], cross: Row, start: int) -> None:
    until = cross.time + cross.time.blur_us
    for party in filter(None, {cross.buy.participant, cross.sell.participant}):
        if party in parties and start <= parties[party].until:
            parties[party].until = max(parties[party].until, until)
        else:
            parties[party] = _Stretch(until)


def _start(cross: Row) -> int:
    bought, sold, unknown = cross.buy.entered, cross.sell.entered, cross.time - MINUTE_US
    return min(cross.time, bought - bought.blur_us if bought else unknown, sold - sold.blur_us if sold else unknown)
