"""The two ladders of an instrument or a strategy, and its links to other books."""

from datetime import date

from crossbook.book.ladder import Ladder
from crossbook.messages.events import StrategyListed
from crossbook.messages.instruments import Contract, Instrument
from crossbook.messages.values import OPPOSITE, Price, Side
from crossbook.rulebook.model import Tick


def leg_side(side: Side, ratio: int) -> Side:
    """What an order on a strategy does on one leg. It also gives the strategy's side from the leg's."""
    return side if ratio > 0 else OPPOSITE[side]


class Book:
    __slots__ = (
        "contract",
        "facing",
        "halted",
        "ladders",
        "last_price",
        "legs",
        "linked",
        "listing",
        "strategies",
        "symbol",
        "tick",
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
        #: The strategies on this leg that have resting orders, with its ratio in each. The others cost nothing.
        self.strategies: dict[Book, int] = {}
        #: Whether it has legs or such strategies, and so whether other books bear on it.
        self.linked = bool(legs)
        self.halted = False
        self.last_price: Price | None = None
        self.contract: Contract | None = None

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

    def best_price(self, side: Side) -> Price | None:
        level = self.ladders[side].best
        return None if level is None else level.price

    def is_out_of_reach(self, side: Side, price: Price) -> bool:
        """Whether an order plainly can't trade, as most can't. With implied prices about, only matching can tell."""
        if self.linked:
            return False
        level = self.facing[side].best
        return level is None or (price < level.price if side == "buy" else price > level.price)

    def relink(self) -> None:
        """Makes a strategy known to its legs while, and only while, it has orders."""
        live = self.ladders["buy"].best is not None or self.ladders["sell"].best is not None
        for leg, ratio in self.legs:
            if live:
                leg.strategies[self] = ratio
            else:
                leg.strategies.pop(self, None)
            leg.linked = bool(leg.strategies)
