"""The key by which each record names its instrument."""

from typing import Final

from crossbook.market_feed.prices import four_decimals
from crossbook.messages.instruments import Instrument
from crossbook.protocols.hsvf.values import fits_as_a_price
from crossbook.protocols.sola.ids import Family, Ids, family_of
from crossbook.protocols.sola.layouts import Values

EXCHANGE: Final = {"exchange": "Q"}
#: The second letter of a record's type.
SUFFIXES: Final[dict[Family, str]] = {"option": "", "future": "F", "option_on_future": "B", "strategy": "S"}

_MONTHS: Final = {"call": "ABCDEFGHIJKL", "put": "MNOPQRSTUVWX", "future": "FGHJKMNQUVXZ"}
_ROOT_BYTES: Final = 6
_CODE_BYTES: Final = 30


class NoKey(Exception):
    """The message says why, and what would mend it."""


def outright_key(instrument: Instrument) -> Values:
    root, family = instrument.root_or_underlying, family_of(instrument)
    if not _fits(root, _ROOT_BYTES):
        raise NoKey(f"its root must be at most {_ROOT_BYTES} ASCII characters. List it with a `root`")
    key = EXCHANGE | {"root": root} | expiry_of(instrument, "future")
    if family == "future":
        return key
    if instrument.strike is None or instrument.right is None:
        raise NoKey("an option needs a `strike` and a `right`")
    if not fits_as_a_price(strike := four_decimals(instrument.strike)):
        raise NoKey("its strike has more than 7 digits")
    if family == "option":
        return key | {"strike": strike} | expiry_of(instrument, instrument.right)
    return key | {"strike": strike, "right": instrument.right[0].upper()}


def expiry_of(instrument: Instrument, letters: str) -> Values:
    expiry = instrument.expiry
    return {"year": expiry.year % 100, "month": _MONTHS[letters][expiry.month - 1], "day": expiry.day}


def external_code(symbol: str, first_leg: Instrument, ids: Ids) -> str:
    """An outright is its own first leg. The code is also a strategy's key."""
    if _fits(symbol, _CODE_BYTES):
        return symbol
    root = first_leg.root_or_underlying
    return f"{root if _fits(root, _ROOT_BYTES) else ''}_{ids.group}{ids.instrument}"


def _fits(text: str, width: int) -> bool:
    """A reader trims each field, so a space at its end would be lost."""
    return len(text) <= width and text.isascii() and not text.endswith(" ")
