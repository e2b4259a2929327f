"""Naming an instrument: by its listed symbol, or by its root and its terms."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Final, NamedTuple

from crossbook.messages.instruments import Instrument
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import PRICE_UNITS
from crossbook.order_gateway.fix.values import text
from crossbook.order_gateway.listings import Listing, Listings
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields

#: The value of tag 22 that marks tag 48 as the listed symbol.
EXCHANGE_SYMBOL: Final = 8


class Naming(NamedTuple):
    """The tags that have each term. 0 stands for one that the standard lacks."""

    symbol: int
    type: int
    cfi_code: int
    month: int
    day: int
    date: int
    right: int
    strike: int


INSTRUMENT: Final = Naming(55, 167, 461, 200, 205, 541, 201, 202)
LEG_42: Final = Naming(311, 310, 0, 313, 314, 0, 315, 316)
LEG_44: Final = Naming(600, 609, 608, 610, 0, 611, 0, 612)


def symbol_in(fields: Fields, listings: Listings, naming: Naming = INSTRUMENT) -> str:
    """A symbol with no terms is passed on as it is, for matching to refuse if it isn't listed."""
    root = text(fields, naming.symbol)
    if fields.keys().isdisjoint(naming[3:]):
        return root
    month = fields.get(naming.date) or fields.get(naming.month)
    candidates = listings.expiring(root, int(month[:4]), int(month[4:6])) if month else []
    if not candidates and (listed := listings.get(root)):
        if listed.instrument is None:
            return root
        candidates = [listed.instrument]
    found = [it.symbol for it in candidates if all(_agreements(it, fields, naming))]
    if len(found) != 1:
        terms = " ".join(f"{tag}={fields[tag][:20]}" for tag in naming if tag in fields)
        advice = f"It could be {' or '.join(found[:3])}" if found else "Nothing listed has these terms"
        raise Refusal("unknown_instrument", f"{advice}: {terms}. Give all the terms, or the listed symbol alone.")
    return found[0]


def _agreements(instrument: Instrument, fields: Fields, naming: Naming) -> Iterator[bool]:
    expiry, (type, cfi_code, right) = f"{instrument.expiry:%Y%m%d}", _codes(instrument)
    yield fields.get(naming.type, type) == type
    yield all(given in (ours, "X") for given, ours in zip(fields.get(naming.cfi_code, ""), cfi_code, strict=False))
    yield expiry.startswith(fields.get(naming.month, "").partition("w")[0])
    yield int(fields.get(naming.day, instrument.expiry.day)) == instrument.expiry.day
    yield fields.get(naming.date, expiry) == expiry
    if right is not None:
        yield fields.get(naming.right, right) == right
    if naming.strike in fields:
        yield Decimal(fields[naming.strike]) * PRICE_UNITS == (instrument.strike or 0)


def _codes(instrument: Instrument) -> tuple[str, str, str | None]:
    """Its SecurityType, the start of its CFICode, and its PutOrCall."""
    if instrument.right is None:
        return "FUT", "F", None
    return ("OPT", "OC", "1") if instrument.right == "call" else ("OPT", "OP", "0")


def form_of(fields: Fields) -> Fields:
    """The tags by which an order named its instrument, for its reports to echo. MLEG is not in every dictionary."""
    form = {tag: fields[tag] for tag in INSTRUMENT if tag in fields and len(fields[tag]) <= 64}
    if form.get(t.SECURITY_TYPE) == "MLEG":
        del form[t.SECURITY_TYPE]
    return form


def describe(listing: Listing, *, is_42: bool) -> Fields:
    """In the order that a repeating group needs. A strategy's legs are left to the caller."""
    if (instrument := listing.instrument) is None:
        return {t.SYMBOL: listing.symbol, t.SECURITY_ID: listing.symbol, t.SECURITY_ID_SOURCE: EXCHANGE_SYMBOL}
    (type, cfi_code, right), expiry = _codes(instrument), f"{instrument.expiry:%Y%m%d}"
    fields = {
        t.SYMBOL: listing.root,
        t.SECURITY_ID: listing.symbol,
        t.SECURITY_ID_SOURCE: EXCHANGE_SYMBOL,
        t.CFI_CODE: None if is_42 else cfi_code.ljust(6, "X"),
        t.SECURITY_TYPE: type,
        t.MATURITY_MONTH_YEAR: expiry[:6],
        t.MATURITY_DAY: instrument.expiry.day if is_42 else None,
        t.MATURITY_DATE: None if is_42 else expiry,
        t.PUT_OR_CALL: right,
        t.STRIKE_PRICE: None if instrument.strike is None else str(instrument.strike).rstrip("0").rstrip("."),
    }
    return {tag: value for tag, value in fields.items() if value is not None}
