"""One planted case, and the means by which its traders act."""

from dataclasses import dataclass

from bench.abuse.market import BROKERS, Listing, Market
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.values import Side


@dataclass
class Case:
    """It is labelled by what its traders set out to do, even if the market then gets in their way.

    A near miss resembles abuse of its `kind`, and lacks one thing that makes it so.
    """

    tag: str
    kind: AlertKind
    near_miss: bool
    market: Market
    listing: Listing

    def __post_init__(self) -> None:
        self.random, self.side = self.market.random, self.market.side()
        self.broker, self.other_broker = self.random.sample(BROKERS, 2)

    def flaw(self, *flaws: str) -> str | None:
        return self.random.choice(flaws) if self.near_miss else None

    def order(self, side: Side, quantity: int, price: int | None, by: str | None = None, **terms: object) -> str:
        """For the case's own client, unless the terms say otherwise."""
        terms = {"account": "client", "owner": self.tag, "tag": self.tag, **terms}
        return self.market.order(by or self.broker, side, quantity, self.listing, price, **terms)

    def house_order(self, side: Side, quantity: int, price: int, **terms: object) -> str:
        return self.order(side, quantity, price, account="house", owner=None, **terms)

    def strangers_order(self, side: Side, quantity: int, price: int, **terms: object) -> str:
        return self.market.order(self.other_broker, side, quantity, self.listing, price, account="client", **terms)

    def cancel(self, *orders: str) -> None:
        self.market.cancel(self.broker, *orders)

    def best(self, side: Side) -> int:
        return self.market.best(self.listing, side)

    @property
    def middle(self) -> int:
        return self.market.middle(self.listing)

    def depth(self, side: Side) -> int:
        return sum(quantity for _, quantity in self.market.levels(self.listing, side))
