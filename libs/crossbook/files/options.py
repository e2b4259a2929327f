"""What a user can say about a table, where the file itself doesn't."""

from datetime import tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from msgspec import Struct

from crossbook.messages.parsing import InputError

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
RepeatedHour = Literal["first", "second"]


class TableOptions(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """`columns` gives the file's own header for a column; an empty one leaves the column unread.

    `products` gives the product that each of a firm's own names stands for.
    """

    columns: dict[str, str] = {}
    products: dict[str, str] = {}
    encoding: str | None = None
    sheet: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    timezone: str | None = None
    repeated_hour: RepeatedHour | None = None
    skip_bad_rows: bool = False

    def zone(self) -> tzinfo | None:
        try:
            return None if self.timezone is None else ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            problem = f"there is no zone {self.timezone!r:.80}. Give one such as UTC or America/Vancouver"
            raise InputError(f"--timezone: {problem}") from None


def pairs(option: str, shape: str, given: list[str] | None) -> dict[str, str]:
    """An option that is given as NAME=VALUE, any number of times."""
    if bad := [pair for pair in given or () if "=" not in pair]:
        raise InputError(f"{option}: expected {shape}, not {bad[0]!r:.80}")
    return {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in given or ())}
