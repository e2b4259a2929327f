"""Prices with as many decimals as the Bourse's captured records give them."""

from functools import lru_cache
from typing import Final

from crossbook.messages.values import PRICE_UNITS, Price

NO_PRICE: Final = "0"


@lru_cache(8192)
def traded(price: int | None) -> str:
    """Two, or more where it needs them."""
    return NO_PRICE if price is None else str(Price(price))


def four_decimals(price: int) -> str:
    """For strikes and ticks, which are never negative."""
    return f"{price // PRICE_UNITS}.{price % PRICE_UNITS:04}"
