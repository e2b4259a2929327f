"""One trade, as a dealer's files tell of it. Throughout, None is "the files don't say"."""

from datetime import date
from typing import ClassVar, Final, NamedTuple, Self

from msgspec import Struct
from msgspec.structs import replace

from crossbook.audit.causes import Cause
from crossbook.files.stamps import Stamp
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import Contract, Right
from crossbook.messages.values import Account, Price, Side
from crossbook.surveillance.facts import Deal, Party

#: What the detectors are told in place of a participant that isn't known. The two differ, so that they aren't one firm.
UNNAMED: Final[dict[Side, str]] = {"buy": "an unnamed buyer", "sell": "an unnamed seller"}

#: A place is a line, plus this for each file before its own: one number, since there may be millions.
PLACES_IN_A_FILE: Final = 1 << 32


class Security(Struct, eq=False, gc=False):
    """What was traded. Its rows share it. `key` is the same however the symbol is spelled.

    `product_is_assumed` for an option that nothing tells from one on an ETF. Unless `is_known`, `contract` is a dummy.
    """

    symbol: str | None
    key: str
    contract: Contract
    expiry: date | None = None
    right: Right | None = None
    penny: bool | None = None
    listed_tick: Price | None = None
    product_is_assumed: bool = False
    is_known: bool = True

    def contracts_it_may_be(self) -> tuple[Contract, ...]:
        contract = self.contract
        return (contract, replace(contract, product="etf_option")) if self.product_is_assumed else (contract,)


class Order(Struct, eq=False, gc=False):
    """One side of a trade."""

    is_reported: ClassVar[bool] = True

    participant: str | None
    account: Account | None = None
    entered: Stamp | None = None
    id: str | None = None
    quantity: int | None = None
    open: int | None = None
    hidden: bool | None = None
    in_cross: bool | None = None
    owner: str | None = None
    limit: Price | None = None


class Unreported(Order):
    """A side that no row tells of. It has at most a participant, and many trades share it."""

    is_reported: ClassVar[bool] = False


class Row(Struct, eq=False, gc=False):
    """`is_numbered` if `trade` is a number that both sides would have, and not a row's number or one side's own id.

    `other_place` is that of the second row, where each side has one.
    """

    place: int
    trade: str
    time: Stamp
    security: Security
    quantity: int
    price: Price | None
    buy: Order
    sell: Order
    is_numbered: bool = False
    kind: TradeKind | None = None
    doubts: tuple[Cause, ...] = ()
    aggressor: Side | None = None
    prearranged: bool | None = None
    order_quantity: int | None = None
    execution: str | None = None
    is_leg: bool | None = None
    other_place: int | None = None

    def order(self, side: Side) -> Order:
        return self.buy if side == "buy" else self.sell

    @property
    def file(self) -> int:
        return self.place // PLACES_IN_A_FILE

    @property
    def places(self) -> tuple[int, ...]:
        return (self.place,) if self.other_place is None else (self.place, self.other_place)

    @property
    def lone_side(self) -> Side | None:
        """The side that the files report, if it is only one."""
        return None if self.buy.is_reported == self.sell.is_reported else "buy" if self.buy.is_reported else "sell"

    @property
    def one_participant(self) -> bool:
        return self.buy.participant == self.sell.participant and self.buy.participant is not None

    @property
    def both_named(self) -> bool:
        return self.buy.participant is not None and self.sell.participant is not None

    @property
    def is_declared(self) -> bool:
        return bool(self.prearranged) or self.kind in ("cross", "firm")

    @property
    def is_timed_as_a_cross(self) -> bool:
        """A firm's mark doesn't make a cross lawful, so it is checked as two prearranged orders in the book."""
        return self.kind == "cross" and "venue_procedure" not in self.doubts

    def taker(self) -> Side | None:
        buy, sell = self.buy.entered, self.sell.entered
        if self.aggressor or buy is None or sell is None or buy == sell:
            return self.aggressor
        return "buy" if buy > sell else "sell"

    def party(self, side: Side, *, in_cross: bool = False) -> Party:
        order = self.order(side)
        size = order.quantity or self.order_quantity or self.quantity
        account = order.account if order.participant or self.is_declared else None
        # What another firm takes at one instant is one order's doing, so an iceberg that it meets counts once.
        id = "theirs" if side == self.aggressor and not order.is_reported else order.id
        who = order.participant or UNNAMED[side], side, id, account, order.entered
        return Party(*who, size, order.open or size, bool(order.hidden), in_cross, order.owner, order.limit)

    def deal(self, contract: Contract, tick: Price | None, buy: Party, sell: Party) -> Deal:
        """Unnamed parties get no aggressor, or all of them together would look like one maker."""
        return Deal(
            TradeId.of(self),
            self.time,
            self.security.symbol,
            contract,
            self.quantity,
            self.price,
            buy,
            sell,
            self.taker() if self.both_named else None,
            "regular" if self.is_timed_as_a_cross else self.kind or "regular",
            self.execution,
            bool(self.is_leg),
            bool(self.prearranged) or self.is_timed_as_a_cross,
            self.security.right,
            tick,
        )


class BadRow(NamedTuple):
    """A row that couldn't be read. `trade` is its number."""

    trade: str
    places: tuple[int, ...]


class OrderMessage(NamedTuple):
    """What a finding about orders points to, in place of a trade."""

    order: str
    places: tuple[int, ...]
    security: Security


class TradeId(str):
    """An id that leads back to its row, since trade numbers start again for each instrument and day."""

    __slots__ = ("row",)
    row: Row

    @classmethod
    def of(cls, row: Row) -> Self:
        trade = cls(row.trade)
        trade.row = row
        return trade
