"""Finds the input behind a commit that Postgres refuses for what is in it, and would refuse for ever."""

import asyncio
from collections.abc import Hashable
from typing import Final

from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import encode
from crossbook.messages.inputs import Handoff, Input, Request

#: After a refusal, each entry is committed alone for this long, in which a caller will have sent its command again.
WARY_SECONDS: Final = 30

#: Postgres's classes of error for bad data, and for data past one of its limits. A full disk is neither.
_REFUSALS: Final = ("22", "54")


def _identity(given: Input) -> Hashable:
    if isinstance(given, Handoff):
        return given.stream, given.seq
    return given.fingerprint if isinstance(given, Request) else encode(given)


class Unstorable:
    """It outlives the term that the failed commit ended."""

    def __init__(self) -> None:
        self._wary_until = 0.0
        self._causes: dict[Hashable, str] = {}

    @property
    def commit_singly(self) -> bool:
        return self._wary_until > 0 and asyncio.get_running_loop().time() < self._wary_until

    def note_failure(self, error: DatabaseUnavailable, entries: int, last: Input) -> None:
        if str(getattr(error.__cause__, "sqlstate", "")).startswith(_REFUSALS):
            self._wary_until = asyncio.get_running_loop().time() + WARY_SECONDS
            if entries == 1:
                self._causes[_identity(last)] = f"Postgres refused the entry: {error}"

    def pop_cause(self, given: Input) -> str | None:
        return self._causes.pop(_identity(given), None) if self._causes else None
