"""SAIL's error codes: in `TE` for a message that can't be read, and in `ER` or `LA` for a request that is refused."""

from enum import IntEnum
from typing import Final

from crossbook.messages.refusal import Reason, Refusal


class Technical(IntEnum):
    WRONG_USER = 1
    UNKNOWN_PROTOCOL = 2
    UNKNOWN_TYPE = 3
    WRONG_DAY = 4
    UNKNOWN_WANTED = 6
    TOO_SHORT = 8
    TOO_LONG = 9
    NOT_PRINTABLE = 10
    HEARTBEATS_MISSED = 11
    OUT_OF_PLACE = 12
    SWITCHED_OFF = 13
    BAD_SYNTAX = 14
    TOO_SMALL = 15
    TOO_LARGE = 16


class Unreadable(Exception):
    """It gets a `TE`, and uses no number. `position` counts the message's bytes from 1, and is 0 for all of it."""

    def __init__(self, code: Technical, text: str, position: int = 0) -> None:
        super().__init__(text)
        self.code, self.position = code, position


class Code(IntEnum):
    """Those that say more than a reason of the venue's does."""

    CHANGED_SIDE = 102
    NOT_PRE_OPENING = 104
    STOP = 105
    DURATION = 111
    NO_FIRM = 114
    QUANTITY_TERM = 303
    NOT_A_MAKER = 403
    PRICE_MISSING = 501
    PRICE_NOT_ALLOWED = 502
    QUOTED_TWICE = 700
    NO_SUCH_QUOTE = 701
    CROSSES_OWN = 704
    WRONG_COUNT = 705
    MIXED_GROUPS = 709
    NOT_PREPARED = 710
    UNKNOWN_GROUP = 1002
    ANOTHER_FIRM = 1003
    OTHER = 1009
    LEG_COUNT = 9017


CODES: Final[dict[Reason, int]] = {
    "unknown_order": 103,
    "no_opposite_price": 109,
    "off_tick": 110,
    "outside_spread": 113,
    "unknown_participant": 114,
    "not_eligible": 116,
    "below_minimum_quantity": 117,
    "hidden_quantity": 303,
    "invalid_price": 500,
    "not_amendable": 510,
    "quotes_blocked": 707,
    "unknown_instrument": 1001,
    "halted": 1004,
    "suspended": 1107,
    "failed": 2000,
    "limit_exceeded": 3120,
    "invalid_strategy": 9018,
    "quota_exhausted": 9020,
    "market_closed": 9023,
}


class Coded(Refusal):
    def __init__(self, code: Code, reason: Reason, message: str) -> None:
        super().__init__(reason, message)
        self.code = code


def recoded(refusal: Refusal, code: Code) -> Coded:
    return Coded(code, refusal.reason, refusal.message)


def code_of(refusal: Refusal) -> int:
    return int(refusal.code if isinstance(refusal, Coded) else CODES.get(refusal.reason, Code.OTHER))
