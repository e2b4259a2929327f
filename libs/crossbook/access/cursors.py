"""Cursors are encrypted and of fixed length, so they give away nothing about entries that their holder can't see."""

import base64
import struct
from collections.abc import Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from crossbook.messages.parsing import InputError


class Cursors:
    def __init__(self, key: bytes) -> None:
        self._cipher = AESSIV(key)

    def seal(self, purpose: str, numbers: Sequence[int]) -> str:
        sealed = self._cipher.encrypt(struct.pack(f">{len(numbers)}q", *numbers), [purpose.encode()])
        return base64.urlsafe_b64encode(sealed).decode().rstrip("=")

    def open(self, purpose: str, cursor: str) -> tuple[int, ...]:
        try:
            plain = self._cipher.decrypt(base64.urlsafe_b64decode(cursor + "=="), [purpose.encode()])
        except (InvalidTag, ValueError):
            raise InputError("cursor: Expected a cursor that this venue gave for this list") from None
        return struct.unpack(f">{len(plain) // 8}q", plain)
