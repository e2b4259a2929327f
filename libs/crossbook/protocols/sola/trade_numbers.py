"""The numbers by which HSVF and SAIL name a trade. They count from 1 in each instrument, each trading date."""

import datetime

from msgspec import Struct


class TradeNumbers(Struct):
    """`of` has the number of each of one shard's trades of the day, by its id."""

    date: datetime.date | None = None
    of: dict[str, int] = {}
    counts: dict[str, int] = {}

    def start_day(self, trading_date: datetime.date) -> None:
        if trading_date != self.date:
            self.date, self.of, self.counts = trading_date, {}, {}

    def note_listing(self, symbol: str) -> None:
        """A symbol that was delisted may come back as another instrument."""
        self.counts.pop(symbol, None)

    def add(self, trade: str, symbol: str) -> int:
        number = self.of[trade] = self.counts[symbol] = self.counts.get(symbol, 0) + 1
        return number
