"""The two ladders of an instrument or a strategy, and its links to other books."""

from collections.abc import Iterator
from datetime import date

from crossbook.book.auction import Auction
from crossbook.book.ladder import Ladder, Order
from crossbook.book.stops import Stops
from crossbook.messages.events import SettlementPrice, StrategyListed
from crossbook.messages.instruments import Contract, Instrument
from crossbook.messages.values import OPPOSITE, Price, Side
from crossbook.rulebook.model import Tick


def leg_side(side: Side, ratio: int) -> Side:
    """What an order on a strategy does on one leg. It also gives the strategy's side from the leg's."""
    return side if ratio > 0 else OPPOSITE[side]


#: The rank of a price on a leg, and the symbol and book of the strategy that an order at that price may bring in reach.
Tripwire = tuple[int, str, "Book"]


class Book:
    __slots__ = (
        "auction",
        "contract",
        "day_price",
        "facing",
        "halted",
        "ladders",
        "laid",
        "last_price",
        "legs",
        "limit_width",
        "linked",
        "listing",
        "settlement",
        "stops",
        "strategies",
        "symbol",
        "tick",
        "tripwires",
        "unwatched",
    )

    def __init__(
        self, listing: Instrument | StrategyListed, tick: Tick | None, legs: "tuple[tuple[Book, int], ...]" = ()
    ) -> None:
        self.symbol = listing.symbol
        self.listing = listing
        #: None while the edition in force gives the product no tick.
        self.tick = tick
        self.legs = legs
        self.ladders: dict[Side, Ladder] = {"buy": Ladder("buy"), "sell": Ladder("sell")}
        #: The ladder that an order on each side trades against.
        self.facing: dict[Side, Ladder] = {"buy": self.ladders["sell"], "sell": self.ladders["buy"]}
        self.forget_strategies()
        self.halted = False
        #: It has one during a pre-opening. A strategy's only keeps its orders asleep.
        self.auction: Auction | None = None
        self.stops: Stops | None = None
        #: The last standing trade: ever, and on this trading date.
        self.last_price: Price | None = None
        self.day_price: Price | None = None
        self.settlement: SettlementPrice | None = None
        self.limit_width: Price | None = None
        self.contract: Contract | None = None

    def forget_strategies(self) -> None:
        """Starts the links between legs and strategies afresh. `reach.py` keeps them."""
        #: The strategies on this leg that have resting orders, with its ratio in each. The others cost nothing.
        self.strategies: dict[Book, int] = {}
        #: Whether it has legs or such strategies, and so whether other books bear on it.
        self.linked = bool(self.legs)
        #: Their tripwires on each side of this leg, nearest first; and those of them that have laid none.
        self.tripwires: dict[Side, list[Tripwire]] = {"buy": [], "sell": []}
        self.unwatched: dict[Book, None] = {}
        #: A strategy's own tripwires, each with the list that it is in.
        self.laid: list[tuple[list[Tripwire], Tripwire]] = []

    @property
    def instrument(self) -> Instrument:
        """The listing of an outright book, or of a strategy's first leg."""
        return self.listing if isinstance(self.listing, Instrument) else self.legs[0][0].instrument

    @property
    def expiry(self) -> date:
        """A strategy's legs are in order of expiry."""
        return self.instrument.expiry

    @property
    def frozen(self) -> bool:
        """A strategy can't trade while one of its legs is halted."""
        return self.halted or any(leg.halted for leg, _ in self.legs)

    @property
    def in_pre_opening(self) -> bool:
        return self.auction is not None or any(leg.auction for leg, _ in self.legs)

    @property
    def standing_price(self) -> Price | None:
        """What an outright was worth before today's trades: its last settlement price, or else its listing's figure."""
        return self.settlement.price if self.settlement else self.instrument.reference_price

    @property
    def reference(self) -> Price | None:
        """An outright's last trade of the day, or else its standing price; to the nearest tick."""
        price = self.standing_price if self.day_price is None else self.day_price
        return None if price is None else self.nearest_price(price)

    def nearest_price(self, total: int, count: int = 1) -> Price:
        """The valid price nearest to `total` over `count`."""
        if self.tick is None:
            return Price(total // count)
        return self.tick.nearest(total, count) or (Price(0) if self.instrument.basis_trade_on_close else self.tick.size)

    def orders(self) -> Iterator[Order]:
        """The waiting stops too."""
        for ladder in self.ladders.values():
            yield from ladder.orders()
        yield from self.stops or ()

    def best_price(self, side: Side) -> Price | None:
        """A book in pre-opening makes no market."""
        level = self.ladders[side].best
        return None if level is None or self.auction else level.price

    def is_out_of_reach(self, side: Side, price: Price) -> bool:
        """Whether an order plainly can't trade, as most can't. With implied prices about, only matching can tell."""
        if self.linked:
            return False
        level = self.facing[side].best
        return level is None or (price < level.price if side == "buy" else price > level.price)

    def fix_opening_price(self) -> None:
        if self.auction is not None:
            self.auction.under_way = True
        for ladder in self.ladders.values():
            ladder.observer = None
