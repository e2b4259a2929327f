"""Reads what users send, and names the field when it is wrong."""

import difflib
import json
import re
from contextlib import suppress
from decimal import InvalidOperation
from typing import Annotated, Any, Final, TypeVar

import msgspec

from crossbook.messages.codec import from_plain, input_decoder
from crossbook.messages.commands import COMMANDS, AnyCommand, Command

T = TypeVar("T")

MAX_NESTING: Final = 8
MAX_BATCH: Final = 1000
_MOST_VALUES_DIAGNOSED: Final = 50 * MAX_BATCH

Batch = Annotated[list[AnyCommand], msgspec.Meta(max_length=MAX_BATCH)]

_decode = input_decoder(Any)
_decode_batch = input_decoder(Batch)
_UNREADABLE: Final = (msgspec.DecodeError, UnicodeError, RecursionError, InvalidOperation)
_SURROGATE = re.compile("[\ud800-\udfff]")


class InputError(ValueError):
    """Input that can't be used. The message says where it is wrong, and why."""


class Oversized(InputError):
    """Input that could be used if it came in parts."""


def parse_json(text: bytes | str) -> Any:
    try:
        return _decode(text)
    except _UNREADABLE as error:
        raise InputError(_diagnose(text) or str(error)) from None


def parse(plain: object, kind: type[T], where: str = "") -> T:
    """Checks plain data against a type. `where` is the data's place in a larger document, such as `[3]`."""
    try:
        return from_plain(plain, kind)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$")
        if problem.startswith("Expected `str` matching regex"):
            problem = f"Expected {_in_words(problem)}"
        raise InputError(_at(where + path.removesuffix("`"), _shorten(problem))) from None


def _in_words(pattern: str) -> str:
    if lengths := re.search(r"\[A-Za-z0-9]\{(\d+),(\d+)}", pattern):
        return f"{lengths[1]} to {lengths[2]} letters and digits"
    return "hexadecimal digits" if "0-9a-f" in pattern else "text with no control characters"


def parse_command(plain: object, where: str = "") -> Command:
    if not isinstance(plain, dict):
        raise InputError(_at(where, "Expected a command, which is a JSON object"))
    name = plain.get("type")
    if not isinstance(name, str):
        raise InputError(_at(f"{where}.type", 'Expected the name of a command, such as "place_order"'))
    if name not in COMMANDS:
        hint = "".join(f"; did you mean {close!r}?" for close in difflib.get_close_matches(name[:64], COMMANDS, n=1))
        raise InputError(_at(f"{where}.type", f"There is no command {_shorten(name)!r}{hint}"))
    return parse(plain, COMMANDS[name], where)


def parse_batch(text: bytes) -> list[Command]:
    """Nearly every batch is sound, and is read in one step. Any other is read again by parts, to name its fault."""
    with suppress(*_UNREADABLE):
        return list(_decode_batch(text))
    if not isinstance(batch := parse_json(text), list):
        raise InputError("Expected a JSON array of commands")
    if len(batch) > MAX_BATCH:
        raise Oversized(f"A batch may have {MAX_BATCH:,} commands; this one has {len(batch):,}. Send it in parts.")
    return [parse_command(fields, f"[{index}]") for index, fields in enumerate(batch)]


def _at(path: str, problem: str) -> str:
    return f"{path.removeprefix('.')}: {problem}" if path else problem


def _shorten(text: str) -> str:
    return text if len(text) <= 200 else text[:200] + "…"


def _diagnose(text: bytes | str) -> str | None:
    """The fast decoder reports a byte offset. The standard one is lenient enough to find the field, but slow."""
    source = text if isinstance(text, str) else text.decode(errors="surrogateescape")
    if source.count(",") + source.count("[") > _MOST_VALUES_DIAGNOSED:
        return None
    try:
        fault = _find_fault(json.loads(source, parse_constant=float, parse_float=_number, parse_int=_number), 0)
    except RecursionError:
        return f"JSON is nested more than {MAX_NESTING} levels deep"
    except json.JSONDecodeError as error:
        return f"JSON is malformed: {error.msg} at character {error.pos + 1}"
    return fault and _at(_shorten(fault[0]), fault[1])


def _number(text: str) -> float:
    return float(text) if len(text) < 40 else float("inf")


def _find_fault(value: object, depth: int) -> tuple[str, str] | None:
    """The first fault's path, and the problem. No other value's path is built, since a key can be of any length."""
    if depth > MAX_NESTING:
        raise RecursionError
    if isinstance(value, str) and _SURROGATE.search(value):
        return "", "Expected valid Unicode; this has a lone surrogate or a byte that isn't UTF-8"
    if isinstance(value, float) and value - value != 0:
        return "", "Expected a finite number of ordinary size"
    if isinstance(value, dict):
        for key, child in value.items():
            if fault := _find_fault(key, depth + 1) or _find_fault(child, depth + 1):
                return f".{ascii(_shorten(key))[1:-1]}{fault[0]}", fault[1]
    elif isinstance(value, list):
        for index, child in enumerate(value):
            if fault := _find_fault(child, depth + 1):
                return f"[{index}]{fault[0]}", fault[1]
    return None
