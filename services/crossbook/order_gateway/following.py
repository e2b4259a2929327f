"""The gateway follows each entry of the log only while a login is connected. Unused, it adds no cost to an order."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Final, NoReturn

from crossbook.order_gateway.context import Context
from crossbook.runtime.split_bus import SplitBus
from crossbook.runtime.telemetry import logger

#: It goes on this long after the last login has left, since a client often comes straight back.
LINGER_SECONDS: Final = 3
#: Meanwhile it looks for new listings this often, which bounds what the next logon must read.
_LOOK_SECONDS: Final = 5


class Following:
    def __init__(self, context: Context, bus: SplitBus) -> None:
        self._context, self._bus = context, bus
        self._logins, self._last_left = 0, 0.0
        self._is_needed, self._has_started = asyncio.Event(), asyncio.Event()

    @asynccontextmanager
    async def for_a_login(self) -> AsyncIterator[None]:
        self._logins += 1
        self._is_needed.set()
        try:
            await self._has_started.wait()
            yield
        finally:
            self._logins, self._last_left = self._logins - 1, asyncio.get_running_loop().time()

    async def run(self) -> NoReturn:
        while True:
            self._bus.pause()
            await self._rest()
            await self._bus.resume()
            await self._follow()

    async def _rest(self) -> None:
        while not self._is_needed.is_set():
            await self._context.listings.require_history()
            await self._context.refresh_listings()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_needed.wait(), _LOOK_SECONDS)

    async def _follow(self) -> None:
        context, loop = self._context, asyncio.get_running_loop()
        context.window.start_at((await context.dispatcher.start()).positions)
        await context.listings.require_history()
        async with asyncio.TaskGroup() as tasks:
            dispatching = tasks.create_task(context.dispatcher.run())
            self._has_started.set()
            while self._logins or loop.time() - self._last_left < LINGER_SECONDS:  # noqa: ASYNC110
                await asyncio.sleep(1)
            self._has_started.clear()
            self._is_needed.clear()
            dispatching.cancel()
        logger.info("no login is connected, so the log is only skimmed")
