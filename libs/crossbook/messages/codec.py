"""Messages to and from JSON."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

import msgspec

from crossbook.messages.values import DECIMAL_PATTERN, SECOND_US, Amount, Duration, Price, Time

T = TypeVar("T")

#: A command, an event or a record as JSON has it.
Fields = dict[str, Any]

# A day's orders use few distinct prices.
_price_text = lru_cache(maxsize=65_536)(Price.__str__)
_price_from_text = lru_cache(maxsize=65_536)(Price.parse)


@lru_cache(maxsize=4_096)
def _second_text(second: int) -> tuple[str, str]:
    text = str(Time(second * SECOND_US))
    return text[:19], text[19:]


def time_text(time: int) -> str:
    """The same as `str(time)`, at a fraction of the cost."""
    second, microsecond = divmod(time, SECOND_US)
    clock, offset = _second_text(second)
    return f"{clock}.{microsecond:06}{offset}" if microsecond else clock + offset


def _write(value: object) -> object:
    if type(value) is Price:
        return _price_text(value)
    if type(value) is Time:
        return time_text(value)
    if type(value) is Duration:
        return value / SECOND_US if value % SECOND_US else value // SECOND_US
    if type(value) is Amount:
        return str(value)
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")


def _read(kind: type[Price | Time | Duration], value: object) -> object:
    return _price_from_text(value) if kind is Price and type(value) is str else kind.parse(value)


@lru_cache(maxsize=65_536)
def _recorded_price(text: str) -> Price:
    return Price(Decimal(text).scaleb(4))


@lru_cache(maxsize=4_096)
def _recorded_second(text: str) -> int:
    return int(Time.of(datetime.fromisoformat(text)))


def _read_recorded(kind: type[Price | Time | Duration], value: Any) -> object:
    """The limits on input don't bind what the venue derived from it: a sum of leg prices, or a time's local year."""
    if kind is Price and type(value) is str:
        return _recorded_price(value)
    if kind is Time and type(value) is str:
        if value[19:20] == ".":
            return Time(_recorded_second(value[:19] + value[26:]) + int(value[20:26]))
        return Time(_recorded_second(value))
    return kind.parse(value)


encode: Callable[[object], bytes] = msgspec.json.Encoder(enc_hook=_write).encode


def decoder(kind: Any) -> Callable[[bytes | msgspec.Raw], Any]:
    """A reader for JSON that the venue itself wrote. What users write goes through `parsing`."""
    return msgspec.json.Decoder(kind, dec_hook=_read_recorded).decode


def input_decoder(kind: Any) -> Callable[[bytes | str], Any]:
    """For `parsing`. Numbers are read as the decimals that were written."""
    return msgspec.json.Decoder(kind, dec_hook=_read, float_hook=Decimal).decode


def to_plain(message: object) -> Any:
    """The message as the dicts, lists and strings of its JSON form."""
    return msgspec.to_builtins(message, enc_hook=_write)


def stamped(event: object, at: int, **extra: object) -> Fields:
    """An event as users get it: its type and its time, and then its fields."""
    return {"type": None, "at": time_text(at), **extra, **to_plain(event)}


def from_plain(plain: object, kind: type[T]) -> T:
    return msgspec.convert(plain, kind, dec_hook=_read)


def pack(state: object) -> bytes:
    """A compact form for snapshots, in which prices and times stay integers."""
    return msgspec.msgpack.encode(state, enc_hook=int)


def unpack(packed: bytes, kind: type[T]) -> T:
    return msgspec.msgpack.decode(packed, type=kind, dec_hook=lambda subclass, number: subclass(number))


def json_schema(kind: type) -> dict[str, Any]:
    """The JSON Schema of one of the integer types."""
    schemas: dict[type, dict[str, Any]] = {
        Price: {"type": ["string", "number"], "pattern": DECIMAL_PATTERN, "examples": ["1.10"]},
        Amount: {"type": ["string", "number"], "pattern": DECIMAL_PATTERN, "examples": ["25000"]},
        Time: {"type": "string", "format": "date-time"},
        Duration: {"type": "number", "minimum": 0, "maximum": 86_400},
    }
    return schemas[kind]
