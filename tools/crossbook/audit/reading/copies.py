"""Exports overlap: finds the rows that tell of a trade which another file also has."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Final

from crossbook.audit.reading.order_log import plain_id
from crossbook.audit.row import Order, Row
from crossbook.audit.trading_days import by_day, trading_day
from crossbook.messages.values import SECOND_US, SIDES

#: Two systems' stamps for one numbered trade may differ by this much.
_CLOCKS_DIFFER_US: Final = 2 * SECOND_US


def merge_copies(rows: list[Row]) -> dict[Row, Row]:
    """Takes rows in order of time, and gives for each copy the row that stands for it, and now knows what it knew.

    Of the files that have a trade, the one that has it most often is believed, or else the one with the finest times.
    """
    originals: dict[Row, Row] = {}
    for _, todays in by_day(rows, trading_day):
        if len({row.file for row in todays}) < 2:
            continue
        for alike in _alike(todays, _name):
            _merge(alike, originals)
        # A drop copy may have no trade numbers where the blotter has, and then only the orders' ids are shared.
        if len({row.is_numbered for row in todays}) > 1:
            for alike in _alike([row for row in todays if row not in originals and any(_orders(row))], _orders):
                if len({row.is_numbered for row in alike}) > 1:
                    _merge(alike, originals)
    return {copy: originals.get(row, row) for copy, row in originals.items()}


def _merge(alike: list[Row], originals: dict[Row, Row]) -> None:
    by_file: defaultdict[int, list[Row]] = defaultdict(list)
    for row in alike:
        by_file[row.file].append(row)
    believed, *others = sorted(by_file.values(), key=lambda its: (-len(its), its[0].time.blur_us))
    for copies in others:
        originals.update(zip(copies, believed, strict=False))
        if len(believed) == 1:
            _learn(believed[0], copies[0])


def _alike(rows: list[Row], name: Callable[[Row], Hashable]) -> Iterator[list[Row]]:
    """Each group of several rows, close in time, with the same name and terms."""
    recent: OrderedDict[Hashable, list[Row]] = OrderedDict()
    for row in rows:
        while recent and row.time - next(iter(recent.values()))[0].time > _CLOCKS_DIFFER_US:
            if len(alike := recent.popitem(last=False)[1]) > 1:
                yield alike
        recent.setdefault((name(row), row.security.key, row.lone_side, row.quantity, row.price), []).append(row)
    yield from (alike for alike in recent.values() if len(alike) > 1)


def _name(row: Row) -> Hashable:
    if row.is_numbered:
        return plain_id(row.trade)
    return row.time, *((order.participant, order.id, order.account) for order in (row.buy, row.sell))


def _orders(row: Row) -> tuple[str | None, ...]:
    return tuple(order.id and plain_id(order.id) for order in (row.buy, row.sell))


def _learn(row: Row, copy: Row) -> None:
    if copy.is_numbered and not row.is_numbered:
        row.trade, row.is_numbered = copy.trade, True
    row.kind = row.kind or copy.kind
    row.doubts = tuple(dict.fromkeys(row.doubts + copy.doubts))
    for side in SIDES:
        order, other = row.order(side), copy.order(side)
        for name in Order.__struct_fields__ if order.is_reported else ():
            if getattr(order, name) is None:
                setattr(order, name, getattr(other, name))
