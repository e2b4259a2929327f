"""What silence calls for."""

from typing import Final, Literal

TEST_AFTER: Final = 1.2
CLOSE_AFTER: Final = 2.4


class Heartbeats:
    """Times are in seconds, on any steady clock. An `interval` of 0 asks for no heartbeats."""

    def __init__(self) -> None:
        self._tested_silence: float | None = None

    def due(self, interval: int, now: float, sent: float, heard: float) -> Literal["heartbeat", "test", "close"] | None:
        if not interval:
            return None
        if now - heard >= CLOSE_AFTER * interval:
            return "close"
        if self._tested_silence == heard:
            return None
        if now - heard >= TEST_AFTER * interval:
            self._tested_silence = heard
            return "test"
        return "heartbeat" if now - sent >= interval else None
