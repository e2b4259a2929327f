"""Reads the checkpoints and the public key that a user has kept."""

import re
from pathlib import Path

from crossbook.log.checkpoints import Checkpoint
from crossbook.messages.parsing import InputError, parse, parse_json
from crossbook.text import read_text

_KEY = re.compile("[0-9a-f]{64}")


def read_checkpoints(path: Path) -> list[Checkpoint]:
    """A page of `GET /v1/checkpoints`, an array or a single checkpoint; or several of those, one a line."""
    text = read_text(path)
    try:
        try:
            documents = [parse_json(text)]
        except InputError:
            documents = [parse_json(line) for line in text.splitlines() if line.strip()]
        checkpoints = [parse(item, Checkpoint) for document in documents for item in _items(document)]
    except InputError as error:
        raise InputError(f"{path}: not checkpoints as GET /v1/checkpoints gives them ({error})") from None
    if not checkpoints:
        raise InputError(f"{path}: there is no checkpoint in it. The venue writes one after each close.")
    return checkpoints


def _items(document: object) -> list[object]:
    found = document.get("items", document) if isinstance(document, dict) else document
    return found if isinstance(found, list) else [found]


def read_public_key(given: str) -> str:
    """The key itself, or the path of a file that holds it."""
    key = given.strip().lower()
    if not _KEY.fullmatch(key) and not _KEY.fullmatch(key := read_text(Path(given)).strip().lower()):
        raise InputError("--public-key: Expected 64 hexadecimal digits, or a file that holds them")
    return key
