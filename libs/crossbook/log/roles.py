"""The services' role in Postgres, which can read the log and append to it, and can change nothing that is in it."""

import hmac
import secrets
from base64 import b64encode
from hashlib import pbkdf2_hmac, sha256
from typing import Final

from crossbook.log.database import Database, Session
from crossbook.messages.parsing import InputError

#: Every table that a migration creates, and what the services may do to it.
PRIVILEGES: Final = {
    "venue": "SELECT",
    "log": "SELECT, INSERT",
    "checkpoints": "SELECT, INSERT",
    "snapshots": "SELECT, INSERT, UPDATE, DELETE",
    "writers": "SELECT, INSERT, UPDATE",
    "api_keys": "SELECT, INSERT, UPDATE (revoked)",
    "logins": "SELECT, INSERT, UPDATE, DELETE",
    "sent_messages": "SELECT, INSERT, DELETE",
    "feed_pages": "SELECT, INSERT, DELETE",
    "feed_progress": "SELECT, UPDATE",
}

_SCRAM_ROUNDS: Final = 4096
_PLACE = (
    "SELECT quote_ident(current_database()), relnamespace::regnamespace::text FROM pg_class WHERE oid = 'log'::regclass"
)
# The owner of a table can disable its trigger, and the owner of its schema or database can drop it.
_POWER_OVER_THE_LOG = """
    SELECT FROM pg_roles other, pg_class log, pg_namespace schema, pg_database database
    WHERE log.oid = 'log'::regclass AND schema.oid = relnamespace AND datname = current_database()
    AND pg_has_role($1::name, other.oid, 'MEMBER')
    AND (rolsuper OR rolcreaterole OR other.oid IN (relowner, nspowner, datdba)
         OR rolname IN ('pg_write_server_files', 'pg_execute_server_program')
         OR has_table_privilege(other.oid, log.oid, 'DELETE, TRUNCATE, TRIGGER')
         OR has_any_column_privilege(other.oid, log.oid, 'UPDATE'))"""


async def set_up_service_role(database: Database, name: str, password: str | None, own_schema: str) -> None:
    """Creates the role if need be, and gives it `PRIVILEGES` and `own_schema`. It does all of that, or nothing."""
    session, role = Session(await database.connect()), _quoted(name)
    async with session.transaction():
        if not await session.rows("SELECT FROM pg_roles WHERE rolname = $1", name):
            await session.rows(f"CREATE ROLE {role} LOGIN")
        await _grant_privileges(session, role)
        if await session.rows(_POWER_OVER_THE_LOG, name):
            raise InputError(
                f"CROSSBOOK_SERVICE_ROLE: {name} could change the log, as an owner, an administrator or a member of "
                "such a role. Name a role that is only for the services, or one that doesn't exist yet."
            )
        if password is not None:
            await session.rows(f"ALTER ROLE {role} PASSWORD '{_scram_verifier(password)}'")
        await _hand_over(session, _quoted(own_schema), name)
    session.end()


async def _grant_privileges(session: Session, role: str) -> None:
    ((database, schema),) = await session.rows(_PLACE)
    await session.rows(f"GRANT CONNECT ON DATABASE {database} TO {role}")
    await session.rows(f"GRANT USAGE ON SCHEMA {schema} TO {role}")
    for table, privileges in PRIVILEGES.items():
        await session.rows(f"REVOKE ALL ON {table} FROM {role}")
        await session.rows(f"GRANT {privileges} ON {table} TO {role}")


async def _hand_over(session: Session, schema: str, name: str) -> None:
    """We join the role, so that each can use the tables that the other builds there, as `crossbook rebuild` does."""
    role = _quoted(name)
    if not await session.rows("SELECT WHERE pg_has_role($1::name, 'USAGE')", name):
        await session.rows(f"GRANT {role} TO CURRENT_USER")
    await session.rows(f"CREATE SCHEMA IF NOT EXISTS {schema}")
    await session.rows(f"ALTER SCHEMA {schema} OWNER TO {role}")
    await session.rows(f"GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO {role}")
    await session.rows(f"ALTER DEFAULT PRIVILEGES IN SCHEMA {schema} GRANT ALL ON TABLES TO {role}")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _scram_verifier(password: str) -> str:
    """What Postgres would store (RFC 5803). Sending this keeps the password out of the server's log."""
    salt = secrets.token_bytes(16)
    salted = pbkdf2_hmac("sha256", password.encode("ascii"), salt, _SCRAM_ROUNDS)
    stored_key = sha256(hmac.digest(salted, b"Client Key", "sha256")).digest()
    parts = [b64encode(part).decode() for part in (salt, stored_key, hmac.digest(salted, b"Server Key", "sha256"))]
    return "SCRAM-SHA-256${}:{}${}:{}".format(_SCRAM_ROUNDS, *parts)
