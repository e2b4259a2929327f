"""Cancel on disconnect. Marked orders name a connection in matching, which drops it unless the gateway renews it.

So they are cancelled even if the gateway dies and never comes back.
"""

import asyncio
import secrets
import time
from contextlib import suppress
from typing import Final, NoReturn

from crossbook.access.callers import Caller
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.commands import CloseConnection, Command, OpenConnection, PlaceOrder, PlaceQuotes
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import SECOND_US, Duration
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.context import Context

LEASE_SECONDS: Final = 6
RENEW_SECONDS: Final = 1.5
#: Renewing goes on this long after a marked order was sent, since the blotter may not show it yet.
_GRACE_SECONDS: Final = 60
_CLOSE_SECONDS: Final = 2
_NEVER: Final = float("-inf")


class ConnectionLease:
    """Each renewal is an entry of the log, so it is held only while something marked is open.

    Its `name` is the same at every logon, which makes a resent order the same command as before.
    """

    def __init__(self, context: Context, name: str, caller: Caller, blotter: Blotter) -> None:
        self.name = name
        self._context, self._blotter = context, blotter
        # Without its digest, since orders must be cancelled after their key is revoked too.
        self._caller = caller._replace(digest="")
        self._renewed = self._used = _NEVER

    def left_open(self) -> list[Command]:
        """Ends what the login's last connection left, if its gateway died a moment ago."""
        is_open = any(name == self.name for _, name in self._blotter.connections)
        return [CloseConnection(id=self._new_id(), connection=self.name)] if is_open else []

    def before(self, commands: list[Command]) -> list[Command]:
        """What must go ahead of these commands."""
        if not any(isinstance(it, (PlaceOrder, PlaceQuotes)) and it.connection for it in commands):
            return []
        self._used, connections = time.monotonic(), self._blotter.connections
        is_open = all((matching_stream(shard), self.name) in connections for shard in range(self._context.shards))
        return [] if is_open and self._used - self._renewed < 2 * RENEW_SECONDS else [self._renewal()]

    async def keep(self) -> NoReturn:
        # Under a key of its own, so that a renewal doesn't wait behind the login's orders.
        caller = self._caller._replace(key_id=self.name)
        while True:
            await asyncio.sleep(RENEW_SECONDS)
            if self._is_needed():
                with suppress(Problem, DatabaseUnavailable):
                    await self._context.answers.to([self._renewal()], caller)

    def _is_needed(self) -> bool:
        if self._used == _NEVER:
            return False
        is_recent = time.monotonic() - self._used < _GRACE_SECONDS
        return is_recent or any(order.connection == self.name for order in self._blotter.open.values())

    async def close(self) -> None:
        """If this fails, the lease runs out."""
        renewed, self._renewed, self._used = self._renewed, _NEVER, _NEVER
        if time.monotonic() - renewed < LEASE_SECONDS:
            with suppress(Problem, DatabaseUnavailable, TimeoutError):
                async with asyncio.timeout(_CLOSE_SECONDS):
                    command = CloseConnection(id=self._new_id(), connection=self.name)
                    await self._context.answers.to([command], self._caller)

    def _renewal(self) -> Command:
        self._renewed = time.monotonic()
        return OpenConnection(id=self._new_id(), connection=self.name, seconds=Duration(LEASE_SECONDS * SECOND_US))

    def _new_id(self) -> str:
        return f"{self.name}:lease-{secrets.token_hex(6)}"
