"""What to send, what a reply means, and when to try again. There is no I/O here, so both clients share it."""

import random
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, Final, TypedDict
from urllib.parse import quote

import httpx
from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus

from crossbook.client.commands import with_ids
from crossbook.client.errors import RequestFailed, Unavailable
from crossbook.client.values import read, write
from crossbook.messages.codec import Fields

ATTEMPTS: Final = 8
TIMEOUT_SECONDS: Final = 30.0
FIRST_PAUSE_SECONDS: Final = 0.1
LONGEST_PAUSE_SECONDS: Final = 30.0
PAGE_SIZE: Final = 500
MAX_MESSAGE_BYTES: Final = 16 * 2**20

_PASSING_STATUSES: Final = (429, 500, 502, 503, 504)
#: The feed's close codes that no reconnection gets past, and the status that stands for each.
_FINAL_CLOSE_CODES: Final = {1008: 401, 4410: 410}
_LOOPBACK: Final = ("localhost", "127.0.0.1", "::1")


class FeedOptions(TypedDict, total=False):
    connection: str | None
    symbol: str | Sequence[str]
    underlying: str | Sequence[str]
    depth: int


class TryAgain(Exception):
    def __init__(self, detail: str, after_seconds: int) -> None:
        super().__init__(detail)
        self.after_seconds = after_seconds


#: What a later attempt may get past.
HTTP_FAILURES: Final = (TryAgain, httpx.TransportError)
FEED_FAILURES: Final = (ConnectionClosed, InvalidHandshake, OSError, EOFError)


def _failure(status: int, retry_after: str, body: bytes) -> TryAgain | RequestFailed:
    try:
        detail = str(read(body)["detail"])
    except (ValueError, KeyError, TypeError):
        # A proxy's page, perhaps.
        detail = body[:200].decode(errors="replace")
    if status in _PASSING_STATUSES:
        return TryAgain(f"{status}: {detail}", int(retry_after) if retry_after.isdecimal() else 0)
    return RequestFailed(status, detail)


class Retries:
    def __init__(self, attempts: int, commands: Sequence[Fields] = ()) -> None:
        self._attempts, self._commands = attempts, commands
        self._failures = 0

    def pause_after(self, failure: Exception) -> float:
        """The seconds to wait: doubling, spread so that clients don't return together, and no less than was asked."""
        if isinstance(failure, RequestFailed):
            raise failure
        self._failures += 1
        if self._failures >= self._attempts:
            cause = str(failure) or type(failure).__name__
            raise Unavailable(f"No answer after attempt {self._failures}. {cause}", self._commands) from failure
        backoff = FIRST_PAUSE_SECONDS * 2.0 ** min(self._failures - 1, 16) * random.uniform(1, 1.5)
        return min(LONGEST_PAUSE_SECONDS, max(backoff, failure.after_seconds if isinstance(failure, TryAgain) else 0))


class Call(Retries):
    """One request, the same at every attempt."""

    def __init__(self, request: httpx.Request, attempts: int, commands: Sequence[Fields] = ()) -> None:
        super().__init__(attempts, commands)
        self.request = request

    def body_of(self, response: httpx.Response) -> bytes:
        if response.is_success:
            return response.content
        raise _failure(response.status_code, response.headers.get("retry-after", ""), response.content)


class Following(Retries):
    """A reader's place in the feed, which outlasts its connections."""

    def __init__(self, stream: httpx.URL, cursor: str | None, attempts: int) -> None:
        super().__init__(attempts)
        self._stream, self._cursor = stream, cursor or "now"

    @property
    def url(self) -> str:
        return str(self._stream.copy_set_param("cursor", self._cursor))

    def event_in(self, message: str | bytes) -> Fields | None:
        event: Fields = read(message)
        self._cursor, self._failures = event["cursor"], 0
        return None if event["type"] == "subscribed" else event

    def pause_after(self, failure: Exception) -> float:
        if isinstance(failure, InvalidStatus):
            denial = failure.response
            failure = _failure(denial.status_code, denial.headers.get("retry-after", ""), bytes(denial.body))
        elif isinstance(failure, ConnectionClosed) and failure.rcvd and failure.rcvd.code in _FINAL_CLOSE_CODES:
            failure = RequestFailed(_FINAL_CLOSE_CODES[failure.rcvd.code], failure.rcvd.reason)
        return super().pause_after(failure)


class Endpoint:
    """A venue's address, and a key to it."""

    def __init__(self, url: str, key: str, attempts: int, timeout: float) -> None:
        self._url, self._attempts, self._timeout = httpx.URL(url), attempts, timeout
        if self._url.scheme not in ("http", "https") or not self._url.host:
            raise ValueError(f"Expected the venue's address, such as http://127.0.0.1:8000, not {url!r}")
        if not key.strip() or not (key.isascii() and key.strip().isprintable()):
            raise ValueError("Expected the key that the venue issued")
        self._headers = {"Authorization": f"Bearer {key.strip()}"}
        self.uses_proxies = self._url.host not in _LOOPBACK

    @property
    def socket_options(self) -> dict[str, Any]:
        return {
            "additional_headers": self._headers,
            "open_timeout": self._timeout,
            "close_timeout": 1,
            "max_size": MAX_MESSAGE_BYTES,
            "proxy": self.uses_proxies or None,
        }

    def send(self, commands: Iterable[Mapping[str, Any]]) -> Call:
        batch = with_ids(commands)
        request = self._request("POST", "commands", {}, write(batch))
        request.headers["Content-Type"] = "application/json"
        return Call(request, self._attempts, batch)

    def get(self, name: str, parameters: Mapping[str, object]) -> Call:
        return Call(self._request("GET", name, parameters, None), self._attempts)

    def book(self, symbol: str) -> Call:
        # Dots too, or a symbol such as ".." would be read as a step in the path.
        return self.get(f"books/{quote(symbol, safe='').replace('.', '%2E')}", {})

    def present(self) -> Call:
        return self.get("events", {"cursor": "now"})

    def next_page(self, name: str, filters: Mapping[str, object], page: Fields | None) -> Call | None:
        if page is None:
            return self.get(name, {"limit": PAGE_SIZE, **filters})
        return self.get(name, {"limit": PAGE_SIZE, **filters, "cursor": page["next"]}) if page["next"] else None

    def follow(self, cursor: str | None, options: FeedOptions) -> Following:
        scheme = "wss" if self._url.scheme == "https" else "ws"
        given = {name: value for name, value in options.items() if value is not None}
        stream = self._route("stream").copy_with(scheme=scheme, params=given)
        return Following(stream, cursor, self._attempts)

    def _route(self, name: str) -> httpx.URL:
        return httpx.URL(f"{str(self._url).rstrip('/')}/v1/{name.removeprefix('/v1/')}")

    def _request(self, method: str, name: str, parameters: Mapping[str, object], body: bytes | None) -> httpx.Request:
        query = {field.removesuffix("_"): _text(value) for field, value in parameters.items() if value is not None}
        timeouts = {"timeout": httpx.Timeout(self._timeout).as_dict()}
        url = self._route(name).copy_merge_params(query)
        return httpx.Request(method, url, headers=self._headers, content=body, extensions=timeouts)


def _text(value: object) -> str:
    return value.isoformat() if isinstance(value, datetime) else str(value)
