"""API keys. Only their hashes are stored; a key has enough entropy to need no salt or stretching."""

import asyncio
import secrets
import time
from contextlib import nullcontext
from datetime import datetime
from hashlib import sha256
from typing import Final

from msgspec import Struct

from crossbook.log.database import Database
from crossbook.messages.values import Time

#: How long another copy of order-intake may go on honouring a revoked key.
CACHE_SECONDS: Final = 1.0

_ADD = "INSERT INTO api_keys (id, hash, holder) VALUES ($1, $2, $3) ON CONFLICT (hash) DO NOTHING"
_FIND = "SELECT id, holder FROM api_keys WHERE hash = $1 AND revoked IS NULL"
_LIST = "SELECT id, holder, created, revoked FROM api_keys WHERE holder = $1 ORDER BY created"
_REVOKE = "UPDATE api_keys SET revoked = coalesce(revoked, now()) WHERE id = $1 RETURNING id, holder, created, revoked"


class NewKey(Struct):
    """The key is shown this once. Its `id` is for revoking it."""

    key: str
    id: str
    holder: str


class KeyRecord(Struct):
    id: str
    holder: str
    created: Time
    revoked: Time | None


def digest_of(key: str) -> str:
    return sha256(key.encode(errors="replace")).hexdigest()


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._cache: dict[str, tuple[float, str, str]] = {}
        self._looking_up = asyncio.Lock()

    async def issue(self, holder: str, key: str | None = None) -> NewKey:
        """`key` is for an operator who supplies their own."""
        new = NewKey(key or f"cb_{secrets.token_urlsafe(32)}", secrets.token_hex(6), holder)
        await self._database.rows(_ADD, new.id, digest_of(new.key), holder)
        return new

    async def identify(self, key: str) -> tuple[str, str] | None:
        """The id and the holder of a valid key."""
        return await self.identify_digest(digest_of(key))

    async def identify_digest(self, digest: str) -> tuple[str, str] | None:
        if not self._is_fresh(digest):
            # When a busy key's entry expires, one of its requests looks it up, and the others wait for that.
            async with self._looking_up if digest in self._cache else nullcontext():
                if not self._is_fresh(digest):
                    await self._look_up(digest)
        return self._cache[digest][1:] if digest in self._cache else None

    def _is_fresh(self, digest: str) -> bool:
        return digest in self._cache and time.monotonic() < self._cache[digest][0]

    async def _look_up(self, digest: str) -> None:
        expires = time.monotonic() + CACHE_SECONDS
        if rows := await self._database.rows(_FIND, digest):
            self._cache[digest] = expires, rows[0]["id"], rows[0]["holder"]
        else:
            self._cache.pop(digest, None)

    async def of(self, holder: str) -> list[KeyRecord]:
        return [_record(*row) for row in await self._database.rows(_LIST, holder)]

    async def revoke(self, id: str) -> KeyRecord | None:
        rows = await self._database.rows(_REVOKE, id)
        self._cache.clear()
        return _record(*rows[0]) if rows else None


def _record(id: str, holder: str, created: datetime, revoked: datetime | None) -> KeyRecord:
    return KeyRecord(id, holder, Time.of(created), None if revoked is None else Time.of(revoked))
