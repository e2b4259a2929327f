"""The client for asyncio."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Coroutine, Iterable, Mapping
from typing import Any, Self, Unpack

import httpx
from websockets.asyncio.client import connect

from crossbook.client import protocol
from crossbook.client.commands import Commands, events_of
from crossbook.client.values import read
from crossbook.messages.codec import Fields


class AsyncClient(Commands[Coroutine[Any, Any, list[Fields]]]):
    """`Client`, with each method awaited, and `async for` over `items` and `feed`."""

    def __init__(
        self, url: str, key: str, *, attempts: int = protocol.ATTEMPTS, timeout: float = protocol.TIMEOUT_SECONDS
    ) -> None:
        self._endpoint = protocol.Endpoint(url, key, attempts, timeout)
        self._http = httpx.AsyncClient(trust_env=self._endpoint.uses_proxies)

    async def send(self, type: str, /, **fields: Any) -> list[Fields]:
        return events_of(await self.send_batch([{**fields, "type": type}]))

    async def send_batch(self, commands: Iterable[Mapping[str, Any]]) -> list[Fields]:
        return list(await self._perform(self._endpoint.send(commands)))

    async def book(self, symbol: str) -> Fields:
        return dict(await self._perform(self._endpoint.book(symbol)))

    async def get(self, name: str, /, **parameters: object) -> Any:
        return await self._perform(self._endpoint.get(name, parameters))

    async def items(self, name: str, /, **filters: object) -> AsyncIterator[Fields]:
        page = None
        while call := self._endpoint.next_page(name, filters, page):
            page = await self._perform(call)
            for item in page["items"]:
                yield item

    async def cursor(self) -> str:
        return str((await self._perform(self._endpoint.present()))["cursor"])

    async def feed(
        self,
        cursor: str | None = None,
        *,
        timeout: float | None = None,
        **options: Unpack[protocol.FeedOptions],
    ) -> AsyncGenerator[Fields]:
        following = self._endpoint.follow(cursor, options)
        while True:
            try:
                async with connect(following.url, **self._endpoint.socket_options) as socket:
                    while True:
                        try:
                            message = await asyncio.wait_for(socket.recv(), timeout)
                        except TimeoutError:
                            return
                        if event := following.event_in(message):
                            yield event
            except protocol.FEED_FAILURES as failure:
                await asyncio.sleep(following.pause_after(failure))

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _perform(self, call: protocol.Call) -> Any:
        while True:
            try:
                return read(call.body_of(await self._http.send(call.request)))
            except protocol.HTTP_FAILURES as failure:
                await asyncio.sleep(call.pause_after(failure))
