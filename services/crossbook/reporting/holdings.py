"""Each participant's position in one outright, from which cancelled trades are taken out again."""

from collections.abc import Callable
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Trade
from crossbook.messages.values import Price

#: An average is kept this much finer than a price, so that rounding it doesn't add up.
_FINER: Final = 10**6


class Position(Struct, array_like=True, gc=False):
    """`quantity` is negative for a short one. Closing some contracts leaves the `average` of the rest as it is."""

    quantity: int = 0
    average: int = 0

    @property
    def average_price(self) -> Price:
        return Price((self.average + _FINER // 2) // _FINER)

    def after(self, quantity: int, price: int) -> "Position":
        held, total = self.quantity, self.quantity + quantity
        if held * quantity > 0:
            return Position(total, (held * self.average + quantity * price * _FINER) // total)
        return Position(total, self.average if held * total > 0 else price * _FINER)


_FLAT: Final = Position()


class _Fill(Struct, array_like=True, gc=False):
    trade: str
    buyer: str
    seller: str
    quantity: int
    price: Price


class Holdings(Struct):
    """Only the day's trades can be cancelled, so earlier ones are kept only as the `overnight` positions.

    `rows` has each participant's place in the query table.
    """

    overnight: dict[str, Position] = {}
    fills: list[_Fill] = []
    cancelled: list[str] = []
    now: dict[str, Position] = {}
    rows: dict[str, int] = {}

    def add(self, trade: Trade, next_row: Callable[[], int]) -> None:
        if trade.buyer != trade.seller:
            self.fills.append(fill := _Fill(trade.trade, trade.buyer, trade.seller, trade.quantity, trade.price))
            self._book(fill)
            if len(self.rows) < len(self.now):
                self.rows |= {party: next_row() for party in (fill.buyer, fill.seller) if party not in self.rows}

    def _book(self, fill: _Fill) -> None:
        now = self.now
        now[fill.buyer] = now.get(fill.buyer, _FLAT).after(fill.quantity, fill.price)
        now[fill.seller] = now.get(fill.seller, _FLAT).after(-fill.quantity, fill.price)

    def settle_cancellations(self) -> None:
        """An average depends on the order of the trades, so the day is worked out again, once for many of them."""
        if cancelled := set(self.cancelled):
            self.fills, self.cancelled = [fill for fill in self.fills if fill.trade not in cancelled], []
            self.now = dict.fromkeys(self.rows, _FLAT) | self.overnight
            for fill in self.fills:
                self._book(fill)

    def start_day(self) -> None:
        self.settle_cancellations()
        self.overnight, self.fills = dict(self.now), []
