"""How near a future is to the front, from its expiry. A file has no listings, so every month is taken to be listed."""

from datetime import date
from typing import Final

from msgspec.structs import replace

from crossbook.audit.row import Row
from crossbook.messages.instruments import FUTURES, Contract

#: A product's contracts expire within this many days of the same day of each month.
EXPIRY_DRIFT_DAYS: Final = 7


def _month(day: date) -> int:
    return day.year * 12 + day.month


class Months:
    def __init__(self, rows: list[Row]) -> None:
        futures = {(row.product, row.underlying, row.expiry) for row in rows if row.product in FUTURES}
        self._expiries = {
            (product, underlying, _month(expiry)): expiry
            for product, underlying, expiry in sorted(future for future in futures if future[2])
            if expiry
        }

    def nearest_and_farthest(self, row: Row, today: date) -> tuple[Contract, Contract]:
        """The row's contract at the two ends of what the file allows. They are equal where it leaves no doubt."""
        contract = row.contract()
        if row.product not in FUTURES or contract.strategy or row.month_rank or row.quarterly_rank:
            return contract, contract
        if row.expiry is None or row.expiry < today:
            return replace(contract, month_rank=1, quarterly_rank=1), contract
        expired = self._this_months_has_expired(row, row.expiry, today)
        return (
            _ranked(contract, _month(today) + (expired is not False), row.expiry),
            _ranked(contract, _month(today) + (expired is True), row.expiry),
        )

    def _this_months_has_expired(self, row: Row, expiry: date, today: date) -> bool | None:
        if _month(expiry) == _month(today):
            return False
        if known := self._expiries.get((row.product, row.underlying, _month(today))):
            return known < today
        return None if abs(today.day - expiry.day) <= EXPIRY_DRIFT_DAYS else today.day > expiry.day


def _ranked(contract: Contract, front: int, expiry: date) -> Contract:
    own = _month(expiry)
    quarterly_rank = own // 3 - (front - 1) // 3 if own % 3 == 0 else None
    return replace(contract, month_rank=own - front + 1, quarterly_rank=quarterly_rank)
