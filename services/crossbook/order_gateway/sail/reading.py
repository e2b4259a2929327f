"""From a participant's bytes to a message whose every field is one that SAIL allows."""

import re
from collections.abc import Collection, Mapping
from datetime import date
from typing import Final

from crossbook.messages.values import MAX_QUANTITY
from crossbook.order_gateway.sail import values
from crossbook.order_gateway.sail.errors import Technical, Unreadable
from crossbook.protocols.sail.messages import BULK_QUOTES, FROM_PARTICIPANT, UnknownType, decode
from crossbook.protocols.sola.layouts import Layout, Malformed, NotPrintable, Values, WrongLength, printable

MAX_BULK_ENTRIES: Final = 280
#: The types that have no `user_sequence`.
OF_THE_CONNECTION: Final = frozenset({"TC", "TA", "TD", "TI"})

_TYPE_BYTES: Final = 2
_CLEARING: Final[dict[str, Collection[str]]] = {
    "account_type": values.ACCOUNTS,
    "open_close": ["", *"OC12345678ABDEFGHIJKLMNP"],
    "hedge": ["", "H", "S"],
}
_QUANTITY: Final = range(1, MAX_QUANTITY + 1)
_LIMIT: Final = range(MAX_QUANTITY + 1)
_ORDER: Final[dict[str, Collection[object]]] = {
    "price_type": [*"LMOC"],
    "side": values.SIDES,
    "quantity": _QUANTITY,
    "stop": ["", "S"],
    "quantity_term": ["", "D", "M"],
    "term_quantity": _LIMIT,
    "duration": values.DURATIONS,
    "wash_action": ["", *values.PREVENTIONS],
    **_CLEARING,
}
#: What each field may hold, by the message's type. A repeated field is named as any other.
_ALLOWED: Final[dict[str, Mapping[str, Collection[object]]]] = {
    "TC": {"count": range(1, 100)},
    "TA": {"count": range(1, 100), "scope": ["Q"], "active": [*"YN10"]},
    "OE": _ORDER,
    "OM": _ORDER | {"sign": [*"=+-"], "quantity": _LIMIT},
    "OX": {"quantity": _QUANTITY}
    | {f"{side}_{name}": codes for side in ("buy", "sell") for name, codes in _CLEARING.items()},
    "ON": {"side": values.SIDES, "ratio": _QUANTITY},
    "RQ": {"quantity": _LIMIT},
    "QS": {"quantity": _LIMIT, "side": [*"BS2"]},
    "BD": {
        "interval": range(86_401),
        "min_volume": _LIMIT,
        "max_volume": _LIMIT,
        "max_delta_volume": _LIMIT,
        **_CLEARING,
    },
    "RP": {"protection": [*"AN"]},
    "GC": {"scope": ["Q"]},
    "GZ": {"scope": [*"AQOSM"]},
    **{type: {"count": range(1, MAX_BULK_ENTRIES + 1)} for type in BULK_QUOTES},
}
_ENTRY: Final[dict[str, Collection[object]]] = {"side": values.SIDES, "sign": [*"=+-"], "quantity": _LIMIT}
_HEADS: Final = {type: Layout(layout.fields) for type, layout in BULK_QUOTES.items()}
_MESSAGE_ID: Final = re.compile("[0-9A-Z]{6}|")


def read(frame: bytes) -> Values:
    """A bulk quote keeps its entries as text, in `quotes`, for `read_entry`."""
    message: Values
    try:
        if head := _HEADS.get(type := frame[:_TYPE_BYTES].decode("latin-1")):
            text, end = printable(frame), _TYPE_BYTES + head.size
            message = {"type": type, "quotes": text[end:]} | head.read(text[:end], _TYPE_BYTES)
        else:
            message = decode(frame, FROM_PARTICIPANT)
    except Malformed as fault:
        raise _unreadable(fault) from None
    layout, allowed = FROM_PARTICIPANT[type], _ALLOWED.get(type, {})
    _check(message, allowed, layout, _TYPE_BYTES)
    if layout.repeated and not head:
        for place, repeat in enumerate(message[layout.repeats]):
            _check(repeat, allowed, layout.repeated, _TYPE_BYTES + layout.size + place * layout.repeated.size)
    _check_together(message)
    return message


def read_entry(type: str, text: str, place: int) -> Values:
    """One entry of a bulk quote."""
    layout = BULK_QUOTES[type]
    assert layout.repeated is not None
    start = _TYPE_BYTES + layout.size + place * layout.repeated.size
    try:
        entry = layout.repeated.read(text)
    except Malformed as fault:
        raise _unreadable(fault, start) from None
    _check(entry, _ENTRY, layout.repeated, start)
    return entry


def bad_field(message: Values, name: str, code: Technical, text: str) -> Unreadable:
    return Unreadable(code, text, _TYPE_BYTES + FROM_PARTICIPANT[message["type"]].position_of(name) + 1)


def until(message: Values) -> date:
    try:
        if not message["until"].isdigit():
            raise ValueError
        return date.fromisoformat(message["until"])
    except ValueError:
        raise bad_field(message, "until", Technical.BAD_SYNTAX, "With duration D, until is a date: YYYYMMDD.") from None


def _unreadable(fault: Malformed, start: int = 0) -> Unreadable:
    if isinstance(fault, WrongLength):
        code = Technical.TOO_LONG if fault.too_long else Technical.TOO_SHORT
    elif isinstance(fault, NotPrintable):
        code = Technical.NOT_PRINTABLE
    else:
        code = Technical.UNKNOWN_TYPE if isinstance(fault, UnknownType) else Technical.BAD_SYNTAX
    return Unreadable(code, str(fault), start + fault.position + 1)


def _check(fields: Values, allowed: Mapping[str, Collection[object]], layout: Layout, start: int) -> None:
    for name, choices in allowed.items():
        if name in fields and (value := fields[name]) not in choices:
            if isinstance(choices, range):
                code = Technical.TOO_SMALL if value < choices.start else Technical.TOO_LARGE
                expected = f"from {choices.start} to {choices[-1]:,}"
            else:
                code, expected = Technical.BAD_SYNTAX, "one of " + " ".join(str(it) or "blank" for it in choices)
            raise Unreadable(code, f"{name} is {value!r}: expected {expected}", start + layout.position_of(name) + 1)


def _check_together(message: Values) -> None:
    if (type := message["type"]) in ("OE", "OM"):
        if bool(message["wash_id"]) != bool(message["wash_action"]):
            raise bad_field(message, "wash_id", Technical.BAD_SYNTAX, "Give wash_id and wash_action, or neither.")
        if message["duration"] == "D":
            until(message)
        if message.get("sign") == "=" and not message["quantity"]:
            raise bad_field(message, "quantity", Technical.TOO_SMALL, "quantity is 0. To cancel an order, send XE.")
    elif type == "TC" and not _MESSAGE_ID.fullmatch(message["resume_from"]):
        raise bad_field(message, "resume_from", Technical.BAD_SYNTAX, "resume_from is a message_id, zeros or spaces.")
    elif type == "GZ" and not set(message["account_types"].replace(" ", "")) <= values.ACCOUNTS.keys():
        raise bad_field(message, "account_types", Technical.BAD_SYNTAX, "account_types has an unknown account type.")
