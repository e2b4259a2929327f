"""Works out the orders behind a day's trades, where the file doesn't give them.

Rows are fills of one order when they agree on its participant, side, instrument, account, id and time of entry.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from crossbook.audit.row import Row
from crossbook.messages.values import OPPOSITE, SIDES, Side, Time
from crossbook.rulebook.model import Edition


def entered(row: Row, side: Side) -> Time | None:
    return row.buy_entered if side == "buy" else row.sell_entered


def _order(row: Row, side: Side) -> Hashable:
    party = row.party(side)
    return party.participant, side, party.account, party.order, party.entered, row.underlying, row.symbol, row.expiry


def size_orders(rows: list[Row]) -> None:
    """Where one order met several of its own participant's, a single `order_quantity` can't describe both sides.

    The one is then as large as all its fills together, and each of the several only as large as its own.
    """
    own = [
        row
        for row in rows
        if row.buyer == row.seller
        and row.buy_entered
        and row.sell_entered
        and not (row.strategy_leg or row.buy_order_quantity or row.sell_order_quantity)
    ]
    for side in SIDES:
        for fills in _orders_filled_in_parts(own, side):
            _size(fills, side)


def _orders_filled_in_parts(rows: list[Row], side: Side) -> list[list[Row]]:
    entries, fills = Counter(entered(row, side) for row in rows), defaultdict(list)
    for row in rows:
        if entries[entered(row, side)] > 1:
            fills[_order(row, side)].append(row)
    return list(fills.values())


def _size(fills: list[Row], side: Side) -> None:
    other = OPPOSITE[side]
    met: Counter[Hashable] = Counter()
    for row in fills:
        met[_order(row, other)] += row.quantity
    total = met.total()
    for row in fills if len(met) > 1 else ():
        stated = row.order_quantity or 0
        _raise_size(row, side, max(total, stated))
        _raise_size(row, other, stated if 0 < stated < total else met[_order(row, other)])


def _raise_size(row: Row, side: Side, size: int) -> None:
    column = f"{side}_order_quantity"
    setattr(row, column, max(size, getattr(row, column) or 0))


def is_cross(row: Row, edition: Edition) -> bool:
    """Marked as a cross; or, unless its kind says otherwise, a participant's trade with its own client.

    An order that had rested for long is not part of a cross.
    """
    if row.strategy_leg:
        return False
    if row.prearranged or row.trade_kind is not None:
        return row.prearranged or row.trade_kind in ("cross", "firm")
    return row.buyer == row.seller and "client" in (row.buy_account, row.sell_account) and not rested(row, edition)


def rested(row: Row, edition: Edition) -> bool:
    if row.buy_entered is None or row.sell_entered is None:
        return False
    return abs(row.buy_entered - row.sell_entered) >= edition.surveillance.rested.window_us


@contextmanager
def marked(crosses: list[Row], rows: list[Row]) -> Iterator[None]:
    """Marks the crosses' orders, and then puts back what the file said: another edition may see other crosses."""
    buys, sells = [row.buy_in_cross for row in rows], [row.sell_in_cross for row in rows]
    _mark_orders_of(crosses, rows)
    yield
    for row, buy, sell in zip(rows, buys, sells, strict=True):
        row.buy_in_cross, row.sell_in_cross = buy, sell


def _mark_orders_of(crosses: list[Row], rows: list[Row]) -> None:
    """A cross's own order may trade with others' too, which is not running ahead of it."""
    for row in crosses:
        row.buy_in_cross = row.sell_in_cross = True
    for side in SIDES:
        times = {entered(row, side) for row in crosses} - {None}
        others = [row for row in rows if entered(row, side) in times and getattr(row, f"{side}_in_cross") is None]
        shared = {entered(row, side) for row in others}
        orders = {_order(row, side) for row in crosses if entered(row, side) in shared}
        for row in others:
            setattr(row, f"{side}_in_cross", _order(row, side) in orders)
