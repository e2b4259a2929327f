"""Reaches the database for a one-off task, wherever it is."""

import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager

from crossbook.local.folder import Folder, FolderInUse
from crossbook.local.postgres import running_postgres
from crossbook.log.database import Database, DatabaseUnavailable
from crossbook.log.migrate import migrate
from crossbook.log.postgres import PostgresLog
from crossbook.log.requirements import check_requirements
from crossbook.log.roles import set_up_service_role
from crossbook.messages.parsing import InputError
from crossbook.runtime.settings import load_settings
from crossbook.runtime.topics import all_topics


@asynccontextmanager
async def connected(url: str | None) -> AsyncIterator[Database]:
    if url is None:
        raise InputError("Set CROSSBOOK_DATABASE_URL to the venue's Postgres, such as postgresql://user:pw@host/db.")
    database = Database(url)
    try:
        yield database
    except DatabaseUnavailable as error:
        raise InputError(f"The database can't be used: {error}") from None
    finally:
        await database.close()


@asynccontextmanager
async def migrated(shards: int | None) -> AsyncIterator[PostgresLog]:
    """Sets up the database, the services' role and the topics, as the settings say. Warnings go to standard error."""
    settings = load_settings()
    async with connected(settings.database_url) as database:
        warnings = await check_requirements(database)
        log = await migrate(database, shards)
        if settings.service_role:
            from crossbook.query_tables import SCHEMA

            password = settings.service_password.get_secret_value() if settings.service_password else None
            await set_up_service_role(database, settings.service_role, password, SCHEMA)
        if settings.kafka_servers:
            from crossbook.runtime.kafka_clients import BrokerUnavailable
            from crossbook.runtime.topic_setup import set_up_topics

            try:
                warnings += await set_up_topics(settings, all_topics(log.identity.shards))
            except BrokerUnavailable as error:
                raise InputError(str(error)) from None
        for warning in warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        yield log


@asynccontextmanager
async def log_of(folder: Folder) -> AsyncIterator[PostgresLog]:
    with database_url(folder) as url:
        async with connected(url) as database:
            yield await PostgresLog.open(database)


@contextmanager
def database_url(folder: Folder) -> Iterator[str]:
    """That of the running venue; else of the folder's own Postgres, started for the while; else the setting."""
    with ExitStack() as stack:
        if folder.postgres.exists() or folder.venue_file.exists():
            try:
                stack.enter_context(folder.locked())
            except FolderInUse:
                if not folder.venue_file.exists():
                    raise
                yield folder.running_venue()["database_url"]
                return
        if folder.postgres.exists():
            yield stack.enter_context(running_postgres(folder)).url
        elif url := load_settings().database_url:
            yield url
        else:
            raise InputError(f"{folder.path} holds no venue. Pass --data DIR, or set CROSSBOOK_DATABASE_URL.")
