"""Logins: the names under which a participant's systems connect to the order gateway."""

import secrets
from datetime import date
from hashlib import sha256
from string import ascii_letters, digits
from typing import Annotated, Final, Literal

import msgspec
from msgspec import Meta, Struct

from crossbook.log.database import Database
from crossbook.log.ports import Positions

LOGIN_PATTERN: Final = r"^[A-Za-z0-9]{4,8}$"
LoginName = Annotated[str, Meta(pattern=LOGIN_PATTERN + r"(?!\n)")]
FirmName = Annotated[str, Meta(pattern=r"^[A-Za-z0-9]{1,4}$(?!\n)")]

SAIL: Final = "SAIL"
#: The widths of SAIL's fields.
FIRM_LENGTH: Final = 4
PASSWORD_LENGTH: Final = 8

#: A copy of the gateway holds a login until its database session ends, or it has been silent for 5 seconds.
IS_HELD: Final = """coalesce(claim IS NOT NULL AND beat > now() - interval '5 seconds'
    AND EXISTS (SELECT FROM pg_stat_activity WHERE pid = holder_pid), false)"""

_STATUS = f"record, progress, {IS_HELD}"
_ADD = f"""INSERT INTO logins (login, participant, record, progress, password_digest) VALUES ($1, $2, $3, $4, $5)
    ON CONFLICT DO NOTHING RETURNING {_STATUS}"""
_FIND = "SELECT record FROM logins WHERE login = $1"
_PASSWORD = "SELECT password_digest FROM logins WHERE login = $1 AND password_digest IS NOT NULL"
_FIRMS = "SELECT DISTINCT record::jsonb ->> 'firm', participant FROM logins WHERE record::jsonb ->> 'firm' IS NOT NULL"
_LIST = f"SELECT {_STATUS} FROM logins WHERE participant = $1 ORDER BY login"
_CHANGE = f"UPDATE logins SET record = (record::jsonb || $2::jsonb)::text WHERE login = $1 RETURNING {_STATUS}"
_REMOVE = f"DELETE FROM logins WHERE login = $1 RETURNING {_STATUS}"


class NewLogin(Struct, forbid_unknown_fields=True):
    """A `drop_copy` gets the execution reports of all its participant's orders, and can't place any.

    With `standing_consent`, its orders have their clients' consent to a cross. With `market_status` it is told of
    halts and of the session's stages. Without `authenticate` it needs no key, and works only on loopback.
    In SAIL its participant is called `firm`, if its code doesn't serve.
    """

    login: LoginName
    protocol: Literal["FIX.4.2", "FIX.4.4", "SAIL"]
    role: Literal["trading", "drop_copy"] = "trading"
    reset_on_logon: bool = False
    standing_consent: bool = False
    market_status: bool = False
    authenticate: bool = True
    firm: FirmName | None = None


class LoginChange(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """What is left out stays."""

    reset_on_logon: bool | None = None
    standing_consent: bool | None = None
    market_status: bool | None = None
    authenticate: bool | None = None


class Login(NewLogin, kw_only=True):
    participant: str


class LoginStatus(Login, kw_only=True):
    """`next_in` is the number that the venue expects next, and `next_out` the next that it will send."""

    connected: bool
    next_in: int
    next_out: int


class AddedLogin(LoginStatus, kw_only=True):
    """A SAIL login has a `password`, which is shown only now."""

    password: str | msgspec.UnsetType = msgspec.UNSET


class Progress(Struct):
    """Where a login's session stands. It is stored in one commit with the messages that took it there.

    Every message before `next_in` has been answered, and the log has been reported as far as `reported`.
    The `series` names this run of numbers, which was last used on the trading date `day`. SAIL's `guarded` traders
    have quotes that the gateway itself must cancel when the connection ends.
    """

    reported: Positions
    next_in: int = 1
    next_out: int = 1
    series: str = msgspec.field(default_factory=lambda: secrets.token_hex(4))
    day: date | None = None
    guarded: list[str] = []


class Logins:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, new: NewLogin, participant: str, log_end: Positions) -> AddedLogin | None:
        """None if the name is taken. The login is told only of what comes after `log_end`."""
        login = Login(**msgspec.structs.asdict(new), participant=participant)
        password = "".join(secrets.choice(ascii_letters + digits) for _ in range(PASSWORD_LENGTH))
        digest = _digest(new.login, password) if new.protocol == SAIL else None
        added = await self._one(_ADD, new.login, participant, as_text(login), as_text(Progress(log_end)), digest)
        if added is None:
            return None
        return AddedLogin(**msgspec.structs.asdict(added), password=password if digest else msgspec.UNSET)

    async def has_password(self, name: str, password: str) -> bool:
        rows = await self._database.rows(_PASSWORD, name)
        return bool(rows) and secrets.compare_digest(rows[0][0], _digest(name, password))

    async def firms(self) -> dict[str, str]:
        """The participant that each `firm` stands for."""
        return {row[0]: row[1] for row in await self._database.rows(_FIRMS)}

    async def find(self, name: str) -> Login | None:
        rows = await self._database.rows(_FIND, name)
        return msgspec.json.decode(rows[0]["record"], type=Login) if rows else None

    async def of(self, participant: str) -> list[LoginStatus]:
        return [_status(*row) for row in await self._database.rows(_LIST, participant)]

    async def change(self, name: str, change: LoginChange) -> LoginStatus | None:
        return await self._one(_CHANGE, name, as_text(change))

    async def remove(self, name: str) -> LoginStatus | None:
        return await self._one(_REMOVE, name)

    async def _one(self, sql: str, *parameters: object) -> LoginStatus | None:
        rows = await self._database.rows(sql, *parameters)
        return _status(*rows[0]) if rows else None


def _digest(name: str, password: str) -> str:
    return sha256(f"{name} {password}".encode()).hexdigest()


def as_text(record: Struct) -> str:
    return msgspec.json.encode(record).decode()


def _status(record: str, progress: str, connected: bool) -> LoginStatus:
    reached = msgspec.json.decode(progress, type=Progress)
    fields = msgspec.json.decode(record)
    return LoginStatus(**fields, connected=connected, next_in=reached.next_in, next_out=reached.next_out)
