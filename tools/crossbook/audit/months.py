"""How near a future is to the front, from its expiry. A file has no listings, so every month is taken to be listed."""

from datetime import date
from typing import Final

from msgspec.structs import replace

from crossbook.audit.row import Row, Security
from crossbook.files.dates import Month
from crossbook.messages.instruments import FUTURES, Contract

#: A product's contracts expire within this many days of the same day of each month.
EXPIRY_DRIFT_DAYS: Final = 7
#: For a file that gives only the month: the products that expire near its middle.
_MID_MONTH: Final = {"bax_future": 16}


def _month(day: date) -> int:
    return day.year * 12 + day.month


class Months:
    def __init__(self, rows: list[Row]) -> None:
        futures = {
            (each.contract.product, each.contract.underlying, each.expiry)
            for each in {row.security for row in rows}
            if each.contract.product in FUTURES and each.expiry and not isinstance(each.expiry, Month)
        }
        self._expiries = {
            (product, underlying, _month(expiry)): expiry for product, underlying, expiry in sorted(futures)
        }

    def nearest_and_farthest(self, security: Security, today: date) -> tuple[Contract, Contract]:
        """The contract at the two ends of what the file allows. They are equal where it leaves no doubt."""
        contract, expiry = security.contract, security.expiry
        if contract.product not in FUTURES or contract.strategy or contract.month_rank or contract.quarterly_rank:
            return contract, contract
        if expiry is None or has_expired(expiry, today):
            return replace(contract, month_rank=1, quarterly_rank=1), contract
        expired = self._this_months_has_expired(contract, expiry, today)
        return (
            _ranked(contract, _month(today) + (expired is not False), expiry),
            _ranked(contract, _month(today) + (expired is True), expiry),
        )

    def _this_months_has_expired(self, contract: Contract, expiry: date, today: date) -> bool | None:
        if _month(expiry) == _month(today):
            return False
        if known := self._expiries.get((contract.product, contract.underlying, _month(today))):
            return known < today
        usual = _MID_MONTH.get(contract.product) if isinstance(expiry, Month) else expiry.day
        return None if usual is None or abs(today.day - usual) <= EXPIRY_DRIFT_DAYS else today.day > usual


def has_expired(expiry: date, today: date) -> bool:
    return _month(expiry) < _month(today) if isinstance(expiry, Month) else expiry < today


def _ranked(contract: Contract, front: int, expiry: date) -> Contract:
    own = _month(expiry)
    quarterly_rank = own // 3 - (front - 1) // 3 if own % 3 == 0 else None
    return replace(contract, month_rank=own - front + 1, quarterly_rank=quarterly_rank)
