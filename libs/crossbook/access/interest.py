"""Which instruments a reader of the feed has asked for, and how much of their books."""

from collections.abc import Collection
from typing import Self

from sqlalchemy import select

from crossbook.messages.codec import Fields
from crossbook.order_intake.queries import Tables, field
from crossbook.query_tables import records


class Interest:
    """With no symbols and no underlyings, it is in everything."""

    def __init__(self, depth: int | None, symbols: Collection[str], underlyings: Collection[str]) -> None:
        self.depth = depth
        self._named, self._underlyings = frozenset(symbols), frozenset(underlyings)
        self._on_underlyings: set[str] = set()

    async def with_listings(self, tables: Tables) -> Self:
        """Delisted ones too, since a reader that resumes gets their events."""
        if self._underlyings:
            await tables.wait_until_fresh()
            on_them = records.c.kind == "instrument", field("underlying").in_(self._underlyings)
            self._on_underlyings = {name for (name,) in await tables.rows(select(records.c.name).where(*on_them))}
        return self

    def has(self, symbol: str) -> bool:
        return not (self._named or self._underlyings) or symbol in self._named or symbol in self._on_underlyings

    def wants(self, event: Fields) -> bool:
        """Every event must pass through here in turn, since a listing may add to the interest."""
        match event:
            case {"type": "instrument_listed", "instrument": {"underlying": underlying}}:
                self._note_listing(event["symbol"], underlying in self._underlyings)
            case {"type": "strategy_listed" | "strategy_defined", "legs": [{"symbol": leg}, *_]}:
                self._note_listing(event["symbol"], leg in self._on_underlyings)
        return event.get("symbol") is None or self.has(event["symbol"])

    def _note_listing(self, symbol: str, is_on_underlying: bool) -> None:
        (self._on_underlyings.add if is_on_underlying else self._on_underlyings.discard)(symbol)
