"""What the detectors are given, by the venue or by a firm's trade file, and what they give back."""

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import AlertKind, Strength
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import Contract, Right
from crossbook.messages.values import Account, Price, Side, Time


class Party(Struct, frozen=True, gc=False):
    """One side of a trade. `quantity` is its order's size, and `open` what was left of it. None is "not known".

    `in_cross` marks one of the two orders of a declared cross, even where it trades with somebody else's order.
    `owner` is the client or trader that the order names, and `limit` the order's own price.
    """

    participant: str
    side: Side
    order: str | None
    account: Account | None
    entered: Time | None
    quantity: int
    open: int
    hidden: bool = False
    in_cross: bool = False
    owner: str | None = None
    limit: Price | None = None


class Deal(Struct, frozen=True, gc=False):
    """A trade. A `leg` only repeats a trade on a strategy, whose `kind` it has here.

    `right` is an option's, and `tick` the price step at the trade's price, where they are known.
    """

    trade: str
    at: Time
    symbol: str | None
    contract: Contract
    quantity: int
    price: Price | None
    buy: Party
    sell: Party
    aggressor: Side | None
    kind: TradeKind = "regular"
    execution: str | None = None
    leg: bool = False
    prearranged: bool = False
    right: Right | None = None
    tick: Price | None = None

    @property
    def in_the_book(self) -> bool:
        """Made by ordinary orders, and not by a procedure that the venue ran and checked."""
        return self.kind in ("regular", "implied")

    @property
    def one_participant(self) -> bool:
        return self.buy.participant == self.sell.participant

    @property
    def participants(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.buy.participant, self.sell.participant)))

    def taker_and_maker(self) -> tuple[Party, Party]:
        return (self.sell, self.buy) if self.aggressor == "sell" else (self.buy, self.sell)

    def first_and_second(self) -> tuple[Party, Party]:
        """By time of entry. The taker isn't always second: a resting strategy order takes from its legs."""
        taker, maker = self.taker_and_maker()
        if taker.entered is not None and maker.entered is not None and taker.entered < maker.entered:
            return taker, maker
        return maker, taker

    def timeline(self) -> tuple[Step, ...]:
        entries = [
            Step(p.entered, p.side, p.order, p.participant, p.account, self.symbol, p.quantity)
            for p in self.first_and_second()
            if p.entered is not None
        ]
        trade = Step(self.at, "trade", self.trade, symbol=self.symbol, quantity=self.quantity, price=self.price)
        return (*entries, trade)


class Pending(Struct, frozen=True, gc=False):
    """A participant is party to a cross or firm order that has yet to trade. `key` tells it from its others."""

    key: str
    participant: str
    underlying: str
    since: Step


class Finding(Struct, frozen=True):
    """Findings of one kind with the same `episode` are parts of one whole, such as a series of trades.

    `side` is given where each side of one trade can have a finding of its own.
    """

    kind: AlertKind
    rule: str
    underlying: str
    participants: tuple[str, ...]
    trades: tuple[str, ...]
    message: str
    evidence: Evidence
    episode: str | None = None
    side: Side | None = None
    strength: Strength = "strong"
