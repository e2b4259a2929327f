"""When a file's crosses were pending: from the entry of the first order until the trade."""

from collections.abc import Iterator

from crossbook.audit.row import Row
from crossbook.files.times import MINUTE_US
from crossbook.messages.values import Time
from crossbook.surveillance.detectors.undeclared_cross import strength_of_cross
from crossbook.surveillance.facts import Pending


def _parties(cross: Row) -> Iterator[tuple[Time, str]]:
    """Each party, and from when. A firm order is secret, so it binds only the one who entered it."""
    entries = [(cross.buyer, cross.buy_entered), (cross.seller, cross.sell_entered)]
    timed = [(who, stamp) for who, stamp in entries if stamp is not None and stamp.blur_us < MINUTE_US]
    for party in {cross.buyer, cross.seller}:
        if known := [stamp for who, stamp in timed if who == party or cross.trade_kind != "firm"]:
            yield min(cross.time, *known), party


def _pending(cross: Row, at: Time, participant: str) -> Pending:
    deal = cross.deal(cross.contract())
    return Pending.of(deal, participant, at, str(cross.number), strength_of_cross(deal))


class PendingCrosses:
    """A day's crosses, to be begun in order of time."""

    def __init__(self, crosses: list[Row]) -> None:
        self.crossing = {(party, row.underlying) for row in crosses for party in (row.buyer, row.seller)}
        self._to_begin = [(at, row.number, party, row) for row in crosses for at, party in _parties(row)]
        self._to_begin.sort(reverse=True)
        self._begun: dict[int, list[Pending]] = {}

    def begun_by(self, now: Time) -> Iterator[Pending]:
        while self._to_begin and self._to_begin[-1][0] <= now:
            at, number, participant, row = self._to_begin.pop()
            self._begun.setdefault(number, []).append(pending := _pending(row, at, participant))
            yield pending

    def ended_by(self, row: Row) -> list[Pending]:
        return self._begun.pop(row.number, [])
