"""Brings a database's schema up to date."""

import secrets

from crossbook.log.database import Database
from crossbook.log.postgres import PostgresLog
from crossbook.messages.parsing import InputError
from crossbook.shipped import shipped_folder

_CREATE_VENUE = "INSERT INTO venue (id, shards, cursor_key) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING"


async def migrate(database: Database, shards: int | None = None) -> PostgresLog:
    """`shards` is fixed the first time, and defaults to 1."""
    if await _revision(database) != _latest_revision():
        await _upgrade(database)
    await database.rows(_CREATE_VENUE, secrets.token_hex(8), shards or 1, secrets.token_bytes(32))
    log = await PostgresLog.open(database)
    if shards not in (None, log.identity.shards):
        raise InputError(
            f"This venue's data has {log.identity.shards} shard(s), not {shards}. Each instrument's history lives in "
            "its shard's stream, so the count can't change: keep it, or start a new venue."
        )
    return log


async def require_migrated(database: Database) -> None:
    """The services need this version's tables. Reading a log needs none of them."""
    ((migrated,),) = await database.rows("SELECT to_regclass('sent_messages') IS NOT NULL")
    if not migrated:
        raise InputError("The database is from an earlier version. Stop every service, and run `crossbook migrate`.")


async def _revision(database: Database) -> str | None:
    ((migrated,),) = await database.rows("SELECT to_regclass('alembic_version') IS NOT NULL")
    rows = await database.rows("SELECT version_num FROM alembic_version") if migrated else []
    return str(rows[0]["version_num"]) if rows else None


def _latest_revision() -> str:
    """Each script's name starts with its revision. Alembic could tell too, but is slow to load at every start."""
    return max(script.name.partition("_")[0] for script in shipped_folder("migrations").glob("versions/*.py"))


async def _upgrade(database: Database) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    from crossbook.log.sqlalchemy_pool import SqlAlchemyPool

    config, alchemy = Config(), SqlAlchemyPool(database)
    config.set_main_option("script_location", str(shipped_folder("migrations")).replace("%", "%%"))
    try:
        async with alchemy.connection() as connection:
            await connection.execution_options(isolation_level="READ COMMITTED")
            await connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('crossbook migrations'))")
            config.attributes["connection"] = connection.sync_connection
            await connection.run_sync(lambda _: command.upgrade(config, "head"))
            await connection.commit()
    except CommandError as error:
        raise InputError(f"The database was migrated by a later version of Crossbook ({error}). Upgrade.") from None
    finally:
        await alchemy.close()
