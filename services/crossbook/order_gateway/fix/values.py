"""The venue's values and FIX's codes for them, and reading a field within the venue's limits."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Final, TypeVar

from crossbook.messages.refusal import Refusal
from crossbook.messages.values import (
    MAX_NAME_LENGTH,
    MAX_QUANTITY,
    Account,
    Price,
    SelfTradePrevention,
    Side,
    TimeInForce,
)
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields

T = TypeVar("T")

SIDES: Final[dict[str, Side]] = {"1": "buy", "2": "sell"}
#: The first code for a value is the one that reports use.
TIMES_IN_FORCE: Final[dict[str, TimeInForce]] = {
    "0": "day",
    "W": "day",
    "1": "gtc",
    "2": "opening",
    "3": "ioc",
    "4": "fok",
    "6": "gtd",
}
ACCOUNTS_42: Final[dict[str, Account]] = {
    "C": "client",
    "T": "client",
    "F": "house",
    "W": "house",
    "M": "market_maker",
    "X": "market_maker",
}
ACCOUNTS_44: Final[dict[str, Account]] = {"1": "client", "3": "house", "4": "market_maker"}
PREVENTIONS: Final[dict[str, SelfTradePrevention]] = {"I": "cancel_incoming", "O": "cancel_resting", "B": "cancel_both"}
CLIENT_ROLE: Final = "3"
CONTRA_FIRM_ROLE: Final = "17"
MAX_ACCOUNT_LENGTH: Final = 12


class Unsupported(Refusal):
    """Valid FIX that the venue can't honour."""

    def __init__(self, message: str) -> None:
        super().__init__("invalid_order", message)


def codes_of(values: Mapping[str, str]) -> dict[str, str]:
    return {value: code for code, value in reversed(list(values.items()))}


def choice(fields: Fields, tag: int, values: dict[str, T], absent: str = "") -> T:
    if (code := fields.get(tag, absent)) not in values:
        raise Unsupported(f"The venue doesn't take {tag}={code}. Use one of {', '.join(values)}.")
    return values[code]


def text(fields: Fields, tag: int, longest: int = MAX_NAME_LENGTH) -> str:
    value: str = fields[tag]
    if len(value) > longest:
        raise Refusal("invalid_order", f"Tag {tag} may have {longest} characters; this one has {len(value):,}.")
    return value


def quantity(fields: Fields, tag: int, least: int = 1) -> int:
    if (number := _whole_number(_required(fields, tag))) is None or not least <= number <= MAX_QUANTITY:
        raise Refusal("invalid_order", f"Tag {tag} must be a whole number from {least} to {MAX_QUANTITY:,}.")
    return number


@lru_cache(maxsize=4096)
def _whole_number(decimal: str) -> int | None:
    whole, _, fraction = decimal.partition(".")
    return None if fraction.strip("0") else int(whole) if whole.strip("-") else 0


def optional_quantity(fields: Fields, tag: int) -> int | None:
    """Many engines write 0 for none."""
    return (quantity(fields, tag, 0) or None) if tag in fields else None


_price_of: Final = lru_cache(maxsize=65_536)(Price.parse)


def price(fields: Fields, tag: int) -> Price:
    try:
        return _price_of(_required(fields, tag))
    except ValueError as error:
        raise Refusal("invalid_price", f"Tag {tag}: {error}.") from None


def day(fields: Fields, tag: int) -> date:
    try:
        return date.fromisoformat(_required(fields, tag))
    except ValueError:
        raise Refusal("invalid_order", f"Tag {tag}: There is no day {fields[tag]}.") from None


def party(fields: Fields, role: str, tag_in_42: int) -> str | None:
    if tag_in_42 in fields:
        return text(fields, tag_in_42)
    for named in fields.get(t.NO_PARTY_IDS, ()):
        if named.get(t.PARTY_ROLE) == role:
            return text(named, t.PARTY_ID)
    return None


def _required(fields: Fields, tag: int) -> str:
    if tag not in fields:
        raise Refusal("invalid_order", f"With these terms, tag {tag} is required.")
    value: str = fields[tag]
    return value
