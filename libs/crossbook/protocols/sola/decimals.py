"""Prices as digits and a scale byte. As text they keep their decimals, so `0.50` and `0.5` give different bytes."""

from typing import Final

#: By the number of decimals.
_POSITIVE: Final = "0123456789"
_NEGATIVE: Final = "ABCDEFG"
#: The digits times 10, 100 and so on.
_MULTIPLIED: Final = "ZYXWVU"
ABSENT: Final = " "


def to_text(digits: int, scale: str) -> str:
    if scale in _MULTIPLIED:
        return str(digits * 10 ** (_MULTIPLIED.index(scale) + 1))
    if scale not in _POSITIVE + _NEGATIVE:
        raise ValueError(f"{scale!r} is no scale")
    sign, decimals = ("-", _NEGATIVE.index(scale)) if scale in _NEGATIVE else ("", int(scale))
    whole, fraction = divmod(digits, 10**decimals)
    return f"{sign}{whole}.{fraction:0{decimals}}" if decimals else f"{sign}{whole}"


def from_text(price: str | None, width: int) -> tuple[str, str]:
    """The digits and the scale. Zeros are dropped from its end if need be. A price that still can't fit is absent."""
    whole, _, decimals = (price or "").removeprefix("-").partition(".")
    digits, places = (whole + decimals).lstrip("0"), len(decimals)
    while len(digits) > width and digits.endswith("0"):
        digits, places = digits[:-1], places - 1
    scales = _NEGATIVE if price and price.startswith("-") else _POSITIVE
    if price is not None and len(digits) <= width:
        if 0 <= places < len(scales):
            return digits.zfill(width), scales[places]
        if scales is _POSITIVE and 0 < -places <= len(_MULTIPLIED):
            return digits.zfill(width), _MULTIPLIED[-places - 1]
    return "0" * width, ABSENT
