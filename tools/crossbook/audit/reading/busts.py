"""Takes out the trades that a later row cancels or corrects."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Set
from itertools import compress, count, islice
from operator import eq

from crossbook.audit.reading.gathered import Amendment, Amends
from crossbook.audit.reading.order_log import plain_id
from crossbook.audit.row import Order, Row
from crossbook.audit.trading_days import trading_day

#: Gives a row's place in the order in which rows were booked.
Booked = Callable[[Row], tuple[int, int]]


def superseded(rows: list[Row], amendments: list[Amendment]) -> dict[Row, Amends]:
    """A row marked as busted may be the trade itself, or a reversal of an earlier row. Only the second has a match."""
    standing = _with_keys(rows, {_key(each.row, each.original) for each in amendments})
    gone: dict[Row, Amends] = {}
    booked = _order_of_booking(rows if amendments else [])
    for candidates in standing.values():
        candidates.sort(key=booked)
    for amendment in sorted(amendments, key=lambda each: booked(each.row)):
        candidates = standing[_key(amendment.row, amendment.original)]
        # A reversal may be written as the opposite side.
        for is_same_side in (True, False) if amendment.what == "busted" else (True,):
            matches = (row for row in reversed(candidates) if _undoes(amendment, row, is_same_side, booked))
            if undone := next(matches, None):
                candidates.remove(undone)
                gone[undone] = amendment.what
                break
    return gone


def other_sides(rows: list[Row], busted: list[Row]) -> set[Row]:
    """A bust undoes the whole trade, even if only one side's is reported, unless that side was booked again."""
    lone = [row for row in busted if row.lone_side and (row.is_numbered or not row.time.blur_us)]
    standing = _with_keys(rows, {_key(row) for row in lone})
    gone: set[Row] = set()
    for side in lone:
        left = [row for row in standing[_key(side)] if trading_day(row.time) == trading_day(side.time)]
        is_opposite = all(row.lone_side not in (None, side.lone_side) and row.price == side.price for row in left)
        if is_opposite and sum(row.quantity for row in left) == side.quantity:
            gone.update(left)
    return gone


def at_one_time(rows: list[Row]) -> Iterator[list[Row]]:
    """Each run of several rows with the same time."""
    return (rows[tie] for tie in ties(rows))


def ties(rows: list[Row]) -> Iterator[slice]:
    """Where those runs are, among rows that are in order of time."""
    end, times = 0, [row.time for row in rows]
    for second in compress(count(1), map(eq, times, islice(times, 1, None))):
        if second >= end:
            end = bisect_right(times, times[second], second)
            yield slice(second - 1, end)


def _order_of_booking(rows: list[Row]) -> Booked:
    """A bust often has its trade's time, and then stands above it in a file that has the newest first."""
    oldest, newest = ({row.file: row for row in each} for each in (reversed(rows), rows))
    newest_first = {file for file in oldest if newest[file].place < oldest[file].place}
    return lambda row: (row.time, -row.place if row.file in newest_first else row.place)


def _with_keys(rows: list[Row], keys: Set[tuple[Hashable, str]]) -> defaultdict[Hashable, list[Row]]:
    numbers = {number for number, _ in keys}
    found: defaultdict[Hashable, list[Row]] = defaultdict(list)
    for row in rows if keys else ():
        if _number(row) in numbers and (key := _key(row)) in keys:
            found[key].append(row)
    return found


def _number(row: Row) -> Hashable:
    return plain_id(row.trade) if row.is_numbered else row.time


def _key(row: Row, original: str | None = None) -> tuple[Hashable, str]:
    return plain_id(original) if original else _number(row), row.security.key


def _undoes(amendment: Amendment, row: Row, is_same_side: bool, booked: Booked) -> bool:
    """Without an original's id, the same number on another day is another trade."""
    later = amendment.row
    if row is later or (row.lone_side == later.lone_side) != is_same_side:
        return False
    if amendment.original:
        return not row.time.is_surely_after(later.time)
    if amendment.what == "busted":
        is_same_trade = row.quantity == later.quantity and later.price in (None, row.price)
    else:
        is_same_trade = all(map(_may_be_one_order, (row.buy, row.sell), (later.buy, later.sell)))
    # Files come in any order. Within one, what follows a bust is its trade booked again.
    is_earlier = booked(row) < booked(later) if row.file == later.file else not row.time.is_surely_after(later.time)
    return is_same_trade and is_earlier and trading_day(row.time) == trading_day(later.time)


def _may_be_one_order(one: Order, other: Order) -> bool:
    """A side that is in parts has several orders under one trade number."""
    return one.id is None or other.id is None or plain_id(one.id) == plain_id(other.id)
