"""Reads the shipped editions, and users' own rulebook files."""

import os.path
import tomllib
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cache
from pathlib import Path
from typing import Any

import msgspec.inspect

from crossbook.messages.parsing import InputError, parse
from crossbook.messages.values import Quantity
from crossbook.rulebook.model import Edition, Rulebook
from crossbook.text import read_text

_SHIPPED = Path(__file__).parent / "editions"
_COMMON = "common"


def edition_names() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml") if path.stem != _COMMON)


def load_rulebook(choice: str | None = None) -> Rulebook:
    """All the shipped editions, or else what `choice` asks for: an edition's name, or the path of a file.

    The chosen edition is the last. It is pinned, unless its file has `applies_from`.
    """
    if choice is None:
        return Rulebook(tuple(map(shipped_edition, edition_names())))
    if choice in edition_names():
        return Rulebook((shipped_edition(choice),), pinned=True)
    if not os.path.exists(choice):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"{choice} is neither a rulebook file nor one of the editions {', '.join(edition_names())}")
    return _own_rulebook(Path(choice))


@cache
def shipped_edition(name: str) -> Edition:
    return _edition(_read(_SHIPPED / f"{name}.toml"))


def _own_rulebook(path: Path) -> Rulebook:
    content = _read(path)
    applies_from = content.pop("applies_from", False)
    try:
        if applies_from is False:
            return Rulebook((_edition(content),), pinned=True)
        return _after_the_shipped(_edition(content | {"effective": _first_day(applies_from)}))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _first_day(applies_from: object) -> date:
    try:
        return parse(applies_from, date)
    except InputError:
        raise InputError("applies_from: Expected a trading date with no time, such as 2024-07-01") from None


def _after_the_shipped(own: Edition) -> Rulebook:
    """Shipped editions that start on or after the file's date give way to it."""
    earlier = [edition for edition in load_rulebook().editions if edition.effective < own.effective]
    if any(edition.name == own.name for edition in earlier):
        raise InputError(f"name: {own.name} is a shipped edition that applies earlier. Give this one another name")
    return Rulebook((*earlier, own))


def _edition(content: dict[str, Any]) -> Edition:
    # A file that extends nothing may be older than these tables.
    common = _read(_SHIPPED / f"{_COMMON}.toml")
    content = _merge({table: common[table] for table in ("trading_day", "market_abuse")}, content)
    _complete_product_tests(content["market_abuse"])
    _prune(content, msgspec.inspect.type_info(Edition), "")
    return parse(content, Edition)


def _complete_product_tests(abuse: object) -> None:
    """Lays each product's own figures over the general ones."""
    if isinstance(abuse, dict) and isinstance(abuse.get("products"), dict):
        general = {name: test for name, test in abuse.items() if name != "products"}
        abuse["products"] = _merge(dict.fromkeys(abuse["products"], general), abuse["products"])


def _read(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(read_text(path), parse_float=Decimal)
    except InputError:
        raise
    except (ValueError, RecursionError, InvalidOperation) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    # A file that gives no name must not pass for the edition that it extends.
    content.setdefault("name", path.stem)
    base = content.pop("extends", None)
    if base is None:
        return content
    if base not in [*edition_names(), _COMMON]:
        raise InputError(f"{path}: extends: Expected one of {', '.join(map(repr, edition_names()))}")
    inherited = _read(_SHIPPED / f"{base}.toml")
    inherited.pop("decision", None)
    return _merge(inherited, content)


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else replaces what was there."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = _merge(merged[key], value)
        else:
            merged[key] = value
    return merged


def _prune(content: object, shape: msgspec.inspect.Type, path: str) -> None:
    """Takes away each known key that is `false`, and checks each row on its own: msgspec wouldn't name its key."""
    if not isinstance(content, dict):
        return
    if isinstance(shape, msgspec.inspect.UnionType):
        _prune(content, shape.types[0], path)
    elif isinstance(shape, msgspec.inspect.StructType):
        for field in shape.fields:
            if content.get(field.encode_name) is False:
                del content[field.encode_name]
            _prune(content.get(field.encode_name), field.type, f"{path}.{field.encode_name}")
    elif isinstance(shape, msgspec.inspect.DictType) and isinstance(shape.key_type, msgspec.inspect.LiteralType):
        row_type: Any = shape.value_type.cls if isinstance(shape.value_type, msgspec.inspect.StructType) else Quantity
        for key, row in list(content.items()):
            if key not in shape.key_type.values:
                name = key if len(key) <= 40 and key.isprintable() else ascii(key[:40])
                raise InputError(f"{path[1:]}.{name}: Expected one of {', '.join(map(str, shape.key_type.values))}")
            if row is False:
                del content[key]
            else:
                _prune(row, shape.value_type, f"{path}.{key}")
                parse(row, row_type, f"{path}.{key}")
