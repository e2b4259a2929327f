"""What a symbol says of its contract, as the Bourse, the OCC and brokers spell it."""

import re
from datetime import date
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from crossbook.files.dates import MONTH_CODES, Month, month_number, month_of
from crossbook.messages.instruments import STRATEGY_INFIX, Right
from crossbook.messages.values import Price

Form = Literal["future", "option"]


class Symbol(NamedTuple):
    """None is "the symbol doesn't say". An expiry may be a `Month`."""

    root: str
    form: Form | None = None
    expiry: date | None = None
    right: Right | None = None
    strike: Price | None = None
    strategy: bool = False


_NAME: Final = "(?P<month>JAN|F[EÉ][BV]|MAR|A[PV]R|MA[YI]|JUN|JUIN|JUIL|JUL|AUG|AO[UÛ]|SEP|OCT|NOV|D[EÉ]C)"
_PARTS: Final = {
    "root": r"(?P<root>[A-Z][A-Z0-9.]{0,7}?)",
    "yymmdd": r"(?P<year>(?:20)?\d\d)-?(?P<month>[01]\d)-?(?P<day>[0-3]\d)",
    "ddmonyy": rf"(?P<day>[0-3]?\d)[ -]?{_NAME}[ -]?(?P<year>(?:20)?\d\d)",
    "monddyy": rf"{_NAME} ?(?P<day>[0-3]?\d)(?:,? |'| ')(?P<year>(?:20)?\d\d)",
    "mmddyy": r"(?P<month>[01]?\d)/(?P<day>[0-3]?\d)/(?P<year>(?:20)?\d\d)",
    "monyy": rf"{_NAME}[ '-]{{0,2}}(?P<year>(?:20)?\d\d)",
    "coded": rf"(?P<code>[{MONTH_CODES}])(?P<year>(?:20)?\d?\d)",
    "right": r"(?P<right>C|P|CALL|PUT)",
    "strike": r"\$?(?P<strike>\d{1,6}(?:[.,]\d{1,4})?)",
}
_DAYS: Final = ("{yymmdd}", "{ddmonyy}", "{monddyy}", "{mmddyy}")
_SPELLINGS: Final = [
    r"{root} ?{yymmdd}{right}(?P<thousandths>\d{{8}})",  # OCC: MAPL  240419C00050000
    *(f"{{root}} ?{day} ?{{right}} ?{{strike}}" for day in _DAYS),  # MAPL 240419C50.00, MAPL19Apr24C50.00
    *(f"{{root}} ?{day} {{strike}} ?{{right}}" for day in _DAYS),  # MAPL 19APR24 50 C, MAPL 04/19/2024 50.00 C
    *(f"{{right}} {{root}} {day} {{strike}}" for day in _DAYS),  # CALL MAPL 04/19/24 50
    r"{root}_(?P<month>[01]\d)(?P<day>[0-3]\d)(?P<year>\d\d){right}{strike}",  # MAPL_041924C50
    r"{root} ?{coded} ?{right} ?(?P<unscaled>\d{{4,7}})",  # OGBM24C12150
    *(f"{{root}} ?{month} ?{{right}} ?{{strike}}" for month in ("{coded}", "{monyy}")),  # OGB Jun24 C121.5
    *(f"{{root}} ?{month} {{strike}} ?{{right}}" for month in ("{coded}", "{monyy}")),
    "{root} {right}{strike}",  # ABC C30
    "{root} ?{coded}",  # CGBM24, CGB M4
    "{root} ?{ddmonyy}",
    "{root} ?{monyy}",  # CGB Jun24
    r"{root} (?P<month>[01]\d)-(?P<year>\d\d)",
    r"{root} {yymmdd}",
]
_PATTERNS: Final = [re.compile(spelling.format_map(_PARTS)) for spelling in _SPELLINGS]
#: Marks of a vendor or a market, around the symbol or after its root.
_DECORATION: Final = re.compile(r"^(O:|[-./+@])|(\.(MX|TO)|:XMOD| (EQUITY|INDEX|COMDTY|FUT|FUTURE))$| CN(?= \d)")
_MONTH: Final = rf"(?:[{MONTH_CODES}]|{_NAME.replace('?P<month>', '?:')} ?)\d\d?"
_SPREAD: Final = re.compile(rf"(?P<root>[A-Z]{{3}}) ?{_MONTH}([ :/-]*((?P=root) ?)?{_MONTH})+( CALENDAR| SPREAD)?")


def read_symbol(symbol: str, today: date) -> Symbol:
    """A spelling that isn't known gives only its first word, as the root. `today` settles a year of one digit."""
    text = _DECORATION.sub("", " ".join(symbol.upper().split()))
    if STRATEGY_INFIX in text:
        return Symbol(text.partition(STRATEGY_INFIX)[0], strategy=True)
    if spread := _SPREAD.fullmatch(text):
        return Symbol(spread["root"], "future", strategy=True)
    for pattern in _PATTERNS:
        if found := pattern.fullmatch(text):
            try:
                return _symbol(found.groupdict(), today)
            except ValueError:
                continue
    root, _, rest = text.partition(" ")
    return Symbol(root, "future", month) if (month := month_of(rest)) else Symbol(root)


def _symbol(parts: dict[str, str], today: date) -> Symbol:
    expiry = _expiry(parts, today) if "year" in parts else None
    if "right" not in parts:
        return Symbol(parts["root"], "future", expiry)
    strike = None
    if "thousandths" in parts:
        strike = Price.parse(Decimal(parts["thousandths"]) / 1000)
    elif "strike" in parts:
        strike = Price.parse(parts["strike"].replace(",", "."))
    return Symbol(parts["root"], "option", expiry, "call" if parts["right"][0] == "C" else "put", strike)


def _expiry(parts: dict[str, str], today: date) -> date:
    digits = parts["year"]
    year = today.year - 1 + (int(digits) - today.year + 1) % 10 if len(digits) == 1 else 2000 + int(digits) % 100
    month = MONTH_CODES.index(parts["code"]) + 1 if "code" in parts else month_number(parts["month"])
    return date(year, month, int(parts["day"])) if "day" in parts else Month(year, month, 1)
