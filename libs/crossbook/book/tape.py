"""Turns fills into trade events."""

from crossbook.book.allowance import Allowance
from crossbook.book.book import Book, leg_side
from crossbook.book.ladder import Order
from crossbook.book.leg_prices import Legs, leg_prices, markets_of
from crossbook.book.market import Market
from crossbook.machine import Emit
from crossbook.messages.events import OrderDetail, StrategyFirstTraded, Trade
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import Contract
from crossbook.messages.values import Price, Side


def number_of_trade(trade: str) -> int:
    """An id is `T` and a number, and outside the first shard a dot and the shard. Users may send any text for one."""
    return _number(trade[1:].partition(".")[0])


def shard_of_trade(trade: str) -> int:
    return _number(trade.partition(".")[2])


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() else 0


def _detail(order: Order) -> OrderDetail:
    hides_quantity = order.display_quantity is not None and order.display_quantity < order.quantity
    return OrderDetail(order.account, order.entered, order.quantity, order.open, hides_quantity, order.owner)


class Tape:
    def __init__(self, market: Market, emit: Emit, allowance: Allowance, shard: int = 0) -> None:
        self.market = market
        self.emit = emit
        self._suffix = f".{shard}" if shard else ""
        self._allowance = allowance

    def next_id(self) -> str:
        return f"T{self.market.trade_count + 1}{self._suffix}"

    def trade(self, book: Book, taker: Order, maker: Order, price: Price, quantity: int, kind: TradeKind) -> None:
        """Two orders on one book meet. On a strategy, each leg gets a trade too."""
        contract = book.contract or self.market.contract(book)
        if not book.legs:
            self.record(book.symbol, contract, taker, taker.side, maker, price, quantity, kind)
            return
        self.note_first_trade(book)
        execution = self.next_id()
        self.record(book.symbol, contract, taker, taker.side, maker, price, quantity, kind, execution)
        self.legs(book.legs, taker, maker, price, quantity, "leg", execution)

    def legs(
        self, legs: Legs, taker: Order, maker: Order, price: Price, quantity: int, kind: TradeKind, execution: str
    ) -> tuple[str, ...]:
        """Two sides meet on a strategy at `price`. Trades each leg between them, and returns the trades' ids."""
        asked, known = (markets_of(legs), price), self._allowance.splits
        if asked not in known:
            known[asked] = leg_prices(*asked, self._allowance)
        prices = known[asked]
        assert prices is not None, "a price that no legs add up to is refused on entry"
        trades = []
        for (leg, ratio), leg_price in zip(legs, prices, strict=True):
            contract, side, size = self.market.contract(leg), leg_side(taker.side, ratio), quantity * abs(ratio)
            trades.append(self.record(leg.symbol, contract, taker, side, maker, leg_price, size, kind, execution))
        return tuple(trades)

    def implied(
        self, leg: Book, taker: Order, side: Side, maker: Order, price: Price, size: int, execution: str
    ) -> str:
        """A strategy order and an order in a leg's own book meet. `side` is what the taker does on the leg."""
        return self.record(leg.symbol, self.market.contract(leg), taker, side, maker, price, size, "implied", execution)

    def note_first_trade(self, strategy: Book) -> None:
        if strategy.last_price is None:
            self.emit(StrategyFirstTraded(strategy.symbol))

    def record(
        self,
        symbol: str,
        contract: Contract,
        taker: Order,
        taker_side: Side | None,
        maker: Order,
        price: Price,
        quantity: int,
        kind: TradeKind,
        execution: str | None = None,
    ) -> str:
        """Emits one trade, and returns its id. Every fill comes through here, and keywords would slow it down.

        An opening trade has no taker's side, and its buy order comes first.
        """
        buy, sell = (maker, taker) if taker_side == "sell" else (taker, maker)
        trade = self.next_id()
        self._allowance.trades -= 1
        self.emit(
            Trade(
                trade,
                symbol,
                price,
                quantity,
                buy.participant,
                sell.participant,
                buy.id,
                sell.id,
                kind,
                taker_side,
                contract,
                _detail(buy),
                _detail(sell),
                execution,
                taker.request or maker.request,
            )
        )
        return trade
