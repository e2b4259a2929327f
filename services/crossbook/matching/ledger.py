"""The day's trades, which can be cancelled and which set settlement prices; and basis trades that await a price."""

from collections import defaultdict
from datetime import date

from msgspec import Struct

from crossbook.book.settlement import Turnover
from crossbook.book.tape import number_of_trade
from crossbook.messages.events import BasisTradePriced, ClosingPriceSet, Trade, TradeCancelled
from crossbook.messages.events.orders import BOOK_TRADES
from crossbook.messages.values import Price, Time


class Booked(Struct, array_like=True, gc=False):
    """`previous` is the place in the ledger of the trade before it in the same symbol."""

    trade: str
    symbol: str
    price: Price
    quantity: int
    execution: str | None
    previous: int | None
    at: Time
    in_the_book: bool
    cancelled: bool = False


class BasisTrade(Struct):
    symbol: str
    underlying: str
    date: date
    basis: Price
    priced: bool = False


class Ledger(Struct):
    """`trades` are the day's, in the order of their numbers. `latest` has the place of each symbol's last one, and
    `earlier_prices` its last price before today."""

    trading_date: date | None = None
    trades: list[Booked] = []
    latest: dict[str, int | None] = {}
    earlier_prices: dict[str, Price] = {}
    executions: dict[str, list[str]] = {}
    basis_trades: dict[str, BasisTrade] = {}
    closing_prices: dict[str, Price] = {}

    def standing(self, trade: str) -> Booked | None:
        index = number_of_trade(trade) - number_of_trade(self.trades[0].trade) if self.trades else -1
        found = self.trades[index] if 0 <= index < len(self.trades) else None
        return found if found and found.trade == trade and not found.cancelled else None

    def with_its_legs(self, trade: str) -> list[Booked]:
        """The standing trades that go with this one, itself included."""
        booked = self.standing(trade)
        if booked is None or booked.execution is None:
            return [booked] if booked else []
        return [leg for leg in map(self.standing, self.executions[booked.execution]) if leg]

    def last_standing_price(self, symbol: str) -> Price | None:
        place = self.latest[symbol] = self._standing_from(self.latest.get(symbol))
        return self.earlier_prices.get(symbol) if place is None else self.trades[place].price

    def day_price_without(self, booked: Booked) -> Price | None:
        """The day's last price in a trade's symbol, once that trade is cancelled."""
        place = self.latest.get(booked.symbol)
        if place is not None and self.trades[place] is booked:
            place = self._standing_from(booked.previous)
        return None if place is None else self.trades[place].price

    def _standing_from(self, place: int | None) -> int | None:
        while place is not None and self.trades[place].cancelled:
            place = self.trades[place].previous
        return place

    def turnover_since(self, start: int) -> defaultdict[str, Turnover]:
        """Of the standing book trades, by symbol."""
        turnover: defaultdict[str, Turnover] = defaultdict(Turnover)
        for trade in reversed(self.trades):
            if trade.at < start:
                break
            if trade.in_the_book and not trade.cancelled:
                turnover[trade.symbol] = turnover[trade.symbol].plus(trade.price, trade.quantity)
        return turnover

    def forget_prices(self, symbol: str) -> None:
        self.latest.pop(symbol, None)
        self.earlier_prices.pop(symbol, None)

    def start_day(self, trading_date: date, last_prices: dict[str, Price]) -> None:
        if trading_date != self.trading_date:
            self.trading_date, self.trades, self.executions, self.closing_prices = trading_date, [], {}, {}
            self.latest, self.earlier_prices = {}, last_prices
            self.basis_trades = {id: trade for id, trade in self.basis_trades.items() if not trade.priced}

    def book(self, trade: Trade, at: Time) -> None:
        previous, self.latest[trade.symbol] = self.latest.get(trade.symbol), len(self.trades)
        in_the_book = trade.kind in BOOK_TRADES
        self.trades.append(
            Booked(trade.trade, trade.symbol, trade.price, trade.quantity, trade.execution, previous, at, in_the_book)
        )
        if trade.execution is not None:
            self.executions.setdefault(trade.execution, []).append(trade.trade)
        if trade.contract.basis_trade_on_close and self.trading_date:
            underlying = trade.contract.underlying
            self.basis_trades[trade.trade] = BasisTrade(trade.symbol, underlying, self.trading_date, trade.price)

    def cancel(self, event: TradeCancelled) -> None:
        booked = self.standing(event.trade)
        assert booked is not None, "only a standing trade is cancelled"
        booked.cancelled = True
        self.basis_trades.pop(event.trade, None)

    def set_close(self, event: ClosingPriceSet) -> None:
        if event.date == self.trading_date:
            self.closing_prices[event.underlying] = event.price
        for trade in self.basis_trades.values():
            if (trade.underlying, trade.date) == (event.underlying, event.date):
                trade.priced = False

    def mark_priced(self, event: BasisTradePriced) -> None:
        self.basis_trades[event.trade].priced = True
