"""Connections to Postgres, and the one error that their failures become."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any, Final

import asyncpg

from crossbook.messages.parsing import InputError

POOL_SIZE: Final = 10
CONNECT_SECONDS: Final = 3
POOL_WAIT_SECONDS: Final = 5

Rows = list[Any]

_PORTS: Final = re.compile(r":([0-9]+)(?=[,/?]|$)")


class DatabaseUnavailable(Exception):
    """Postgres didn't do what was asked, or didn't say. A write may or may not have been committed."""


@contextmanager
def failures(*also: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError, OSError, *also) as error:
        cause = getattr(error, "orig", None) or error
        raise DatabaseUnavailable(str(cause).partition("\n")[0] or type(cause).__name__) from error


class Session:
    """One connection, to hold a lock or run a transaction on. Any failure ends it, and so rolls back."""

    def __init__(self, connection: asyncpg.Connection) -> None:
        self._connection = connection

    async def rows(self, sql: str, *parameters: object) -> Rows:
        with failures():
            try:
                rows: Rows = await self._connection.fetch(sql, *parameters)
            except BaseException:
                self.end()
                raise
            return rows

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[None]:
        try:
            await self.rows("BEGIN")
            yield
            await self.rows("COMMIT")
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        """Waits for nothing, since the server may be frozen."""
        with suppress(asyncpg.InterfaceError):
            self._connection.terminate()


class Database:
    """A pool of connections, on which each statement commits by itself."""

    def __init__(self, url: str, *, statement_seconds: float = 60) -> None:
        # asyncpg reads the URL itself, so that libpq's options, such as sslmode, work as users expect.
        self._url = url.replace("postgresql+asyncpg://", "postgresql://", 1)
        self._statement_seconds = statement_seconds
        self._pool = asyncpg.create_pool(
            connect=lambda *_, **__: self.connect(), min_size=0, max_size=POOL_SIZE, reset=_leave_as_is
        )

    async def rows(self, sql: str, *parameters: object) -> Rows:
        with failures():
            pool = await self._pool
            async with asyncio.timeout(POOL_WAIT_SECONDS):
                connection = await pool.acquire()
            try:
                return await Session(connection).rows(sql, *parameters)
            finally:
                await pool.release(connection)

    async def connect(self) -> asyncpg.Connection:
        """A new connection, which the caller owns."""
        try:
            # uvloop would take a port that is too large for another one.
            if any(int(port) > 65_535 for port in _PORTS.findall(self._url.rpartition("@")[2])):
                raise OverflowError
            with failures():
                return await asyncpg.connect(
                    self._url, timeout=CONNECT_SECONDS, command_timeout=self._statement_seconds
                )
        except (ValueError, OverflowError):
            # The error may quote a part of the password.
            raise InputError(
                "CROSSBOOK_DATABASE_URL: Expected a URL such as postgresql://user:pw@host:5432/db"
            ) from None

    async def close(self) -> None:
        (await self._pool).terminate()


async def _leave_as_is(connection: asyncpg.Connection) -> None:
    """Nothing sets any state on a pooled connection, and resetting it would double the round trips."""
