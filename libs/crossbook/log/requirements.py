"""Whether a database can keep the venue's promises. Only writers ask: any database can still be read and exported."""

from typing import Final

from crossbook.log.database import Database
from crossbook.messages.parsing import InputError

#: SQL_ASCII converts nothing, so it gives back the UTF-8 that it was given.
_WHOLE_ENCODINGS: Final = ("UTF8", "SQL_ASCII")
#: Pages of the log are sized with `pg_column_compression`.
OLDEST_POSTGRES: Final = 14
_SETTINGS = """SELECT current_setting('server_version_num')::int / 10000, current_setting('server_encoding'),
                      current_setting('synchronous_commit'), current_setting('fsync')"""


async def check_requirements(database: Database) -> list[str]:
    """Refuses a database that would lose what was answered. Returns warnings of what only a test should do."""
    ((version, encoding, synchronous_commit, fsync),) = await database.rows(_SETTINGS)
    if version < OLDEST_POSTGRES:
        raise InputError(f"The database runs Postgres {version}. Upgrade it to {OLDEST_POSTGRES} or later.")
    if encoding not in _WHOLE_ENCODINGS:
        raise InputError(
            f"The database's encoding is {encoding}, which can't hold all that a participant may send. Create one "
            "with ENCODING 'UTF8' TEMPLATE template0. If this one has a venue, dump it and restore it there."
        )
    if synchronous_commit == "off":
        raise InputError(
            "The database has synchronous_commit off, so a crash could lose trades that were answered. Turn it on, "
            "or add synchronous_commit=on to the options of CROSSBOOK_DATABASE_URL."
        )
    return ["Postgres has fsync off, so a power cut can destroy the log."] if fsync == "off" else []
