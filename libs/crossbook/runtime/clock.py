"""The time that a service stamps on what it does."""

import time
from collections.abc import Callable

from crossbook.messages.values import Time

Clock = Callable[[], Time]


def wall_clock() -> Time:
    return Time(time.time_ns() // 1000)
