"""Which shard, or shards, a command goes to."""

import time
from collections.abc import Iterable
from typing import Final, Protocol

from crossbook.access.problems import Problem
from crossbook.book.tape import shard_of_trade
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages import commands as c
from crossbook.messages.instruments import Leg
from crossbook.messages.refusal import Refusal
from crossbook.messages.streams import shard_of_group

#: A symbol moves only if it expires and is listed again in another group.
_CACHE_SECONDS: Final = 60
#: A bulk quote goes where the first listed symbol among this many of its entries is.
_ENTRIES_LOOKED_UP: Final = 20

_FOR_EVERY_SHARD = (
    c.RegisterParticipant,
    c.UpdateParticipant,
    c.SuspendParticipant,
    c.ReinstateParticipant,
    c.StartPreOpening,
    c.StartNoCancel,
    c.OpenSession,
    c.CloseSession,
    c.AcceptClock,
    c.SetClosingPrice,
    c.CancelAllOrders,
    c.Halt,
    c.Resume,
    c.SetPriceLimits,
    c.SetQuoteProtection,
    c.OpenConnection,
    c.CloseConnection,
)
_WITH_LEGS = (c.DefineStrategy, c.OpenManualStrategy)


class Directory(Protocol):
    """Look-ups in the query tables, which show every answer given so far."""

    async def shard_of_symbol(self, symbol: str, *, listed_only: bool = False) -> int | None: ...

    async def shard_of_class(self, underlying: str) -> int | None: ...

    async def shard_of_request(self, request: str) -> int | None: ...

    async def shards_of_order(self, participant: str, order: str) -> set[int]: ...


def _symbol(command: c.Command) -> str | None:
    quotes = getattr(command, "quotes", None)
    symbol: str | None = quotes[0].symbol if quotes else getattr(command, "symbol", None)
    return symbol


class Router:
    def __init__(self, shards: int, directory: Directory) -> None:
        self._shards = shards
        self._directory = directory
        self._symbols: dict[str, int] = {}
        self._earlier: dict[str, int] = {}
        self._cached_since = time.monotonic()

    def at_a_glance(self, command: c.Command) -> int | None:
        """The command's one shard, if that takes no look-up."""
        if self._shards == 1:
            return 0
        if time.monotonic() - self._cached_since > _CACHE_SECONDS:
            self._earlier, self._symbols, self._cached_since = self._symbols, {}, time.monotonic()
        if isinstance(command, _WITH_LEGS):
            shards = {self._symbols.get(leg.symbol) for leg in command.legs}
            return shards.pop() if len(shards) == 1 else None
        return None if isinstance(command, c.ListInstrument) else self._symbols.get(_symbol(command) or "")

    async def look_up(self, command: c.Command) -> list[int]:
        """What names nothing known goes to the first shard, which refuses it and logs that."""
        directory, symbol, shard = self._directory, _symbol(command), None
        if isinstance(command, c.ListInstrument):
            self._symbols.pop(command.symbol, None)
            shard = await directory.shard_of_symbol(command.symbol, listed_only=True)
            return [shard_of_group(command.group or command.underlying, self._shards) if shard is None else shard]
        if isinstance(command, c.PlaceQuotes):
            for entry in command.quotes[:_ENTRIES_LOOKED_UP]:
                if (shard := await self._shard_of_symbol(entry.symbol)) is not None:
                    break
        elif isinstance(command, _WITH_LEGS):
            shard = await self._shard_of_legs(command.legs)
        elif symbol is not None:
            shard = await self._shard_of_symbol(symbol)
        elif isinstance(command, _FOR_EVERY_SHARD):
            return list(range(self._shards))
        elif isinstance(command, c.AmendOrder | c.CancelOrder):
            shards = await directory.shards_of_order(getattr(command, "participant", None) or command.by, command.order)
            if len(shards) > 1:
                raise Refusal("invalid_order", f"You have several orders called {command.order}. Give the `symbol`.")
            shard = min(shards, default=None)
        elif isinstance(command, c.CancelTrade):
            shard = shard_of_trade(command.trade) % self._shards
        elif isinstance(command, c.ConfirmStockLeg):
            shard = shard_of_trade(command.instruction) % self._shards
        elif isinstance(command, c.ReportConsecutiveTrades):
            shard = await directory.shard_of_class(command.underlying)
        elif request := getattr(command, "request", None):
            shard = await directory.shard_of_request(request)
        return [shard or 0]

    async def _shard_of_legs(self, legs: Iterable[Leg]) -> int | None:
        """No shard could refuse legs on two shards for the right reason, since each knows only its own."""
        shards = {await self._shard_of_symbol(leg.symbol) for leg in legs} - {None}
        if len(shards) > 1:
            raise Refusal("invalid_strategy", "All the legs must be in one group. Trade them separately.")
        return next(iter(shards), None)

    async def _shard_of_symbol(self, symbol: str) -> int | None:
        """While the query tables are out of use, a symbol that has been trading stays where it was."""
        try:
            shard = await self._directory.shard_of_symbol(symbol)
        except (Problem, DatabaseUnavailable):
            if (shard := self._earlier.get(symbol)) is None:
                raise
        if shard is not None:
            self._symbols[symbol] = shard
        return shard
