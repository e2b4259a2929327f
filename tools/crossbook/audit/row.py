"""One row of a trade file."""

from datetime import date

from msgspec import Struct

from crossbook.files.times import Stamp
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import Contract, ProductOrMix, Right
from crossbook.messages.values import Account, Price, Side
from crossbook.surveillance.facts import Deal, Party


class Row(Struct, kw_only=True, gc=False):
    """The fields are the file's columns, and None is "the file doesn't say". `number` counts the rows from 1."""

    number: int
    trade: str = ""
    time: Stamp
    underlying: str
    product: ProductOrMix
    quantity: int
    buyer: str
    seller: str
    symbol: str | None = None
    expiry: date | None = None
    price: Price | None = None
    penny: bool | None = None
    strategy: bool = False
    order_quantity: int | None = None
    buy_account: Account | None = None
    sell_account: Account | None = None
    buy_entered: Stamp | None = None
    sell_entered: Stamp | None = None
    prearranged: bool = False
    aggressor: Side | None = None

    trade_kind: TradeKind | None = None
    strategy_execution: str | None = None
    strategy_leg: bool = False
    basis_trade_on_close: bool = False
    listed_tick: Price | None = None
    right: Right | None = None
    month_rank: int | None = None
    quarterly_rank: int | None = None
    buy_order: str | None = None
    sell_order: str | None = None
    buy_order_quantity: int | None = None
    sell_order_quantity: int | None = None
    buy_open_quantity: int | None = None
    sell_open_quantity: int | None = None
    buy_hidden: bool | None = None
    sell_hidden: bool | None = None
    buy_in_cross: bool | None = None
    sell_in_cross: bool | None = None

    def party(self, side: Side) -> Party:
        if side == "buy":
            size = self.buy_order_quantity or self.order_quantity or self.quantity
            buyer = self.buyer, side, self.buy_order, self.buy_account, self.buy_entered
            return Party(*buyer, size, self.buy_open_quantity or size, bool(self.buy_hidden), bool(self.buy_in_cross))
        size = self.sell_order_quantity or self.order_quantity or self.quantity
        seller = self.seller, side, self.sell_order, self.sell_account, self.sell_entered
        return Party(*seller, size, self.sell_open_quantity or size, bool(self.sell_hidden), bool(self.sell_in_cross))

    def contract(self) -> Contract:
        strategy = self.strategy or self.product in ("inter_group", "mixed")
        ranks = self.month_rank, self.quarterly_rank
        return Contract(self.product, self.underlying, strategy, self.basis_trade_on_close, *ranks)

    def deal(self, contract: Contract) -> Deal:
        return Deal(
            self.trade,
            self.time,
            self.symbol,
            contract,
            self.quantity,
            self.price,
            self.party("buy"),
            self.party("sell"),
            self.aggressor or self._later_entry(),
            self.trade_kind or "regular",
            self.strategy_execution,
            self.strategy_leg,
            self.prearranged,
            self.right,
        )

    def _later_entry(self) -> Side | None:
        if self.buy_entered is None or self.sell_entered is None or self.buy_entered == self.sell_entered:
            return None
        return "buy" if self.buy_entered > self.sell_entered else "sell"
