"""SAIL's names for instruments, firms and trades, as of one login's place in the log.

Each login folds its own, since one that was away must hear of a strategy by the ids that it had at the time.
"""

from collections.abc import Container
from typing import Final

from msgspec import Struct

from crossbook.messages import events as e
from crossbook.messages.instruments import Leg
from crossbook.messages.refusal import Refusal
from crossbook.order_gateway.sail.errors import Code, Coded
from crossbook.protocols.sola.ids import Ids, ListingIds
from crossbook.protocols.sola.trade_numbers import TradeNumbers

NO_IDS: Final = Ids("", "")


class Listed(Struct, array_like=True):
    ids: Ids
    stream: str
    underlying: str
    legs: tuple[Leg, ...] = ()
    is_basis: bool = False


class Numbered(Struct, array_like=True, gc=False):
    """A trade as it was made. A leg's has the `kind` and the number of its strategy's."""

    number: int
    at_us: int
    price: str
    kind: str
    strategy_number: int = 0


class Directory(Struct):
    """`listed` keeps what was delisted for as long as a report may name it. `symbols` has only what is live."""

    ids: dict[str, ListingIds]
    numbers: dict[str, TradeNumbers]
    listed: dict[str, Listed] = {}
    #: By group and instrument, written together.
    symbols: dict[str, str] = {}
    #: The participant's own, by the trade's id.
    trades: dict[str, Numbered] = {}
    participants: set[str] = set()

    def list(self, stream: str, event: e.InstrumentListed | e.StrategyListed) -> None:
        self.ids[stream].apply(event)
        self.numbers[stream].note_listing(symbol := event.symbol)
        ids = self.ids[stream].of.get(symbol, NO_IDS)
        if isinstance(event, e.InstrumentListed):
            terms = event.instrument
            self.listed[symbol] = Listed(ids, stream, terms.underlying, is_basis=terms.basis_trade_on_close)
        else:
            self.listed[symbol] = Listed(ids, stream, self.listed[event.legs[0].symbol].underlying, event.legs)
        if ids != NO_IDS:
            self.symbols["".join(ids)] = symbol

    def delist(self, stream: str, event: e.InstrumentDelisted) -> None:
        self.symbols.pop("".join(self.ids[stream].of.get(event.symbol, NO_IDS)), None)
        self.ids[stream].apply(event)

    def forget(self, stream: str, symbols_in_use: Container[str], trades_in_use: Container[str]) -> None:
        live = self.ids[stream]
        self.listed = {
            symbol: it
            for symbol, it in self.listed.items()
            if it.stream != stream or symbol in live.of or symbol in live.classes or symbol in symbols_in_use
        }
        self.trades = {id: trade for id, trade in self.trades.items() if id in trades_in_use}

    def ids_of(self, symbol: str) -> Ids:
        return listed.ids if (listed := self.listed.get(symbol)) else NO_IDS

    def groups_on(self, stream: str) -> tuple[str, ...]:
        return tuple(sorted({ids.group for ids in self.ids[stream].of.values()}))

    def symbol_of(self, group: str, instrument: str) -> str:
        if (symbol := self.symbols.get(f"{group:2}{instrument}")) is None:
            if not any(group == it.id for ids in self.ids.values() for it in ids.groups.values()):
                raise _unknown_group(group)
            raise Refusal("unknown_instrument", f"Group {group} has no instrument {instrument!r}. HSVF lists them.")
        return symbol

    def underlying_of(self, group: str) -> str:
        for listed in self.listed.values():
            if group and listed.ids.group == group:
                return listed.underlying
        raise _unknown_group(group)


def _unknown_group(group: str) -> Coded:
    return Coded(Code.UNKNOWN_GROUP, "unknown_instrument", f"There is no group {group!r}. HSVF lists them.")
