"""A wider market beside the demo data: made-up classes of options, quoted by Black and Scholes's formula."""

from calendar import FRIDAY
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from math import exp, log, sqrt
from random import Random
from statistics import NormalDist
from typing import Final, NamedTuple

from crossbook.demo.traders import command
from crossbook.messages.codec import Fields
from crossbook.messages.values import MOD

#: It is none of the demo data's participants, whose orders and assignments programs rely on.
MAKER: Final = "LP1"
TICK: Final = Decimal("0.05")

_RATE: Final = 0.03
#: How much the volatility rises for strikes below the price, and falls for those above.
_SKEW: Final = 0.3
_MONTHS_AHEAD: Final = (0, 1, 2, 5, 8, 11)
_STRIKES_EACH_WAY: Final = 10
#: As parts of the underlying's opening price: how far it wanders, and how far an option's price may move.
_MOST_DRIFT: Final = 0.02
_LIMIT_WIDTH: Final = Decimal("0.1")
_ENTRIES_A_QUOTE: Final = 280

_cdf = NormalDist().cdf


class Series(NamedTuple):
    symbol: str
    expiry: date
    right: str
    strike: Decimal


class OptionClass:
    def __init__(self, underlying: str, product: str, price: int, step: str, volatility: float, today: date) -> None:
        self.underlying, self._product, self._opening, self._volatility = underlying, product, price, volatility
        self._price, self._today = float(price), today
        strikes = [price + Decimal(step) * away for away in range(-_STRIKES_EACH_WAY, _STRIKES_EACH_WAY + 1)]
        self.series = [
            Series(f"{underlying} {expiry:%y%m%d}{right[0].upper()}{strike:.2f}", expiry, right, strike)
            for expiry in _expiries(today)
            for strike in strikes
            for right in ("call", "put")
        ]

    def listing(self) -> Iterator[Fields]:
        terms = {"underlying": self.underlying, "product": self._product, "tick": TICK}
        for series in self.series:
            reference = max(TICK, _in_ticks(self._value(series)))
            yield command("list_instrument", MOD, **series._asdict(), **terms, reference_price=reference)
        yield command("set_price_limits", MOD, underlying=self.underlying, width=self._opening * _LIMIT_WIDTH)

    def move(self, random: Random) -> None:
        drift = self._price / self._opening - 1 + random.gauss(0, 0.002)
        self._price = self._opening * (1 + max(-_MOST_DRIFT, min(_MOST_DRIFT, drift)))

    def quote_of(self, series: Series) -> tuple[Decimal, Decimal]:
        """A bid of zero is none."""
        value = self._value(series)
        half_spread = 0.04 + 0.01 * value
        bid = max(Decimal(0), _in_ticks(value - half_spread))
        return bid, max(bid + TICK, _in_ticks(value + half_spread))

    def quotes(self) -> Iterator[Fields]:
        entries = (
            {"symbol": series.symbol, "side": side} | ({"quantity": 25, "price": price} if price else {"quantity": 0})
            for series in self.series
            for side, price in zip(("buy", "sell"), self.quote_of(series), strict=True)
        )
        while some := list(islice(entries, _ENTRIES_A_QUOTE)):
            yield command("place_quotes", MAKER, quotes=some)

    def _value(self, series: Series) -> float:
        price, strike, years = self._price, float(series.strike), (series.expiry - self._today).days / 365
        deviation = self._volatility * (1 + _SKEW * log(price / strike)) * sqrt(years)
        discounted = strike * exp(-_RATE * years)
        above = log(price / discounted) / deviation + deviation / 2
        call = price * _cdf(above) - discounted * _cdf(above - deviation)
        return call if series.right == "call" else max(call - price + discounted, strike - price)


def option_classes(today: date) -> list[OptionClass]:
    return [
        OptionClass("BIRCH", "equity_option", 24, "0.5", 0.45, today),
        OptionClass("CEDAR", "equity_option", 62, "1", 0.28, today),
        OptionClass("LARCH", "equity_option", 140, "2.5", 0.22, today),
        OptionClass("GROVE", "etf_option", 36, "0.5", 0.15, today),
    ]


def _in_ticks(value: float) -> Decimal:
    return round(value / float(TICK)) * TICK


def _expiries(today: date) -> list[date]:
    """Third Fridays, from the first that is still to come."""
    fifteenths = (
        date(today.year + month // 12, month % 12 + 1, 15) for month in range(today.month - 1, today.month + 13)
    )
    fridays = [friday for day in fifteenths if (friday := day + timedelta((FRIDAY - day.weekday()) % 7)) > today]
    return [fridays[months] for months in _MONTHS_AHEAD]
