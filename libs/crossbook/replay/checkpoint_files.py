"""Reads the checkpoints, the public key and the hashes that a user has kept."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from crossbook.files.words import quoted
from crossbook.log.checkpoints import Checkpoint
from crossbook.messages.parsing import InputError, parse
from crossbook.text import read_text

_HEX = re.compile("[0-9a-f]{64}")
_NOT_SPACE = re.compile(r"\S")


def read_checkpoints(path: Path) -> list[Checkpoint]:
    """A page of `GET /v1/checkpoints`, an array or a single checkpoint; or several of those, one after another."""
    text = read_text(path)
    try:
        checkpoints = [parse(item, Checkpoint) for document in _documents(text) for item in _items(document)]
    except (InputError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not checkpoints as GET /v1/checkpoints gives them ({error})") from None
    if not checkpoints:
        raise InputError(f"{path}: there is no checkpoint in it. The venue writes one after each close.")
    return checkpoints


def _documents(text: str) -> Iterator[object]:
    decoder, end = json.JSONDecoder(), 0
    while start := _NOT_SPACE.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        yield document


def _items(document: object) -> list[object]:
    found = document.get("items", document) if isinstance(document, dict) else document
    return found if isinstance(found, list) else [found]


def read_public_key(given: str) -> str:
    """The key itself, or the path of a file that holds it."""
    key = (read_text(Path(given)) if os.path.isfile(given) else given).strip().lower()  # noqa: PTH113
    if not _HEX.fullmatch(key):
        raise InputError(f"--public-key: {quoted(given)} is neither 64 hexadecimal digits nor a file that holds them")
    return key


def read_hash(given: str) -> str:
    if not _HEX.fullmatch(digest := given.strip().lower()):
        raise InputError(f"--head: Expected all 64 hexadecimal digits of a hash, not {quoted(given)}")
    return digest
