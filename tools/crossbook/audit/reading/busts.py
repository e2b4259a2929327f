"""Takes out the trades that a later row cancels or corrects, and those that two files both have."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import compress, count, islice
from operator import eq

from crossbook.audit.reading.gathered import Amendment
from crossbook.audit.reading.order_log import plain_id
from crossbook.audit.row import PLACES_IN_A_FILE, Row
from crossbook.audit.trading_days import trading_day


def superseded(rows: list[Row], amendments: list[Amendment]) -> set[Row]:
    """A row marked as busted may be the trade itself, or a reversal of an earlier row. Only the second has a match."""
    wanted = {_key(each.row, each.original) for each in amendments}
    numbers = {key[0] for key in wanted}
    standing: defaultdict[Hashable, list[Row]] = defaultdict(list)
    for row in rows if amendments else ():
        if _number(row) in numbers and (key := _key(row)) in wanted:
            standing[key].append(row)
    gone: set[Row] = set()
    for amendment in amendments:
        candidates = standing[_key(amendment.row, amendment.original)]
        # A reversal may be written as the opposite side.
        for is_same_side in (True, False) if amendment.what == "busted" else (True,):
            matches = (row for row in reversed(candidates) if _undoes(amendment, row, is_same_side))
            if undone := next(matches, None):
                candidates.remove(undone)
                gone.add(undone)
                break
    return gone


def in_two_files(rows: list[Row]) -> set[Row]:
    """Exports overlap. Of the files that have a trade, the one that has it most often is believed."""
    gone: set[Row] = set()
    for together in at_one_time(rows):
        alike: defaultdict[Hashable, list[Row]] = defaultdict(list)
        for row in together:
            orders = None if row.is_numbered else [(o.participant, o.id, o.account) for o in (row.buy, row.sell)]
            alike[_key(row), row.lone_side, row.quantity, row.price, str(orders)].append(row)
        for copies in alike.values():
            ((believed, _),) = Counter(row.place // PLACES_IN_A_FILE for row in copies).most_common(1)
            gone.update(row for row in copies if row.place // PLACES_IN_A_FILE != believed)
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


def _number(row: Row) -> Hashable:
    return plain_id(row.trade) if row.is_numbered else row.time


def _key(row: Row, original: str | None = None) -> tuple[Hashable, str]:
    return plain_id(original) if original else _number(row), row.security.key


def _undoes(amendment: Amendment, row: Row, is_same_side: bool) -> bool:
    """Without an original's id, the same number on another day is another trade."""
    later = amendment.row
    if row is later or (row.lone_side == later.lone_side) != is_same_side:
        return False
    if amendment.original:
        return not row.time.is_surely_after(later.time)
    is_same_trade = amendment.what == "corrected" or (row.quantity, row.price) == (later.quantity, later.price)
    is_earlier = (row.time, row.place) < (later.time, later.place)
    return is_same_trade and is_earlier and trading_day(row.time) == trading_day(later.time)
