"""JSON to and from Python's values: prices are `Decimal`, times are `datetime`, and nothing is a float."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, Final

import msgspec

#: A test checks both sets against the API's description.
PRICE_FIELDS: Final = frozenset(
    {"price", "bid", "ask", "final_price", "last_price", "reference_price", "strike", "no_cancel_range"}
    | {"average_price", "tick", "size", "size_above", "step_at"}
    | {"stop_price", "settlement_price", "width", "lower_limit", "upper_limit", "max_value", "max_delta_value"}
)
TIME_FIELDS: Final = frozenset(
    {"at", "now", "due", "earliest", "entered", "ended", "received_at", "report_by", "reported_at"}
    | {"created", "revoked", "opens", "began"}
)

# The venue reads a JSON number as the decimal that was written.
_encode = msgspec.json.Encoder(decimal_format="number").encode
_decode = msgspec.json.Decoder(float_hook=Decimal).decode


def write(value: object) -> bytes:
    return _encode(_exact(value, "value"))


def read(text: bytes | str) -> Any:
    return _typed(_decode(text), "")


def _exact(value: object, name: str) -> object:
    if isinstance(value, float):
        raise TypeError(f'{name}: A float isn\'t exact. Write Decimal("{value}") or "{value}".')
    if isinstance(value, Mapping):
        return {key: _exact(part, key) for key, part in value.items()}
    return [_exact(part, name) for part in value] if isinstance(value, list | tuple) else value


def _typed(value: object, name: str) -> object:
    if isinstance(value, dict):
        return {key: _typed(part, key) for key, part in value.items()}
    if isinstance(value, list):
        return [_typed(part, "") for part in value]
    if isinstance(value, str) and name in PRICE_FIELDS:
        return Decimal(value)
    return datetime.fromisoformat(value) if isinstance(value, str) and name in TIME_FIELDS else value
