"""What a logged-on connection does in any protocol: its parts, its tasks, its reporting, and how it is wound up."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Generic, NoReturn

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.ports import Positions
from crossbook.order_gateway.admission import Admission
from crossbook.order_gateway.connections import Connection
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.disconnection import ConnectionLease
from crossbook.order_gateway.journal import ClaimLost
from crossbook.order_gateway.link import LinkClosed
from crossbook.order_gateway.orders import Notice, Report
from crossbook.order_gateway.pipeline import M, Outlet, Pipeline, Request
from crossbook.order_gateway.reporter import Reporter

#: What is handled before other connections get their turn: some 500 orders.
TURN_BYTES: Final = 80_000


class Conversing(ABC, Generic[M]):
    """`name` is what matching knows the connection by."""

    def __init__(self, context: Context, connection: Connection, name: str, outlet: Outlet[M]) -> None:
        self._context, self._connection, self._outlet = context, connection, outlet
        self._link, self._journal, self._progress = connection.link, connection.journal, connection.journal.progress
        self._reporter = Reporter(context.window, self._journal, outlet.make_room)
        self._lease = ConnectionLease(context, name, connection.caller, self._reporter.blotter)
        self._pipeline = Pipeline(context, connection, self._reporter, self._lease, outlet)
        self._admission = Admission(context, context.authenticator.usage(connection.caller), self._pipeline.pause)
        self._is_restored = False

    async def run(self) -> None:
        try:
            await self._log_on()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_time())
                tasks.create_task(self._lease.keep())
                await self._converse()
        except* LinkClosed:
            await self._leave()
            raise
        except* Exception:
            self._pipeline.abandon()
            await self._cancel_what_goes_with_the_link()
            raise
        finally:
            self._pipeline.abandon()

    @abstractmethod
    async def _log_on(self) -> None: ...

    @abstractmethod
    async def _converse(self) -> NoReturn: ...

    @abstractmethod
    async def _keep_time(self) -> NoReturn: ...

    async def _restore(self, tell: Callable[[Report | Notice], None]) -> None:
        await self._reporter.restore(tell)
        self._is_restored = True

    async def _catch_up(self) -> None:
        """Reports what the login missed, and ends what its last connection left."""
        await self._pipeline.report_all()
        if leftovers := self._lease.left_open():
            self._pipeline.add(Request(self._progress.next_in, leftovers))
            await self._pipeline.drain()

    async def _report(self, up_to: Positions) -> None:
        await self._reporter.report(up_to)
        snapshot = self._reporter.snapshot_if_due()
        await self._outlet.flush(even_if_empty=snapshot is not None)
        if snapshot is not None:
            await self._journal.save_snapshot(snapshot)
        await self._link.wait_for_room()

    async def _cancel_what_goes_with_the_link(self) -> None:
        await self._lease.close()

    async def _leave(self) -> None:
        """Marked orders are cancelled before the login is free again. Their reports wait for its next logon."""
        self._pipeline.abandon()
        self._link.close()
        await self._cancel_what_goes_with_the_link()
        with suppress(DatabaseUnavailable, ClaimLost):
            await self._outlet.flush(even_if_empty=True)
            if self._is_restored and (snapshot := self._reporter.snapshot_if_due(leaving=True)):
                await self._journal.save_snapshot(snapshot)
