"""What a matching stream has said of its rules, participants and instruments. It outlives the trading day."""

import datetime
from collections.abc import Sequence
from typing import Final

from msgspec import Struct

from crossbook.messages import events as e
from crossbook.messages.codec import from_plain
from crossbook.messages.instruments import Instrument, Leg, Product, Right
from crossbook.messages.values import Account
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import finest_tick, tick_of_instrument

REFERENCE_EVENTS: Final = frozenset(
    {
        e.RulebookAdopted,
        e.ParticipantRegistered,
        e.ParticipantUpdated,
        e.InstrumentListed,
        e.StrategyListed,
        e.InstrumentDelisted,
        e.PreOpeningStarted,
        e.SessionOpened,
    }
)


class Listing(Struct, gc=False):
    """An instrument or a strategy. A strategy's `product` is its first leg's."""

    underlying: str
    product: Product
    tick: Tick | None
    moves_like: Right | None
    legs: tuple[Leg, ...] = ()


class ReferenceData(Struct):
    """`assignments` has the classes in which each market maker is one."""

    edition: Edition | None = None
    date: datetime.date | None = None
    assignments: dict[str, dict[str, None]] = {}
    instruments: dict[str, Instrument] = {}
    listings: dict[str, Listing] = {}

    def note(self, event: e.Event) -> None:
        match event:
            case e.RulebookAdopted():
                self.edition = from_plain(event.rules, Edition)
                for instrument in self.instruments.values():
                    self._list(instrument)
            case e.ParticipantRegistered(participant=record) | e.ParticipantUpdated(participant=record):
                self.assignments[record.code] = dict.fromkeys(record.market_maker_in)
            case e.InstrumentListed():
                self._list(event.instrument)
            case e.StrategyListed():
                self._list_strategy(event.symbol, event.legs)
            case e.InstrumentDelisted():
                self.instruments.pop(event.symbol, None)
                self.listings.pop(event.symbol, None)
            case e.PreOpeningStarted() | e.SessionOpened():
                self.date = event.date

    def account(self, participant: str, claimed: Account, underlying: str) -> Account:
        """Outside the classes that it is assigned, a market maker trades for the house."""
        is_false = claimed == "market_maker" and underlying not in self.assignments.get(participant, ())
        return "house" if is_false else claimed

    def moves_like(self, legs: Sequence[Leg]) -> Right | None:
        """Whether buying the legs is like buying a call or a put. A straddle or a calendar spread is like neither."""
        known = [(self.instruments[leg.symbol], leg.ratio) for leg in legs if leg.symbol in self.instruments]
        lean = sum(-ratio if leg.right == "put" else ratio for leg, ratio in known)
        if not lean and len({(leg.right, leg.expiry) for leg, _ in known}) == 1:
            # In calls or in puts, a spread that buys the lower strike gains as the underlying rises.
            lean = -sum(ratio * (leg.strike or 0) for leg, ratio in known)
        return "call" if lean > 0 else "put" if lean < 0 else None

    def _list(self, instrument: Instrument) -> None:
        tick, moves_like = tick_of_instrument(self.edition, instrument), instrument.right or "call"
        self.instruments[instrument.symbol] = instrument
        self.listings[instrument.symbol] = Listing(instrument.underlying, instrument.product, tick, moves_like)

    def _list_strategy(self, symbol: str, legs: tuple[Leg, ...]) -> None:
        if known := [self.instruments[leg.symbol] for leg in legs if leg.symbol in self.instruments]:
            finest = finest_tick(self.edition, known)
            tick = None if finest is None else Tick(finest, rule="the finest tick of the legs")
            self.listings[symbol] = Listing(known[0].underlying, known[0].product, tick, self.moves_like(legs), legs)
