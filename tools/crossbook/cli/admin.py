"""Commands for those who run a venue."""

import asyncio

from crossbook.cli.options import DEFAULT_DATA, DataOption, ShardsOption
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MOD


def migrate(shards: ShardsOption = None) -> None:
    """Create or upgrade the database at CROSSBOOK_DATABASE_URL, create the topics, and admit CROSSBOOK_MOD_KEY.

    With CROSSBOOK_SERVICE_ROLE, also set up a role for the services that can't change what is in the log.
    """
    from crossbook.access.keys import Keys
    from crossbook.local.database import migrated
    from crossbook.runtime.settings import load_settings

    async def run() -> None:
        async with migrated(shards) as log:
            if key := load_settings().mod_key:
                await Keys(log.database).issue(MOD, key.get_secret_value())
            print(f"The database is up to date, with {log.identity.shards} shard(s).")

    asyncio.run(run())


def prepare_upgrade(data: DataOption = DEFAULT_DATA) -> None:
    """Take this version's snapshots while an older version still trades, so that the upgrade starts quickly."""
    from crossbook.cli.upgrade import prepare_snapshots
    from crossbook.local.database import log_of
    from crossbook.local.folder import Folder
    from crossbook.log.entry import Damage
    from crossbook.runtime.telemetry import configure_logging

    async def run() -> None:
        async with log_of(Folder(data)) as log:
            async for stream, seq in prepare_snapshots(log):
                print(f"{stream} is prepared up to entry {seq:,}.", flush=True)

    configure_logging("prepare-upgrade", "warning")
    try:
        asyncio.run(run())
    except Damage as damage:
        raise InputError(str(damage)) from None


def issue_key(data: DataOption = DEFAULT_DATA) -> None:
    """Issue a MOD key straight into the database, and print it. MOD issues all others through the API."""
    from crossbook.access.keys import Keys
    from crossbook.local.database import log_of
    from crossbook.local.folder import Folder

    async def run() -> None:
        async with log_of(Folder(data)) as log:
            print((await Keys(log.database).issue(MOD)).key)

    asyncio.run(run())


def rebuild(data: DataOption = DEFAULT_DATA) -> None:
    """Drop the query tables and build them again from the log. Trading goes on meanwhile; queries get 503."""
    from crossbook.cli.display import progress
    from crossbook.local.database import log_of
    from crossbook.local.folder import Folder
    from crossbook.reporting.rebuild import rebuild_tables
    from crossbook.runtime.settings import load_settings

    async def run() -> None:
        async with log_of(Folder(data)) as log:
            total = sum(head.seq for head in (await log.heads()).values())
            with progress("Rebuilding", total) as show:
                async for done in rebuild_tables(log, load_settings().snapshot_every):
                    show(done)
            print(f"The query tables were rebuilt from {total:,} entries.")

    asyncio.run(run())
