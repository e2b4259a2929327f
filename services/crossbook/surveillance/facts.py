"""What the detectors are given, by the venue or by a firm's trade file, and what they give back."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import Self

from msgspec import Struct

from crossbook.messages.events import Evidence, Step
from crossbook.messages.events.alerts import AlertKind, Strength
from crossbook.messages.events.orders import TradeKind
from crossbook.messages.instruments import FUTURES, Contract, Leg, Right
from crossbook.messages.values import OPPOSITE, SIDES, Account, Duration, Price, Side, Time, key_of


@lru_cache(maxsize=4096)
def owner_of(participant: str, account: Account | None, named: str | None) -> str | None:
    """A key for whoever is behind an order. A name is the same owner through any participant.

    With no name it is the participant's own account. An unnamed client has none, since it could be anyone.
    """
    if named is not None:
        return named
    return None if account is None or account == "client" else key_of(participant, account)


def describe_owner(participant: str, account: str | None, named: str | None) -> str:
    if named is not None:
        return f"{named} (through {participant})"
    return f"{participant}'s {'market-making' if account == 'market_maker' else 'house'} account"


def whose(steps: Iterable[Step]) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """For a timeline of one owner's orders: the owner in words, its participants, and its name if it has one."""
    orders = [step for step in steps if step.participant is not None]
    participants, last = tuple(sorted({step.participant for step in orders if step.participant})), orders[-1]
    words = describe_owner(" and ".join(participants), last.account, last.owner)
    return words, participants, () if last.owner is None else (last.owner,)


def ratio(part: int, whole: int) -> Decimal:
    """To two decimals, rounded down."""
    units, hundredths = divmod(abs(part) * 100 // whole, 100)
    return Decimal(f"{'-' if part < 0 else ''}{units}.{hundredths:02}".rstrip("0").rstrip("."))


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

    def describe(self) -> str:
        return describe_owner(self.participant, self.account, self.owner)


class Deal(Struct, frozen=True, gc=False):
    """A trade. A `leg` only repeats a trade on a strategy, whose `kind` it has here.

    `right` is an option's, and `tick` the price step at the trade's price, where they are known. A strategy has the
    right of an option that gains when it does.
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

    @property
    def owners(self) -> tuple[str, ...]:
        return tuple(sorted({party.owner for party in (self.buy, self.sell) if party.owner is not None}))

    @property
    def moves_like(self) -> Right | None:
        """A future gains when a call does."""
        return "call" if self.contract.product in FUTURES and not self.contract.strategy else self.right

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
            Step(p.entered, p.side, p.order, p.participant, p.account, self.symbol, p.quantity, p.limit, p.owner)
            for p in self.first_and_second()
            if p.entered is not None
        ]
        trade = Step(self.at, "trade", self.trade, symbol=self.symbol, quantity=self.quantity, price=self.price)
        return (*entries, trade)


def timeline_of(deals: Sequence[Deal]) -> tuple[Step, ...]:
    if len(deals) == 1:
        return deals[0].timeline()
    return in_order([step for deal in deals for step in deal.timeline()])


def in_order(steps: Iterable[Step]) -> tuple[Step, ...]:
    return tuple(sorted(dict.fromkeys(steps), key=attrgetter("at")))


class Pending(Struct, frozen=True, gc=False):
    """A participant is party to a cross, a firm order or a desk request. `key` tells it from its others.

    `sides` are the client's, in something that `moves_like` a call or a put, or that has these `legs`. It may have been
    `known` to the participant before the venue heard of it.
    """

    key: str
    participant: str
    underlying: str
    since: Step
    sides: tuple[Side, ...] = SIDES
    moves_like: Right | None = None
    legs: tuple[Leg, ...] = ()
    known: Time | None = None
    strength: Strength = "strong"

    @classmethod
    def of(cls, cross: Deal, participant: str, since: Time, key: str, strength: Strength = "strong") -> Self:
        """For a cross that has traded. Where it has no client, the participant's own side gives the direction."""
        parties = cross.buy, cross.sell
        clients = [party.side for party in parties if party.account == "client"]
        sides = tuple(clients or [party.side for party in parties if party.participant == participant])
        step = Step(since, "cross", cross.trade, participant, None, cross.symbol, cross.quantity, cross.price)
        return cls(key, participant, cross.contract.underlying, step, sides, cross.moves_like, strength=strength)

    @property
    def began(self) -> Time:
        return self.known or self.since.at

    def goes_the_same_way(self, deal: Deal, side: Side) -> bool:
        """Buying calls or futures, or selling puts, is one direction. With a right unknown, the side alone decides."""
        if leg := next((leg for leg in self.legs if leg.symbol == deal.symbol), None):
            alike = leg.ratio > 0
        else:
            alike = None in (self.moves_like, deal.moves_like) or self.moves_like == deal.moves_like
        return (side if alike else OPPOSITE[side]) in self.sides


class Finding(Struct, frozen=True):
    """Findings of one kind with the same `episode` are parts of one whole, such as a series of trades.

    `side` is given where each side of one trade can have a finding of its own. `burst_us` is how soon it must follow
    another to join that one's alert, where the rulebook's usual time is too short.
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
    owners: tuple[str, ...] = ()
    burst_us: Duration | None = None


class Lead(Struct, frozen=True):
    """A finding that has yet to be written up. Two busy owners can give thousands, and most are never read."""

    kind: AlertKind
    underlying: str
    participants: tuple[str, ...]
    trades: tuple[str, ...]
    strength: Strength
    owners: tuple[str, ...]
    burst_us: Duration
    write_up: Callable[[], Finding]
