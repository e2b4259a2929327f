"""Who is calling."""

import secrets
from typing import NamedTuple

from crossbook.access.keys import Keys, digest_of
from crossbook.access.problems import Problem
from crossbook.access.usage import Usage
from crossbook.messages.commands import Command
from crossbook.messages.parsing import parse
from crossbook.messages.values import MOD, Name


class Caller(NamedTuple):
    """`viewer` is the key's holder, unless MOD asks with `?as=` to act and see as a participant.

    The venue's own schedule has no key, and so no `digest` of one.
    """

    key_id: str
    holder: str
    viewer: str
    digest: str = ""

    def require_mod(self) -> None:
        if self.viewer != MOD:
            raise Problem(403, "This route is for supervisors, and needs a MOD key.")

    def sign(self, command: Command) -> None:
        """Fills in `by` and `id`."""
        if command.by not in ("", self.viewer) and self.viewer != MOD:
            raise Problem(403, f"This key acts for {self.viewer}, and only a MOD key may name another in `by`.")
        command.by = command.by or self.viewer
        command.id = command.id or secrets.token_hex(10)


class Authenticator:
    """Checks keys, and keeps each one's usage."""

    def __init__(self, keys: Keys, rate: int) -> None:
        self._keys = keys
        self._rate = rate
        self._usages: dict[str, Usage] = {}

    async def identify(self, key: str, acting_as: str | None = None) -> Caller:
        digest = digest_of(key)
        found = await self._keys.identify_digest(digest) if key else None
        if found is None:
            raise Problem(401, "Send a valid key as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"})
        key_id, holder = found
        viewer = holder if acting_as is None else acting_as
        if viewer != holder and holder != MOD:
            raise Problem(403, "Only a MOD key may act as another participant. Leave `as` out.")
        return Caller(key_id, holder, viewer if viewer == holder else parse(viewer, Name, "as"), digest)

    async def admit(self, key: str, acting_as: str | None = None) -> Caller:
        caller = await self.identify(key, acting_as)
        self.usage(caller).admit()
        return caller

    async def confirm(self, caller: Caller) -> None:
        """For what goes on after the key was first checked."""
        if caller.digest and await self._keys.identify_digest(caller.digest) is None:
            detail = "The key has been revoked. Commands sent before that stand, and the rest were not sent."
            raise Problem(401, detail, {"WWW-Authenticate": "Bearer"})

    def usage(self, caller: Caller) -> Usage:
        if caller.key_id not in self._usages:
            self._usages[caller.key_id] = Usage(self._rate, exempt=caller.holder == MOD)
        return self._usages[caller.key_id]
