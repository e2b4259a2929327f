"""The ids that are taken, and what first came of each."""

import struct
from collections.abc import Mapping
from datetime import date
from typing import Final, NamedTuple

from msgspec import Struct

#: In place of a command's fingerprint, for the ids that the venue takes for orders of its own making.
DESK_ORDER: Final = 0
QUOTE: Final = 1


class Receipt(NamedTuple):
    """The command that first used an id, and its entry."""

    fingerprint: int
    seq: int


#: Every command of two days has an id and a receipt. As bytes they take less memory, and are quicker to find.
_PACKED = struct.Struct("<QQ")
_pack = _PACKED.pack


class Ids(Struct):
    """Two generations, by sender: ids used since the last close, and those of the trading day before it."""

    current: dict[str, dict[bytes, bytes]] = {}
    previous: dict[str, dict[bytes, bytes]] = {}
    turned_on: date | None = None

    def claim(self, by: str, id: str, fingerprint: int, seq: int) -> Receipt | None:
        """Takes the id if it is free. Otherwise returns the receipt of its first use."""
        key = id.encode()
        if by in self.previous and key in self.previous[by]:
            return Receipt(*_PACKED.unpack(self.previous[by][key]))
        try:
            taken = self.current[by]
        except KeyError:
            taken = self.current[by] = {}
        if key in taken:
            return Receipt(*_PACKED.unpack(taken[key]))
        taken[key] = _pack(fingerprint, seq)
        return None

    def receipt(self, by: str, id: str) -> Receipt | None:
        packed = self.previous.get(by, {}).get(id.encode()) or self.current.get(by, {}).get(id.encode())
        return None if packed is None else Receipt(*_PACKED.unpack(packed))

    def turn(self, trading_date: date, live_orders: Mapping[str, Mapping[str, object]]) -> None:
        """At a day's first close, frees the ids of the day before, except those of orders that still live."""
        if trading_date == self.turned_on:
            return
        for by, receipts in self.previous.items():
            live = sorted(id.encode() for id in live_orders.get(by, ()))
            if kept := {key: receipts[key] for key in live if key in receipts}:
                self.current.setdefault(by, {}).update(kept)
        self.previous, self.current, self.turned_on = self.current, {}, trading_date
