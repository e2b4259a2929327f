"""A connection's requests, from their messages to their answers, in order.

One batch is with matching while the next gathers. A request counts as received only once it is answered, so after a
crash the client is asked for every message whose outcome it hasn't been told.
"""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Final, Generic, Protocol, TypeVar

from crossbook.log.ports import Positions
from crossbook.messages.commands import Command
from crossbook.order_gateway.connections import Connection
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.decisions import Decision, decision_of, until_known
from crossbook.order_gateway.disconnection import ConnectionLease
from crossbook.order_gateway.link import LinkClosed
from crossbook.order_gateway.reporter import Reporter
from crossbook.submission.answer_text import Result

#: While an outcome takes longer than this, fills are reported ahead of it.
_PATIENCE_SECONDS: Final = 0.5

M = TypeVar("M")
M_contra = TypeVar("M_contra", contravariant=True)


class Outlet(Protocol[M_contra]):
    def add(self, message: M_contra) -> None: ...

    async def make_room(self) -> None: ...

    async def flush(self, *, even_if_empty: bool = False) -> None: ...


@dataclass(slots=True)
class Request(Generic[M]):
    """`answer` gets a decision for each command. `only_if_refused` is for one command whose reports say the rest.

    `next_in` is the number that follows its message's, and `names` are those that it gives to orders. One that
    `answers_last` does so once the blotter shows what it did.
    """

    next_in: int
    commands: Sequence[Command] = ()
    answer: Callable[[list[Decision]], Iterable[M]] | None = None
    only_if_refused: bool = False
    names: Sequence[str] = ()
    answers_last: bool = False


class Pipeline(Generic[M]):
    def __init__(
        self, context: Context, connection: Connection, reporter: Reporter, lease: ConnectionLease, outlet: Outlet[M]
    ) -> None:
        self._context, self._connection, self._reporter = context, connection, reporter
        self._lease, self._outlet = lease, outlet
        self._gathered: list[Request[M]] = []
        self._out: list[Request[M]] = []
        self._sending: asyncio.Task[list[Result]] | None = None
        #: The requests that the blotter doesn't show yet, by each of their names.
        self.under_way: dict[str, Request[M]] = {}

    @property
    def is_idle(self) -> bool:
        return not self._out and not self._gathered

    def add(self, request: Request[M]) -> None:
        self._gathered.append(request)
        for name in request.names:
            self.under_way[name] = request

    async def advance(self) -> None:
        """Waits for the batch that is out, sends the next, and meanwhile answers the first."""
        requests, results, known = self._out, await self._results(), self._context.window.ends
        self._out, self._gathered = self._gathered, []
        if commands := [command for request in self._out for command in request.commands]:
            self._sending = asyncio.create_task(self._send(commands))
            if requests:
                await self._let_it_leave()
        if requests:
            await self._answer(requests, results)
            await self._reporter.report(known)

    async def drain(self) -> None:
        while not self.is_idle:
            await self.advance()

    async def pause(self, seconds: float) -> None:
        """Answers all that it has, and takes nothing more for a while."""
        await self.drain()
        await self._outlet.flush()
        await asyncio.sleep(seconds)
        self._require_connection()

    def _require_connection(self) -> None:
        if self._connection.link.has_ended or self._connection.ending is not None:
            raise LinkClosed("the connection ended while its requests waited")

    async def report_all(self) -> None:
        """Everything that has been answered by now, here or over REST."""
        await self._reporter.report(await self._context.window.true_ends())

    def abandon(self) -> None:
        if self._sending is not None and not self._sending.cancel():
            self._sending.exception()
        self._sending = None

    async def _send(self, commands: list[Command]) -> list[Result]:
        ahead = self._lease.before(commands)
        return (await until_known(self._context, ahead + commands, self._connection.caller))[len(ahead) :]

    @staticmethod
    async def _let_it_leave() -> None:
        """A batch passes through several tasks on its way to the broker, and answering would hold them all up."""
        for _ in range(12):
            await asyncio.sleep(0)

    async def _results(self) -> list[Result]:
        if (sending := self._sending) is None:
            return []
        while not (await asyncio.wait([sending], timeout=_PATIENCE_SECONDS))[0]:
            self._require_connection()
            await self._reporter.report(self._context.window.ends)
            await self._outlet.flush()
        results, self._sending = sending.result(), None
        return results

    async def _answer(self, requests: list[Request[M]], results: list[Result]) -> None:
        """An answer comes after the reports of all that went before its request, and ahead of the request's own."""
        progress, reached, position = self._connection.journal.progress, Positions(), 0
        for request in requests:
            its_own, position = results[position : position + len(request.commands)], position + len(request.commands)
            if request.answer is not None and (not request.only_if_refused or its_own[0].refusal):
                for outcome in its_own[0].outcomes if its_own else ():
                    _extend(reached, outcome.entries[0].stream, outcome.entries[0].seq - 1)
                if request.answers_last:
                    _extend_over(reached, its_own)
                await self._reporter.report(reached)
                for message in request.answer([await decision_of(self._context, result) for result in its_own]):
                    await self._outlet.make_room()
                    self._outlet.add(message)
            progress.next_in = request.next_in
            _extend_over(reached, its_own)
        await self._reporter.report(reached)
        for request in requests:
            for name in request.names:
                self.under_way.pop(name, None)


def _extend_over(positions: Positions, results: list[Result]) -> None:
    for result in results:
        for outcome in result.outcomes:
            for entry in outcome.entries:
                _extend(positions, entry.stream, entry.seq)


def _extend(positions: Positions, stream: str, seq: int) -> None:
    if seq > positions.get(stream, 0):
        positions[stream] = seq
