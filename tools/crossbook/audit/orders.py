"""Works out the sizes of the orders behind a day's trades, where the files don't give them."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from operator import attrgetter

from crossbook.audit.row import Row
from crossbook.messages.values import OPPOSITE, SIDES, Side


def identity(row: Row, side: Side) -> Hashable:
    """Rows are fills of one order when they agree on all of this."""
    order = row.order(side)
    return order.participant, side, order.account, order.id, order.entered, row.security.key


def size_orders(rows: list[Row]) -> None:
    """Where one order met several of its own participant's, a single `order_quantity` can't describe both sides.

    The one is then as large as all its fills together, and each of the several only as large as its own.
    """
    own = [
        row
        for row in rows
        if row.one_participant
        and row.buy.entered
        and row.sell.entered
        and not (row.is_leg or row.buy.quantity or row.sell.quantity)
    ]
    for side in SIDES:
        for fills in _orders_filled_in_parts(own, side):
            _size(fills, side)


def _orders_filled_in_parts(rows: list[Row], side: Side) -> list[list[Row]]:
    times = list(map(attrgetter(f"{side}.entered"), rows))
    entries, fills = Counter(times), defaultdict(list)
    for row, entered in zip(rows, times, strict=True) if len(entries) < len(rows) else ():
        if entries[entered] > 1:
            fills[identity(row, side)].append(row)
    return list(fills.values())


def _size(fills: list[Row], side: Side) -> None:
    other = OPPOSITE[side]
    met: Counter[Hashable] = Counter()
    for row in fills:
        met[identity(row, other)] += row.quantity
    total = met.total()
    for row in fills if len(met) > 1 else ():
        stated = row.order_quantity or 0
        sizes = {side: max(total, stated), other: stated if 0 < stated < total else met[identity(row, other)]}
        for each, size in sizes.items():
            row.order(each).quantity = max(size, row.order(each).quantity or 0)
