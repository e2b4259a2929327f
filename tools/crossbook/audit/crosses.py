"""A day's crosses as the venue would have known of them: pending from their first order until their trade."""

from collections.abc import Hashable, Iterator
from functools import cached_property

from crossbook.audit.orders import identity
from crossbook.audit.row import Row
from crossbook.files.stamps import MINUTE_US
from crossbook.messages.values import SIDES, Side, Time
from crossbook.rulebook.model import Edition
from crossbook.surveillance.facts import Pending


def may_be_a_cross(row: Row) -> bool:
    return (row.one_participant or row.is_declared or row.kind == "guaranteed") and not row.is_leg


def is_cross(row: Row, rested_us: int) -> bool:
    """Marked as a cross, or a participant's trade with its own client, unless one order had rested for long."""
    if row.is_leg or row.is_declared:
        return not row.is_leg
    buy, sell = row.buy, row.sell
    has_rested = buy.entered is not None and sell.entered is not None and abs(buy.entered - sell.entered) >= rested_us
    return row.one_participant and "client" in (buy.account, sell.account) and not has_rested


class Crosses:
    """Takes the rows that may be crosses. Only the declared ones are pending: the detectors find the others."""

    def __init__(self, rows: list[Row], edition: Edition) -> None:
        self._rows = {row for row in rows if is_cross(row, edition.surveillance.rested.window_us)}
        self._entries = {order.entered for row in self._rows for order in (row.buy, row.sell)} - {None}
        declared = [(number, row) for number, row in enumerate(rows) if row.is_declared and row in self._rows]
        self._to_begin = [(at, number, party, row) for number, row in declared for at, party in _parties(row)]
        self._to_begin.sort(reverse=True)
        self._begun: dict[Row, list[Pending]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def _orders(self) -> set[Hashable]:
        return {identity(row, side) for row in self._rows for side in SIDES}

    def has_order(self, row: Row, side: Side) -> bool:
        """A cross's own order may trade with others' too, which is not running ahead of it."""
        order = row.order(side)
        if order.in_cross is not None and not row.is_declared:
            return order.in_cross
        return row in self._rows or (order.entered in self._entries and identity(row, side) in self._orders)

    def begun_by(self, now: Time) -> Iterator[Pending]:
        while self._to_begin and self._to_begin[-1][0] <= now:
            at, number, participant, row = self._to_begin.pop()
            deal = row.deal(row.security.contract, None, row.party("buy"), row.party("sell"))
            self._begun.setdefault(row, []).append(pending := Pending.of(deal, participant, at, str(number)))
            yield pending

    def ended_by(self, row: Row) -> list[Pending]:
        return self._begun.pop(row, [])


def _parties(cross: Row) -> Iterator[tuple[Time, str]]:
    """Each party, and from when. A firm order is secret, so it binds only the one who entered it."""
    entries = [(order.participant, order.entered) for order in (cross.buy, cross.sell)]
    timed = [(who, stamp) for who, stamp in entries if stamp is not None and stamp.blur_us < MINUTE_US]
    for party in {who for who, _ in entries if who is not None}:
        if known := [stamp for who, stamp in timed if who == party or cross.kind != "firm"]:
            yield min(cross.time, *known), party
