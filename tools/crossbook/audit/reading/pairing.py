"""Joins the two sides of a trade, where each is a row of its own. A side with no match traded with another firm."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import compress
from typing import Final

from msgspec.structs import replace

from crossbook.audit.causes import Cause
from crossbook.audit.reading.busts import at_one_time
from crossbook.audit.reading.order_log import plain_id
from crossbook.audit.row import Order, Row
from crossbook.audit.trading_days import by_day, trading_day
from crossbook.messages.values import SECOND_US, SIDES

#: Where one number is on more than two rows, those this close together are of one trade.
_TOGETHER_US: Final = 2 * SECOND_US

REPEATS: Final = "row(s) repeat another in full, and were counted once"
BY_TERMS: Final = "pair(s) of sides with no trade number were joined by their time, instrument, price and quantity"


class Pairing:
    """`counts` has what is worth a note."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._gone: set[Row] = set()
        self._joined: list[Row] = []

    def trades(self, rows: list[Row]) -> list[Row]:
        """Takes rows in order of time. The joined ones come last."""
        for _, todays in by_day(rows, trading_day):
            lone = [row for row in todays if row.buy.is_reported is not row.sell.is_reported]
            for sides in _with_one_number(lone):
                self._join_numbered(sides)
            for together in at_one_time([row for row in lone if row not in self._gone]):
                self._join_by_terms(together)
        return [row for row in rows if row not in self._gone] + self._joined if self._gone else rows

    def _join_numbered(self, sides: list[Row]) -> None:
        """Two equal rows are a repeat, unless both are needed to make up the other side."""
        if len(sides) == 2:
            buy, sell = sides if sides[0].buy.is_reported else sides[::-1]
            if buy.buy.is_reported and sell.sell.is_reported and _are_opposites(buy, sell):
                self._joined.append(_joined(buy, sell, buy.quantity))
                self._gone.update(sides)
                return
        distinct = list({_content(row): row for row in reversed(sides)}.values())[::-1]
        if _is_one_trade(distinct) or not _is_one_trade(sides):
            self._gone.update(set(sides) - set(distinct))
            self.counts[REPEATS] += len(sides) - len(distinct)
            sides = distinct
        left: list[Row] = []
        for group in [sides] if len(sides) == 2 else _close_together(sides):
            if _is_one_trade(group):
                self._join(group)
            else:
                left += group
        if len({row.lone_side for row in left}) > 1:
            _doubt(left, "sides_disagree")

    def _join_by_terms(self, together: list[Row]) -> None:
        """Only exact times prove it, or each side's naming of the other. Different numbers speak against it."""
        alike: defaultdict[Hashable, list[Row]] = defaultdict(list)
        for row in together:
            if _counterparty(row) in (None, _own(row).participant) or _own(row).participant is None:
                alike[row.security.key, row.price, _own(row).participant].append(row)
        for sides in alike.values():
            if len({row.lone_side for row in sides}) < 2 or any("sides_disagree" in row.doubts for row in sides):
                continue
            is_proven = sides[0].time.blur_us == 0 or all(map(_counterparty, sides))
            if is_proven and _is_one_trade(sides) and not any(row.is_numbered for row in sides):
                self.counts[BY_TERMS] += self._join(sides)
            elif len(set(map(_counterparty, sides)) - {None}) < 2:
                _doubt(sides, "may_be_one_trade")

    def _join(self, sides: list[Row]) -> int:
        """One side may be in parts, as when it is shared among accounts. Each part is then a trade."""
        buys, sells = ([row for row in reversed(sides) if row.lone_side == side] for side in SIDES)
        left, before = {row: row.quantity for row in sides}, len(self._joined)
        while buys and sells:
            buy, sell = buys[-1], sells[-1]
            quantity = min(left[buy], left[sell])
            self._joined.append(_joined(buy, sell, quantity))
            for row, waiting in ((buy, buys), (sell, sells)):
                left[row] -= quantity
                if not left[row]:
                    waiting.pop()
        self._gone.update(sides)
        return len(self._joined) - before


def _own(row: Row) -> Order:
    return row.buy if row.buy.is_reported else row.sell


def _counterparty(row: Row) -> str | None:
    return (row.sell if row.buy.is_reported else row.buy).participant


def _with_one_number(rows: list[Row]) -> Iterator[list[Row]]:
    """An ExecID that both sides have is as good as a trade number."""
    numbers = [plain_id(row.trade) for row in rows]
    repeated = {number for number, count in Counter(numbers).items() if count > 1}
    groups: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row, number in compress(zip(rows, numbers, strict=True), map(repeated.__contains__, numbers)):
        groups[row.security.key, number].append(row)
    return (group for group in groups.values() if len(group) > 1)


def _content(row: Row) -> Hashable:
    order = _own(row)
    return row.lone_side, row.time, row.quantity, row.price, order.participant, order.id, order.account, order.entered


def _close_together(sides: list[Row]) -> Iterator[list[Row]]:
    group: list[Row] = []
    for row in sides:
        if group and (row.time - group[-1].time > _TOGETHER_US or (row.price != group[-1].price)):
            yield group
            group = []
        group.append(row)
    yield group


def _is_one_trade(sides: list[Row]) -> bool:
    """They balance, at one price, and agree on who the buyer is and who the seller."""
    balance = sum(row.quantity if row.lone_side == "buy" else -row.quantity for row in sides)
    firms = [{row.order(side).participant for row in sides} - {None} for side in SIDES]
    return not balance and len({row.price for row in sides} - {None}) <= 1 and all(len(each) <= 1 for each in firms)


def _are_opposites(buy: Row, sell: Row) -> bool:
    """The commonest way of being one trade, and the quickest to tell."""
    return (
        buy.quantity == sell.quantity
        and buy.price == sell.price
        and sell.buy.participant in (None, buy.buy.participant)
        and buy.sell.participant in (None, sell.sell.participant)
    )


def _joined(buy: Row, sell: Row, quantity: int) -> Row:
    first, second = (buy, sell) if buy.place <= sell.place else (sell, buy)
    return replace(
        first,
        time=max(buy.time, sell.time),
        quantity=quantity,
        price=second.price if first.price is None else first.price,
        buy=replace(buy.buy, participant=buy.buy.participant or sell.buy.participant),
        sell=replace(sell.sell, participant=sell.sell.participant or buy.sell.participant),
        kind=(second.kind or first.kind) if first.kind in (None, "regular") else first.kind,
        doubts=tuple(dict.fromkeys(first.doubts + second.doubts)) if second.doubts else first.doubts,
        aggressor=first.aggressor or second.aggressor,
        prearranged=first.prearranged or second.prearranged,
        execution=first.execution or second.execution,
        is_leg=first.is_leg or second.is_leg,
        other_place=second.place,
    )


def _doubt(rows: list[Row], cause: Cause) -> None:
    for row in rows:
        row.doubts = (*row.doubts, cause)
