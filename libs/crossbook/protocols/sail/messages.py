"""From a message's bytes to its values, and back. A price is text here, or None where it is absent."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, Final

from crossbook.protocols.sola import decimals
from crossbook.protocols.sola.layouts import (
    NUMBER,
    TEXT,
    Encoding,
    Layout,
    Malformed,
    Values,
    parse_layout,
    printable,
    read_digits,
)

PROTOCOL: Final = "A4"
_TYPE_BYTES: Final = 2

TABLE: Final = tomllib.loads(files(__package__).joinpath("layouts.toml").read_text(encoding="utf-8"))


class UnknownType(Malformed):
    pass


def _read_price(text: str) -> str | None:
    """Its scale comes first, where HSVF's comes last."""
    return None if text[0] == decimals.ABSENT else decimals.to_text(read_digits(text[1:]), text[0])


def _write_price(price: str | None, width: int) -> str:
    digits, scale = decimals.from_text(price, width - 1)
    return " " * width if scale == decimals.ABSENT else scale + digits


_ENCODINGS: Final = {"A": TEXT, "N": NUMBER, "P": Encoding(_read_price, _write_price)}


def _layout(fields: str) -> Layout:
    return parse_layout(fields, _ENCODINGS, TABLE["blocks"])


def _layouts(section: str) -> dict[str, Layout]:
    return {type: _layout(fields) for types, (_, fields) in TABLE[section].items() for type in types.split()}


BULK_QUOTES: Final = {
    type: _layout(TABLE["bulk_quote"]["fields"].format(quantity=quantity, price=price))
    for quantity, types in TABLE["bulk_quote"]["quantities"].items()
    for type, price in zip(types.split(), TABLE["bulk_quote"]["prices"], strict=True)
}
FROM_PARTICIPANT: Final = _layouts("from_participant") | BULK_QUOTES
FROM_VENUE: Final = _layouts("from_venue")
LAYOUTS: Final = FROM_PARTICIPANT | FROM_VENUE


def encode(message: Mapping[str, Any]) -> bytes:
    return f"{message['type']}{LAYOUTS[message['type']].write(message)}".encode()


def decode(message: bytes, layouts: Mapping[str, Layout] = LAYOUTS) -> Values:
    text = printable(message)
    if (layout := layouts.get(type := text[:_TYPE_BYTES])) is None:
        raise UnknownType(f"{type!r} is not a known type")
    return {"type": type} | layout.read(text, _TYPE_BYTES)
