"""A login's stored session, which one copy of the gateway holds at a time.

It keeps each message as it was sent, and not just its place in the log: a resend is then the same after an upgrade
too, and needs no second way to make a report.
"""

import secrets
import time
from collections.abc import AsyncIterator
from typing import Final

import msgspec

from crossbook.access.logins import IS_HELD, Login, Progress, as_text
from crossbook.log.database import Database, DatabaseUnavailable, Rows, Session

KEPT_DAYS: Final = 7
_ROWS_AT_ONCE: Final = 16
#: The server, or the network, may have dropped a connection that has been idle for longer.
_KEPT_IDLE_SECONDS: Final = 60

_CLAIM = f"""UPDATE logins SET claim = $2, holder_pid = $3, beat = now() WHERE login = $1 AND NOT {IS_HELD}
    RETURNING record, progress, snapshot"""
_ABANDONED = f"SELECT login FROM logins WHERE progress::jsonb -> 'guarded' <> '[]' AND NOT {IS_HELD}"
_BEAT = "UPDATE logins SET beat = now() WHERE login = ANY($1) AND claim = ANY($2) RETURNING claim, record"
# Each of these does nothing unless the claim still stands, which fences a copy that was taken for dead.
_OURS = "login = $1 AND claim = $2"
_COMMIT = f"""
    WITH ours AS (UPDATE logins SET progress = $3 WHERE {_OURS} RETURNING login),
    kept AS (INSERT INTO sent_messages (login, last_number, messages)
             SELECT login, $4, $5 FROM ours WHERE $5 <> ''::bytea)
    SELECT FROM ours"""
_START_AGAIN = f"""
    WITH ours AS (UPDATE logins SET progress = $3 WHERE {_OURS} RETURNING login),
    forgotten AS (DELETE FROM sent_messages WHERE login = (SELECT login FROM ours))
    SELECT FROM ours"""
_SAVE_SNAPSHOT = f"UPDATE logins SET snapshot = $3 WHERE {_OURS}"
_RELEASE = f"UPDATE logins SET claim = NULL WHERE {_OURS}"
_FORGET_OLD = f"DELETE FROM sent_messages WHERE at < now() - interval '{KEPT_DAYS} days'"
_SENT = f"""SELECT last_number, messages FROM sent_messages WHERE login = $1 AND last_number >= $2
    ORDER BY last_number LIMIT {_ROWS_AT_ONCE}"""


class ClaimLost(Exception):
    """The login was removed, or another copy of the gateway has taken it over."""


class _Connections:
    """The pool, and one connection that is kept at hand. Taking one from the pool would delay a lone order's answer."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._kept: Session | None = None
        self._is_busy = self._is_closed = False
        self._last_used = 0.0

    async def rows(self, sql: str, *parameters: object) -> Rows:
        if self._is_busy or self._is_closed:
            return await self._database.rows(sql, *parameters)
        if time.monotonic() - self._last_used > _KEPT_IDLE_SECONDS:
            self._drop()
        session, self._kept, self._is_busy = self._kept, None, True
        try:
            session = session or Session(await self._database.connect())
            rows = await session.rows(sql, *parameters)
        finally:
            self._is_busy = False
        self._kept, self._last_used = session, time.monotonic()
        if self._is_closed:
            self._drop()
        return rows

    def close(self) -> None:
        self._is_closed = True
        self._drop()

    def _drop(self) -> None:
        if self._kept is not None:
            self._kept.end()
        self._kept = None


class Journal:
    def __init__(self, database: _Connections, claim: str, record: str, progress: str, snapshot: bytes | None) -> None:
        self.login = msgspec.json.decode(record, type=Login)
        self.progress = msgspec.json.decode(progress, type=Progress)
        self.claim, self.snapshot = claim, snapshot
        self._database = database
        self._is_in_doubt = False

    async def commit(self, messages: bytes) -> None:
        """Stores `progress` as it is at this moment, with the messages that end just before its `next_out`."""
        await self._write(_COMMIT, as_text(self.progress), self.progress.next_out - 1, messages)

    async def start_again(self) -> None:
        """Numbers from 1. What hasn't been reported yet still will be."""
        progress = self.progress
        progress.next_in = progress.next_out = 1
        progress.series = secrets.token_hex(4)
        await self._write(_START_AGAIN, as_text(progress))

    async def sent(self, numbers: range) -> AsyncIterator[bytes]:
        """The commits that have any of these numbers, in order."""
        after = numbers.start
        while after < numbers.stop and (rows := await self._database.rows(_SENT, self.login.login, after)):
            for last_number, messages in rows:
                if after < numbers.stop:
                    yield messages
                after = last_number + 1

    async def save_snapshot(self, snapshot: bytes) -> None:
        await self._database.rows(_SAVE_SNAPSHOT, self.login.login, self.claim, snapshot)

    async def release(self) -> None:
        await self._database.rows(_RELEASE, self.login.login, self.claim)

    async def _write(self, sql: str, *values: object) -> None:
        """After a write that failed or was cancelled, another could store numbers whose messages were never kept."""
        if self._is_in_doubt:
            raise DatabaseUnavailable("the outcome of a commit is unknown")
        self._is_in_doubt = True
        if not await self._database.rows(sql, self.login.login, self.claim, *values):
            raise ClaimLost
        self._is_in_doubt = False


class Journals:
    """This copy's claims last as long as one database session, so another copy sees at once that it was killed."""

    def __init__(self, database: Database, session: Session, pid: int) -> None:
        self._database, self._session, self._pid = _Connections(database), session, pid

    @classmethod
    async def open(cls, database: Database) -> "Journals":
        session = Session(await database.connect())
        # A beat that a crash loses is not missed.
        await session.rows("SET synchronous_commit = off")
        ((pid,),) = await session.rows("SELECT pg_backend_pid()")
        return cls(database, session, pid)

    async def claim(self, login: str) -> Journal | None:
        """None while another connection has the login."""
        rows = await self._database.rows(_CLAIM, login, claim := secrets.token_hex(8), self._pid)
        return Journal(self._database, claim, *rows[0]) if rows else None

    async def beat(self, journals: list[Journal]) -> dict[str, Login]:
        """The claims that still stand, each with its login as it is now."""
        rows = await self._session.rows(_BEAT, [it.login.login for it in journals], [it.claim for it in journals])
        return {claim: msgspec.json.decode(record, type=Login) for claim, record in rows}

    async def abandoned_with_guarded_traders(self) -> list[str]:
        return [login for (login,) in await self._database.rows(_ABANDONED)]

    async def forget_old_messages(self) -> None:
        await self._database.rows(_FORGET_OLD)

    def close(self) -> None:
        self._session.end()
        self._database.close()
