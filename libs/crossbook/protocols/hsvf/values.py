"""How HSVF writes quantities, prices and ticks. A price is text here, or None where it is absent."""

from typing import Final

from crossbook.protocols.sola import decimals
from crossbook.protocols.sola.layouts import NUMBER, TEXT, Encoding, read_digits

#: A quantity's last byte may multiply the others: by 100, 1,000 and so on.
_MULTIPLIERS: Final = "CDEFGHIJ"
_PRICE_BYTES: Final = 8
TICK_TABLE: Final = "TT="


def _read_quantity(text: str) -> int:
    if text[-1] in _MULTIPLIERS:
        return int(read_digits(text[:-1]) * 10 ** (_MULTIPLIERS.index(text[-1]) + 2))
    return read_digits(text)


def _write_quantity(quantity: int, width: int) -> str:
    """One that doesn't fit is rounded down."""
    if len(digits := str(quantity)) <= width:
        return digits.zfill(width)
    if (dropped := len(digits) - width + 1) > len(_MULTIPLIERS) + 1:
        return "9" * (width - 1) + _MULTIPLIERS[-1]
    return digits[:-dropped] + _MULTIPLIERS[dropped - 2]


def _read_price(text: str) -> str | None:
    return None if text[-1] == decimals.ABSENT else decimals.to_text(read_digits(text[:-1]), text[-1])


def _write_price(price: str | None, width: int) -> str:
    return "".join(decimals.from_text(price, width - 1))


def fits_as_a_price(price: str) -> bool:
    return not _write_price(price, _PRICE_BYTES).endswith(decimals.ABSENT)


def _read_signed(text: str) -> str | None:
    if (price := _read_price(text[1:])) is None:
        return None
    if text[0] not in "+-" or price.startswith("-"):
        raise ValueError("expected + or -, and then a positive scale")
    return (text[0] + price).removeprefix("+")


def _write_signed(price: str | None, width: int) -> str:
    sign = "-" if price and price.startswith("-") else "+"
    return sign + _write_price(price and price.removeprefix("-"), width - 1)


def _read_tick(text: str) -> str | None:
    return text.rstrip(" ") if text.startswith(TICK_TABLE) else _read_price(text)


def _write_tick(tick: str | None, width: int) -> str:
    return tick.ljust(width) if tick and tick.startswith(TICK_TABLE) else _write_price(tick, width)


ENCODINGS: Final = {
    "A": TEXT,
    "N": NUMBER,
    "Q": Encoding(_read_quantity, _write_quantity),
    "P": Encoding(_read_price, _write_price, _PRICE_BYTES),
    "S": Encoding(_read_signed, _write_signed, 1 + _PRICE_BYTES),
    "R": Encoding(_read_price, _write_price, 5),
    "T": Encoding(_read_tick, _write_tick, _PRICE_BYTES),
}
