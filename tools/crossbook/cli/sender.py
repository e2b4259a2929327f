"""Plays a scenario against a running venue."""

import secrets
import time
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from itertools import groupby, islice
from pathlib import Path
from typing import Any, Final
from urllib.parse import quote

import httpx
import msgspec

from crossbook.client import RequestFailed, Unavailable
from crossbook.client.blocking import perform
from crossbook.client.protocol import Call
from crossbook.files.scenario import Line, ShowBook
from crossbook.local.folder import Folder
from crossbook.messages.codec import Fields, encode, stamped
from crossbook.messages.commands import Command
from crossbook.messages.events import rejection
from crossbook.messages.parsing import MAX_BATCH, InputError
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import MOD, SECOND_US, Time
from crossbook.runtime.clock import wall_clock

BATCH_BYTES: Final = 700_000
#: With the client's pauses between them, these outlast half a minute's outage.
ATTEMPTS: Final = 9
#: After a `wait`, the time that a deadline is given to fire and be committed.
SETTLE_SECONDS: Final = 0.1
SLOWEST: Final = 0.001
#: An event that follows from an older entry of the log than this many is printed without its line.
ENTRIES_REMEMBERED: Final = 100_000


@contextmanager
def connection(data: Path, url: str | None, key: str | None) -> Iterator[httpx.Client]:
    local = url is None
    if url is None:
        described = Folder(data).running_venue()
        url, key = described["url"], described["keys"][MOD]
    try:
        with httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=30, trust_env=not local
        ) as client:
            client.get("/healthz")
            yield client
    except RequestFailed as failure:
        raise InputError(f"The venue answered {failure}") from None
    except Unavailable as failure:
        raise InputError(f"The venue at {url} stopped answering. {failure}") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise InputError(f"No venue answers at {url} ({error}). Start one with `crossbook up`.") from None


def _batches(commands: Sequence[Command]) -> Iterator[bytes]:
    batch: list[bytes] = []
    size = 0
    for command in commands:
        batch.append(encode(command))
        size += len(batch[-1])
        if len(batch) == MAX_BATCH or size > BATCH_BYTES:
            yield b"[%b]" % b",".join(batch)
            batch, size = [], 0
    if batch:
        yield b"[%b]" % b",".join(batch)


def _as_they_fall_due(lines: Iterable[Line], speed: float) -> Iterator[list[Line]]:
    """Lines that a slow venue has made late go together, so the delay doesn't add up."""
    began, start = time.monotonic(), None
    ready: list[Line] = []
    for line in lines:
        start = line.at if start is None else start
        due = began + (line.at - start) / SECOND_US / speed
        if ready and (due > time.monotonic() or len(ready) == MAX_BATCH):
            yield ready
            ready = []
        if (early := due - time.monotonic()) > 0:
            time.sleep(early)
        ready.append(line)
    yield ready


def _runs(lines: Iterable[Line]) -> Iterator[tuple[bool, list[Line]]]:
    """Runs of commands, each a batch at most, and runs of the other lines. Each comes with whether it is commands."""
    for are_commands, group in groupby(lines, lambda line: isinstance(line.action, Command)):
        while run := list(islice(group, MAX_BATCH)):
            yield are_commands, run


class Sender:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        self._cursor = "now"
        self._lines_of_commands: dict[tuple[str, str], deque[int]] = defaultdict(deque)
        self._lines_of_entries: OrderedDict[tuple[str, int], int | None] = OrderedDict()

    def answers_to(self, commands: Sequence[Command]) -> Iterator[Fields]:
        for command in commands:
            _name(command)
        for batch in _batches(commands):
            for answer in msgspec.json.decode(self._post(batch)):
                yield from answer["events"]

    def play(self, lines: Iterable[Line], speed: float | None = None) -> Iterator[Fields]:
        """The events come from the venue's log, not from the answers, so deadlines and alerts are among them."""
        if self._get("/v1/session")["viewer"] != MOD:
            raise InputError("Sending a scenario takes a MOD key.")
        yield from self._new_events()
        if speed is None:
            yield from self._play(lines, waits=True)
            return
        for due in _as_they_fall_due(lines, speed):
            yield from self._play(due, waits=False)

    def _play(self, lines: Iterable[Line], *, waits: bool) -> Iterator[Fields]:
        previous: Time | None = None
        for are_commands, run in _runs(lines):
            previous = run[0].at if previous is None else previous
            if are_commands:
                self._send(run)
            for line in run:
                if isinstance(line.action, ShowBook):
                    yield from self._new_events()
                    yield self._book(line, line.action.symbol)
                elif not are_commands:
                    time.sleep(waits * max(0, line.at - previous) / SECOND_US + SETTLE_SECONDS)
                previous = line.at
            yield from self._new_events()

    def _send(self, run: list[Line]) -> None:
        # The entries of earlier runs have all been read, and one of their ids may come again.
        self._lines_of_commands.clear()
        commands = [line.action for line in run if isinstance(line.action, Command)]
        for line, command in zip(run, commands, strict=True):
            _name(command)
            self._lines_of_commands[command.by, command.id].append(line.number)
        for batch in _batches(commands):
            self._post(batch)

    def _new_events(self) -> Iterator[Fields]:
        more = True
        while more:
            page = self._get("/v1/events", cursor=self._cursor, limit=10_000)
            self._cursor, more = page["cursor"], page["next"] is not None
            for event in page["items"]:
                origin = event.pop("origin")
                if (line := self._line(origin)) is not None:
                    yield {"type": None, "at": None, "line": line, **event}
                elif "by" not in origin:
                    yield event

    def _line(self, origin: Fields) -> int | None:
        place = origin["stream"], origin["seq"]
        if place not in self._lines_of_entries:
            if "source" in origin:
                line = self._lines_of_entries.get(tuple(origin["source"]))
            elif "continues" in origin:
                line = self._lines_of_entries.get((origin["stream"], origin["continues"]))
            elif lines := self._lines_of_commands.get((origin.get("by", ""), origin.get("id", ""))):
                # The last line stays, since a command that goes to every shard has an entry in each.
                line = lines.popleft() if len(lines) > 1 else lines[0]
            else:
                line = None
            self._lines_of_entries[place] = line
            if len(self._lines_of_entries) > ENTRIES_REMEMBERED:
                self._lines_of_entries.popitem(last=False)
        return self._lines_of_entries[place]

    def _book(self, line: Line, symbol: str) -> Fields:
        try:
            book = self._get(f"/v1/books/{quote(symbol, safe='')}")
        except RequestFailed as failure:
            if failure.status != HTTPStatus.NOT_FOUND:
                raise
            book = rejection("", "", unknown_instrument(symbol))
        return stamped(book, wall_clock(), line=line.number)

    def _get(self, path: str, **parameters: str | int) -> Any:
        return msgspec.json.decode(self._perform(self._client.build_request("GET", path, params=parameters)))

    def _post(self, batch: bytes) -> bytes:
        """Every command has an id, so a batch whose outcome is unknown is simply sent again."""
        return self._perform(self._client.build_request("POST", "/v1/commands", content=batch))

    def _perform(self, request: httpx.Request) -> bytes:
        return perform(Call(request, ATTEMPTS), self._client)


def _name(command: Command) -> None:
    command.id = command.id or secrets.token_hex(10)
