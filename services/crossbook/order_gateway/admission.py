"""Whether a connection's request can be taken now: the rate that it is held to, and the parts that it needs."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Final

from crossbook.access.problems import Problem
from crossbook.access.usage import Usage
from crossbook.messages.commands import Command
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.decisions import missing_for

#: Past its rate, a connection is read no faster than this.
EXCESS_A_SECOND: Final = 2000
_RATE_WAIT_SECONDS: Final = 0.05


class Admission:
    """A turn is the messages that are handled together. `pause` answers what has been taken, and then waits."""

    def __init__(self, context: Context, usage: Usage, pause: Callable[[float], Awaitable[None]]) -> None:
        self.usage = usage
        #: Set if the latest message was past the rate.
        self.past_rate: Problem | None = None
        self._context, self._pause = context, pause
        self._excess, self._has_checked_health = 0, False

    async def begin_turn(self) -> None:
        self._excess, self._has_checked_health = 0, False
        await self._context.listings.catch_up()

    async def end_turn(self) -> None:
        if self._excess:
            await self._pause(self._excess / EXCESS_A_SECOND)

    def admit(self, size: int) -> None:
        """Every message counts against the rate, though only a business message can be refused for it."""
        try:
            self.usage.admit()
            self.usage.charge_bytes(size)
            self.past_rate = None
        except Problem as problem:
            self.past_rate, self._excess = problem, self._excess + 1

    async def wait_for_rate(self) -> None:
        """For what can't be refused."""
        while self.past_rate is not None:
            await self._pause(_RATE_WAIT_SECONDS)
            self.admit(0)
        self._excess = 0

    async def missing_for(self, commands: Sequence[Command]) -> str | None:
        """It may have come back a moment ago, so that is looked into once a turn."""
        context = self._context
        if not (commands and missing_for(context, commands)):
            return None
        if not self._has_checked_health:
            self._has_checked_health = True
            await context.health.check()
            await context.refresh_listings()
        return missing_for(context, commands)
