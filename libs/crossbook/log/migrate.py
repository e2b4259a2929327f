"""Brings a database's schema up to date."""

import secrets
from importlib.util import find_spec
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, text

from crossbook.log.alchemy import Alchemy
from crossbook.log.database import Database
from crossbook.log.postgres import PostgresLog
from crossbook.messages.parsing import InputError

_CREATE_VENUE = text("INSERT INTO venue (id, shards, cursor_key) VALUES (:id, :shards, :key) ON CONFLICT DO NOTHING")


async def migrate(database: Database, shards: int | None = None) -> PostgresLog:
    """`shards` is fixed the first time, and defaults to 1."""
    alchemy = Alchemy(database)
    try:
        async with alchemy.connection() as connection:
            await connection.execution_options(isolation_level="READ COMMITTED")
            await connection.execute(text("SELECT pg_advisory_xact_lock(hashtext('crossbook migrations'))"))
            await connection.run_sync(_upgrade)
            venue = {"id": secrets.token_hex(8), "shards": shards or 1, "key": secrets.token_bytes(32)}
            await connection.execute(_CREATE_VENUE, venue)
            await connection.commit()
    finally:
        await alchemy.close()
    log = await PostgresLog.open(database)
    if shards not in (None, log.identity.shards):
        raise InputError(
            f"This venue's data has {log.identity.shards} shard(s), not {shards}. Each instrument's history lives in "
            "its shard's stream, so the count can't change: keep it, or start a new venue."
        )
    return log


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise InputError(f"The database was migrated by a later version of Crossbook ({error}). Upgrade.") from None


def _scripts() -> Path:
    """A checkout's own migrations, or else the copy that a wheel installs."""
    here = Path(__file__).resolve()
    if here.parents[2].name == "libs":
        return here.parents[3] / "migrations"
    installed = find_spec("crossbook_migrations")
    assert installed is not None
    assert installed.submodule_search_locations
    return Path(installed.submodule_search_locations[0])
