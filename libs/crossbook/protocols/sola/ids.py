"""The group and instrument ids by which SAIL names what HSVF has listed. They follow from one shard's listings."""

from string import ascii_uppercase, digits
from typing import Final, Literal, NamedTuple

from msgspec import Struct

from crossbook.messages import events as e
from crossbook.messages.instruments import FUTURES, OPTIONS_ON_FUTURES, Instrument
from crossbook.messages.values import key_of

Family = Literal["option", "future", "option_on_future", "strategy"]

_BASE_36: Final = digits + ascii_uppercase
GROUP_WIDTH: Final = 2
INSTRUMENT_WIDTH: Final = 4


def base_36(number: int, width: int) -> str | None:
    """None if it doesn't fit."""
    if number >= 36**width:
        return None
    return "".join(_BASE_36[number // 36**place % 36] for place in reversed(range(width)))


def family_of(instrument: Instrument) -> Family:
    if instrument.product in FUTURES:
        return "future"
    return "option_on_future" if instrument.product in OPTIONS_ON_FUTURES else "option"


class Ids(NamedTuple):
    group: str
    instrument: str


class _Group(Struct, array_like=True):
    id: str | None
    listings: int = 0


class ListingIds(Struct):
    """A group is one family on one underlying. No id is used twice, and a listing that finds none left has none.

    The shards deal the group ids out between them, so that none has to know what another has listed.
    """

    shard: int
    shards: int
    of: dict[str, Ids] = {}
    groups: dict[str, _Group] = {}
    #: For each outright, what its group is named by, apart from its family.
    classes: dict[str, str] = {}

    def apply(self, event: e.Event) -> None:
        match event:
            case e.InstrumentListed(symbol=symbol, instrument=instrument):
                self.classes[symbol] = key_of(instrument.group, instrument.underlying)
                self._add(symbol, key_of(self.classes[symbol], family_of(instrument)))
            case e.StrategyListed(symbol=symbol, legs=legs):
                self._add(symbol, key_of(self.classes[legs[0].symbol], "strategy"))
            case e.InstrumentDelisted(symbol=symbol):
                self.of.pop(symbol, None)
                self.classes.pop(symbol, None)

    def _add(self, symbol: str, name: str) -> None:
        if name not in self.groups:
            self.groups[name] = _Group(base_36(len(self.groups) * self.shards + self.shard + 1, GROUP_WIDTH))
        group = self.groups[name]
        group.listings += 1
        if group.id and (instrument := base_36(group.listings, INSTRUMENT_WIDTH)):
            self.of[symbol] = Ids(group.id, instrument)
