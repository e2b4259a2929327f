"""Which instruments a reader of the feed has asked for, and how much of their books."""

from collections.abc import Collection

from crossbook.messages.codec import Fields


class Interest:
    """With no symbols and no underlyings, it is in everything. `listed` has what is on those underlyings so far."""

    def __init__(
        self, depth: int | None, symbols: Collection[str], underlyings: Collection[str], listed: Collection[str] = ()
    ) -> None:
        self.depth = depth
        self._named, self._underlyings = frozenset(symbols), frozenset(underlyings)
        self._on_underlyings = set(listed)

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
