"""Connections to Postgres, and the one error that their failures become."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any, Final

import asyncpg

from crossbook.log.url import BadUrl, DatabaseUrl

POOL_SIZE: Final = 10
POOL_WAIT_SECONDS: Final = 5

Rows = list[Any]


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
        self._url = DatabaseUrl.parse(url)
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
        url = self._url
        with failures():
            try:
                connection = await asyncpg.connect(
                    url.dsn, timeout=url.connect_seconds, command_timeout=self._statement_seconds
                )
            except (OSError, asyncpg.InterfaceError):
                raise  # Some of these, such as a certificate that fails its check, are ValueErrors too.
            except (ValueError, OverflowError):
                raise BadUrl from None
            # asyncpg has no public way to its socket.
            its_socket = connection._transport.get_extra_info("socket")
            for option in url.socket_options if its_socket.family != socket.AF_UNIX else ():
                its_socket.setsockopt(*option)
        return connection

    async def close(self) -> None:
        (await self._pool).terminate()


async def _leave_as_is(connection: asyncpg.Connection) -> None:
    """Nothing sets any state on a pooled connection, and resetting it would double the round trips."""
