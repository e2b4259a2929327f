"""What a command carries in the log for the gateway: in its id, the login and the client's name for it; in its memo,
whatever else must come back on reports."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import lru_cache
from typing import Any, Final

#: With the longest login, it leaves an id within its 64 characters.
MAX_NAME_LENGTH: Final = 40

_ID: Final = re.compile(r"(?:fix|sail):([A-Za-z0-9]{4,8}):\d{8}[:#](.+)")
#: No wire protocol lets it into a value.
_SEPARATOR: Final = "¦"


@lru_cache(maxsize=1024)
def _prefix(protocol: str, login: str, day: date) -> str:
    return f"{protocol}:{login}:{day:%Y%m%d}"


def named_id(protocol: str, login: str, day: date, name: str) -> str:
    """Many clients start their names again each morning, and the venue keeps an id for two days."""
    return f"{_prefix(protocol, login, day)}:{name}"


def own_id(protocol: str, login: str, day: date, suffix: str) -> str:
    """For a command that the client doesn't name. It can't be any `named_id`."""
    return f"{_prefix(protocol, login, day)}#{suffix}"


def login_and_name(id: str) -> tuple[str | None, str]:
    """A command that came another way has no login, and its id is its name."""
    found = _ID.fullmatch(id)
    return (found[1], found[2]) if found else (None, id)


def is_named_by(login: str) -> Callable[[str], object]:
    """Tells the `named_id`s of one login."""
    return re.compile(rf"(?:fix|sail):{login}:\d{{8}}:").match


def write_memo(notes: Mapping[Any, object]) -> str | None:
    return _SEPARATOR.join([f"{key}={value}" for key, value in notes.items()]) or None


def read_memo(memo: str | None) -> dict[str, str]:
    """A memo from REST may say anything."""
    notes = (note.partition("=") for note in memo.split(_SEPARATOR)) if memo else ()
    return {key: value for key, _, value in notes if value}
