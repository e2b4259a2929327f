"""SQLAlchemy over the same database, for migrations and for queries that are composed. The log itself needs neither."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from sqlalchemy import event
from sqlalchemy.exc import DisconnectionError, SQLAlchemyError
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from crossbook.log.database import POOL_SIZE, POOL_WAIT_SECONDS, Database, failures


class SqlAlchemyPool:
    """It has a pool of its own, so a flood of queries can't keep a key from being checked."""

    def __init__(self, database: Database) -> None:
        self._engine = create_async_engine(
            "postgresql+asyncpg://",
            async_creator=database.connect,
            isolation_level="AUTOCOMMIT",
            pool_size=2,
            max_overflow=POOL_SIZE - 2,
            pool_timeout=POOL_WAIT_SECONDS,
        )
        event.listen(self._engine.sync_engine, "checkout", _replace_if_closed)

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[AsyncConnection]:
        with failures(SQLAlchemyError):
            async with self._engine.connect() as connection:
                yield connection

    async def close(self) -> None:
        await self._engine.dispose()


def _replace_if_closed(connection: Any, *_: object) -> None:
    """Or else the first query after a restart of Postgres would fail, though the venue is ready again."""
    if connection.driver_connection.is_closed():
        raise DisconnectionError
