"""What a run of entries does to the query tables, gathered so that it can be written in a few statements."""

from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec import Struct

from crossbook.messages.codec import Fields, encode
from crossbook.messages.values import Price
from crossbook.query_tables import Kind


class OrderRow(Struct, array_like=True, gc=False):
    """`terms` has, as JSON, those that few orders have and that never change."""

    position: int
    at_us: int
    participant: str
    id: str
    symbol: str
    side: str
    account: str
    time_in_force: str
    display_quantity: int | None
    price: Price | None
    quantity: int
    stop_price: Price | None
    terms: str | None
    filled: int = 0
    status: str = "open"


class TradeRow(Struct, gc=False):
    position: int
    at_us: int
    trade: str
    symbol: str
    buyer: str
    seller: str
    event: bytes


class BookRow(Struct):
    symbol: str
    stream: str
    depth: bytes
    volume: int
    last_price: str | None


class HoldingRow(Struct):
    position: int
    participant: str
    symbol: str
    quantity: int
    average_price: Price


class RecordRow(Struct):
    kind: Kind
    position: int
    name: str
    stream: str
    seq: int
    document: Fields

    @property
    def encoded(self) -> bytes:
        return encode(self.document)


class Edit(Struct):
    """A change to the latest record of this kind and name."""

    kind: Kind
    name: str
    change: Callable[[Fields], object]


@dataclass
class Changes:
    """Orders are by position. One that is both new and changed is the same object in both."""

    new_orders: dict[int, OrderRow] = field(default_factory=dict)
    changed_orders: dict[int, OrderRow] = field(default_factory=dict)
    trades: list[TradeRow] = field(default_factory=list)
    cancelled_trades: list[str] = field(default_factory=list)
    final_prices: dict[str, str] = field(default_factory=dict)
    books: list[BookRow] = field(default_factory=list)
    holdings: list[HoldingRow] = field(default_factory=list)
    delisted: list[str] = field(default_factory=list)
    records: list[RecordRow | Edit] = field(default_factory=list)

    def older_orders(self) -> list[OrderRow]:
        return [row for position, row in self.changed_orders.items() if position not in self.new_orders]
