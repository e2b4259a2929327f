"""The client of the in-memory venue."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, Unpack
from urllib.parse import unquote

from crossbook.access.audience import view_event
from crossbook.access.callers import Caller
from crossbook.access.interest import Interest
from crossbook.access.problems import Problem, bad_input
from crossbook.client.commands import Commands, events_of, with_ids
from crossbook.client.errors import RequestFailed
from crossbook.client.protocol import FeedOptions
from crossbook.client.values import read, write
from crossbook.messages.codec import Fields, encode
from crossbook.messages.parsing import InputError, parse_batch
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import SECOND_US, Time
from crossbook.simulator.simulator import Simulator
from crossbook.submission.answer_text import Answer
from crossbook.testing import queries
from crossbook.testing.journal import Journal


def _several(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


class MemoryClient(Commands[list[Fields]]):
    """Has `Client`'s methods, with the same results and the same errors."""

    def __init__(self, simulator: Simulator, journal: Journal, code: str) -> None:
        self._simulator, self._journal, self._caller = simulator, journal, Caller("", code, code)

    def send(self, type: str, /, **fields: Any) -> list[Fields]:
        return events_of(self.send_batch([{**fields, "type": type}]))

    def send_batch(self, commands: Iterable[Mapping[str, Any]]) -> list[Fields]:
        try:
            batch = parse_batch(write(with_ids(commands)))
            for command in batch:
                self._caller.sign(command)
        except (InputError, Problem) as error:
            problem = error if isinstance(error, Problem) else bad_input(error)
            raise RequestFailed(problem.status, problem.detail) from None
        outcomes = [self._journal.outcome(self._simulator.submit(command)[0]) for command in batch]
        return list(read(encode([Answer.of(outcome, self._caller.viewer) for outcome in outcomes])))

    def book(self, symbol: str) -> Fields:
        if (depth := self._simulator.book(symbol)) is None:
            raise RequestFailed(404, unknown_instrument(symbol).message)
        return dict(read(encode(depth)))

    def get(self, name: str, /, **parameters: Any) -> Any:
        route, _, id = unquote(name.removeprefix("/v1/")).partition("/")
        if route == "books" and parameters.keys() <= {"depth"}:
            book = self.book(id)
            return book | {side: book[side][: parameters.get("depth")] for side in ("bids", "asks")}
        if route == "session":
            session, *_ = self._journal.tables.all("session")[-1:] or [{"status": "closed"}]
            stage = {field: session.get(field) for field in ("status", "date", "edition")}
            return read(encode(stage | {"now": self._simulator.now, "viewer": self._caller.viewer}))
        return read(encode(queries.answer(self._journal.tables, self._caller.viewer, route, id, parameters)))

    def items(self, name: str, /, **filters: Any) -> Iterator[Fields]:
        yield from self.get(name, **filters | {"limit": len(self._journal.events) + 1})["items"]

    def cursor(self) -> str:
        return str(len(self._journal.events))

    def feed(
        self, cursor: str | None = None, *, timeout: float | None = None, **options: Unpack[FeedOptions]
    ) -> Generator[Fields, None, None]:
        """The events after `cursor`, or else from the start. It has no `book` messages.

        It ends at the present. With a `timeout` it first waits that long for more, by moving the clock.
        """
        underlyings = _several(options.get("underlying", ()))
        listed = [
            it["symbol"] for name in underlyings for it in self.items("instruments", underlying=name, delisted=True)
        ]
        interest = Interest(None, _several(options.get("symbol", ())), underlyings, listed)
        if connection := options.get("connection"):
            self.send("open_connection", connection=connection)
        try:
            for place, event in self._events(int(cursor or 0), timeout):
                if interest.wants(event):
                    yield read(encode({**event, "cursor": str(place)}))
        finally:
            if connection:
                self.send_batch([{"type": "close_connection", "connection": connection}])

    def _events(self, place: int, timeout: float | None) -> Iterator[tuple[int, Fields]]:
        events, simulator = self._journal.events, self._simulator
        last_heard = simulator.now
        while True:
            while place < len(events):
                place += 1
                if (shown := view_event(events[place - 1], self._caller.viewer)) is not None:
                    yield place, shown
                    last_heard = simulator.now
            if timeout is None or simulator.now >= (end := Time(last_heard + round(timeout * SECOND_US))):
                return
            simulator.advance(min(end, *(machine.due for machine in simulator.machines.values())))

    def close(self) -> None:
        """It holds nothing."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
