"""UTC timestamps, and microseconds since 1970."""

from datetime import UTC, datetime
from functools import lru_cache


def timestamp(time_us: int) -> str:
    """To the millisecond."""
    return _millisecond_text(time_us // 1000)


@lru_cache(maxsize=256)
def _millisecond_text(millisecond: int) -> str:
    return f"{_second_text(millisecond // 1000)}.{millisecond % 1000:03}"


@lru_cache(maxsize=256)
def _second_text(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%Y%m%d-%H:%M:%S}"


@lru_cache(maxsize=256)
def _minute_us(text: str) -> int:
    try:
        return int(datetime.strptime(text, "%Y%m%d-%H:%M").replace(tzinfo=UTC).timestamp()) * 1_000_000
    except ValueError:
        return 0


@lru_cache(maxsize=256)
def microseconds(well_formed: str) -> int:
    """A day that doesn't exist, such as 30 February, counts as long past."""
    return _minute_us(well_formed[:14]) + int(float(well_formed[15:]) * 1_000_000)
