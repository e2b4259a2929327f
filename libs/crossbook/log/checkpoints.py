"""Signed statements of where the log stood at a close. Whoever keeps one can later show that the log was changed."""

import datetime
from typing import Annotated, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from msgspec import Meta, Struct
from msgspec.structs import replace

from crossbook.log.database import Database
from crossbook.log.entry import Head
from crossbook.messages.codec import decoder, encode

_Hex = Annotated[str, Meta(pattern="^[0-9a-f]{0,128}$")]
_Word = Annotated[str, Meta(pattern=r"^[\w.-]{1,64}$")]

_ADD = "INSERT INTO checkpoints VALUES ($1, $2) ON CONFLICT DO NOTHING"
_PAGE = "SELECT closes, checkpoint FROM checkpoints WHERE closes > $1 ORDER BY closes LIMIT $2"


class Checkpoint(Struct, frozen=True):
    """The hash of each stream's last entry after a close. Their numbers would show how much is hidden, so it has none.

    The `signature` is Ed25519's, of the lines of `signed_text`.
    """

    venue: _Word
    date: datetime.date
    heads: dict[_Word, _Hex]
    public_key: _Hex
    signature: _Hex

    @classmethod
    def sign(cls, venue: str, date: datetime.date, heads: dict[str, Head], signing_key: str) -> Self:
        hashes = {stream: head.hash for stream, head in heads.items()}
        unsigned = cls(venue, date, hashes, public_key_of(signing_key), "")
        return replace(unsigned, signature=_private(signing_key).sign(unsigned.signed_text()).hex())

    def signed_text(self) -> bytes:
        heads = (f"{stream} {digest}" for stream, digest in sorted(self.heads.items()))
        return "".join(f"{line}\n" for line in ("crossbook checkpoint 1", self.venue, self.date, *heads)).encode()

    def is_signed_by(self, public_key: str) -> bool:
        try:
            key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
            key.verify(bytes.fromhex(self.signature), self.signed_text())
        except (InvalidSignature, ValueError):
            return False
        return True


_decode = decoder(Checkpoint)


def _private(signing_key: str) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(signing_key))


def public_key_of(signing_key: str) -> str:
    return _private(signing_key).public_key().public_bytes_raw().hex()


async def add_checkpoint(database: Database, closes: int, checkpoint: Checkpoint) -> None:
    await database.rows(_ADD, closes, encode(checkpoint).decode())


async def last_checkpointed(database: Database) -> int:
    """How many closes the shards had recorded in all, at the latest checkpoint."""
    return int((await database.rows("SELECT coalesce(max(closes), 0) FROM checkpoints"))[0][0])


async def stored_checkpoints(database: Database, after: int = 0, limit: int | None = None) -> dict[int, Checkpoint]:
    """By their count of closes. A database that has yet to be upgraded has none."""
    ((has_table,),) = await database.rows("SELECT to_regclass('checkpoints') IS NOT NULL")
    rows = await database.rows(_PAGE, after, limit) if has_table else []
    return {closes: _decode(text) for closes, text in rows}
