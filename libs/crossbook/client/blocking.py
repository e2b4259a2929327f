"""The client whose methods block."""

import time
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any, Self, Unpack

import httpx
from websockets.sync.client import connect

from crossbook.client import protocol
from crossbook.client.commands import Commands, events_of
from crossbook.client.values import read
from crossbook.messages.codec import Fields


class Client(Commands[list[Fields]]):
    """Speaks for the holder of `key`. It makes up to `attempts` tries at each request, each of `timeout` seconds."""

    def __init__(
        self, url: str, key: str, *, attempts: int = protocol.ATTEMPTS, timeout: float = protocol.TIMEOUT_SECONDS
    ) -> None:
        self._endpoint = protocol.Endpoint(url, key, attempts, timeout)
        self._http = httpx.Client(trust_env=self._endpoint.uses_proxies)

    def send(self, type: str, /, **fields: Any) -> list[Fields]:
        return events_of(self.send_batch([{**fields, "type": type}]))

    def send_batch(self, commands: Iterable[Mapping[str, Any]]) -> list[Fields]:
        """Each command's answer, with its `status` and `events`. A refusal is an answer here, and isn't raised."""
        return list(self._perform(self._endpoint.send(commands)))

    def book(self, symbol: str) -> Fields:
        return dict(self._perform(self._endpoint.book(symbol)))

    def get(self, name: str, /, **parameters: object) -> Any:
        """What `GET /v1/<name>` returns."""
        return self._perform(self._endpoint.get(name, parameters))

    def items(self, name: str, /, **filters: object) -> Iterator[Fields]:
        """Every item of the list `/v1/<name>`, fetched a page at a time."""
        page = None
        while call := self._endpoint.next_page(name, filters, page):
            page = self._perform(call)
            yield from page["items"]

    def cursor(self) -> str:
        """The feed's present end."""
        return str(self._perform(self._endpoint.present())["cursor"])

    def feed(
        self, cursor: str | None = None, *, timeout: float | None = None, **options: Unpack[protocol.FeedOptions]
    ) -> Generator[Fields, None, None]:
        """The events after `cursor`, or from the moment of connecting. A lost socket is resumed.

        It ends once nothing has come for `timeout` seconds, or else never. Orders and quotes may name its
        `connection`, and are cancelled whenever the socket is lost or closed.
        """
        following = self._endpoint.follow(cursor, options)
        while True:
            try:
                with connect(following.url, **self._endpoint.socket_options) as socket:
                    while True:
                        try:
                            message = socket.recv(timeout)
                        except TimeoutError:
                            return
                        if event := following.event_in(message):
                            yield event
            except protocol.FEED_FAILURES as failure:
                time.sleep(following.pause_after(failure))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _perform(self, call: protocol.Call) -> Any:
        return read(perform(call, self._http))


def perform(call: protocol.Call, http: httpx.Client) -> bytes:
    while True:
        try:
            return call.body_of(http.send(call.request))
        except protocol.HTTP_FAILURES as failure:
            time.sleep(call.pause_after(failure))
