"""SAIL's codes and values, in the venue's words."""

from functools import lru_cache
from typing import Final

from crossbook.messages.refusal import Refusal
from crossbook.messages.values import SECOND_US, Account, Price, SelfTradePrevention, Side, Time, TimeInForce
from crossbook.order_gateway.orders import Order
from crossbook.protocols.sola.ids import base_36

SIDES: Final[dict[str, Side]] = {"B": "buy", "S": "sell"}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}
#: Each kind of account has a plain code, one for insiders, and one for significant shareholders.
ACCOUNTS: Final[dict[str, Account]] = {
    **dict.fromkeys("1IH", "client"),
    **dict.fromkeys("4SL", "market_maker"),
    **dict.fromkeys(["", *"2NO5RD"], "house"),
}
ACCOUNT_CODES: Final = {"client": "1", "house": "2", "market_maker": "4"}
DURATIONS: Final[dict[str, TimeInForce]] = {"J": "day", "W": "day", "F": "gtc", "D": "gtd", "E": "ioc", "P": "opening"}
PREVENTIONS: Final[dict[str, SelfTradePrevention]] = {"I": "cancel_incoming", "O": "cancel_resting", "B": "cancel_both"}
#: `user_sequence` goes back to 0 here.
SEQUENCES: Final = 100_000_000
_ID_WIDTH: Final = 6


@lru_cache(maxsize=16_384)
def price_of(text: str) -> Price:
    try:
        return Price.parse(text)
    except ValueError as error:
        raise Refusal("invalid_price", f"{error}, not {text}.") from None


def time_of(at_us: int) -> int:
    """HHMMSS in Montréal."""
    return _time_of(at_us // SECOND_US)


@lru_cache(maxsize=64)
def _time_of(second: int) -> int:
    return int(f"{Time(second * SECOND_US).to_datetime():%H%M%S}")


def message_id(number: int) -> str:
    return base_36(number, _ID_WIDTH) or ""


def first_id(order: Order) -> str:
    return _order_id(order.placed, order.side)


def latest_id(order: Order) -> str:
    return _order_id(order.changed or order.placed, order.side)


@lru_cache(maxsize=4096)
def _order_id(entry: int, side: Side) -> str:
    return f"{base_36(entry, 7)}{SIDE_CODES[side]}"
