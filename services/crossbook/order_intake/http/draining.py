"""Stopping without failing a caller: what is under way is finished, and what comes later is told to try again."""

import asyncio
from typing import Final

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from crossbook.access.problems import unavailable
from crossbook.order_intake.http.errors import error_reply

#: `crossbook up` kills a process 5 seconds after telling it to stop.
DRAIN_SECONDS: Final = 3


class Draining:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._under_way: set[asyncio.Task[object]] = set()
        self._stopping = False

    async def drain(self) -> None:
        self._stopping = True
        if self._under_way:
            await asyncio.wait(self._under_way, timeout=DRAIN_SECONDS)
        for task in self._under_way:
            task.cancel()
        if self._under_way:
            await asyncio.wait(self._under_way, timeout=0.5)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif self._stopping or not await self._serve(scope, receive, send):
            response = error_reply(unavailable("this copy of order-intake is stopping"))
            response.headers["Connection"] = "close"
            await response(scope, receive, send)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> bool:
        """Returns whether a reply was begun."""
        task, replied = asyncio.current_task(), False
        assert task is not None

        async def noting(message: Message) -> None:
            nonlocal replied
            replied = True
            await send(message)

        self._under_way.add(task)
        try:
            await self._app(scope, receive, noting)
        except asyncio.CancelledError:
            if not self._stopping:
                raise
            return replied
        finally:
            self._under_way.discard(task)
        return True
