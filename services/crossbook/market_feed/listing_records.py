"""The records that list an instrument, and the tick tables that they name.

A listing says less than these records do. What it lacks is filled in here, and is Crossbook's choice.
"""

from collections.abc import Iterator, Mapping
from typing import Final

from crossbook.book.book import Book
from crossbook.market_feed.keys import EXCHANGE, expiry_of, external_code
from crossbook.market_feed.prices import four_decimals
from crossbook.market_feed.state import Listing
from crossbook.messages.instruments import ON_SHARES, Instrument
from crossbook.messages.values import MAX_PRICE, MAX_QUANTITY
from crossbook.protocols.hsvf.values import TICK_TABLE
from crossbook.protocols.sola.ids import Family, Ids
from crossbook.protocols.sola.layouts import Values
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.wording import describe_tick

_CURRENCY: Final = "CAD"
#: Canadian dollars, and a regular option.
OPTION_MARKER: Final = "C"
_ON_AN_INDEX: Final = frozenset({"index_option", "index_future", "ftse_future"})
_EUROPEAN: Final = frozenset({"index_option", "currency_option"})
_DELIVERED: Final = ON_SHARES | {"share_future", "bond_future", "ogb_option", "ogf_option", "ogz_option", "obx_option"}
_FLOWS: Final[dict[Family, str]] = {"option": "O", "option_on_future": "O", "future": "F", "strategy": "W"}
#: An instrument trades until the close of its last day, or else until midnight.
_END_OF_DAY: Final = "235959"
_NO_RELATED_FUTURE: Final = dict.fromkeys(("related_root", "related_month", "related_year", "related_day"), "")
_NO_IDS: Final = Ids("", "")


class TickTables:
    """One for each way in which an edition's ticks change with the price."""

    def __init__(self, edition: Edition | None) -> None:
        ticks = [*edition.ticks.standard.values(), *edition.ticks.penny.values()] if edition else []
        self._ticks = {_steps(tick): tick for tick in ticks if tick.step_at}
        self._codes = {steps: f"{number:02}" for number, steps in enumerate(sorted(self._ticks), 1)}

    def records(self) -> Iterator[Values]:
        for steps, code in self._codes.items():
            rows = [{"from": four_decimals(start), "tick": four_decimals(size)} for start, size in steps]
            yield EXCHANGE | {"name": describe_tick(self._ticks[steps]), "code": code, "count": 2, "steps": rows}

    def size_or_table(self, tick: Tick) -> str:
        return TICK_TABLE + self._codes[_steps(tick)] if tick.step_at else four_decimals(tick.size)


def _steps(tick: Tick) -> tuple[tuple[int, int], tuple[int, int]]:
    return (0, tick.size), (tick.step_at or 0, tick.size_above or 0)


def listing_record(listing: Listing, book: Book, tables: TickTables, ids: Mapping[str, Ids]) -> Values:
    """It has the fields of every family's layout."""
    instrument, tick = book.instrument, book.tick
    signed = bool(book.legs) or instrument.basis_trade_on_close
    terms = {
        **listing.key,
        **listing.ids._asdict(),
        "external_code": external_code(listing.symbol, instrument, listing.ids),
        "max_quantity": MAX_QUANTITY,
        "min_quantity": 1,
        "max_price": str(MAX_PRICE),
        "min_price": str(-MAX_PRICE) if signed else tick and four_decimals(tick.size),
        "tick": tick and tables.size_or_table(tick),
        "flow": _FLOWS[listing.family] + _kind_of_underlying(instrument),
        "last_trading": f"{instrument.expiry:%Y%m%d}{_END_OF_DAY}",
    }
    return terms | (_strategy_terms(book, ids) if book.legs else _outright_terms(instrument))


def _kind_of_underlying(instrument: Instrument) -> str:
    product = instrument.product
    return "X" if product in _ON_AN_INDEX else "E" if product in ON_SHARES or product == "share_future" else ""


def _outright_terms(instrument: Instrument) -> Values:
    return {
        "underlying": instrument.underlying,
        "expiry": f"{instrument.expiry:%y%m%d}",
        "contract_size": instrument.size_of_contract,
        "tick_value": "1",
        "currency": _CURRENCY,
        "strike_currency": _CURRENCY,
        "option_marker": OPTION_MARKER,
        "style": "E" if instrument.product in _EUROPEAN else "A",
        "delivery": "P" if instrument.product in _DELIVERED else "C",
        "future_root": instrument.underlying,
        "future_month": "",
        "future_year": 0,
        **_NO_RELATED_FUTURE,
    }


def _strategy_terms(book: Book, ids: Mapping[str, Ids]) -> Values:
    first_to_expire = [leg.instrument for leg, _ in book.legs if leg.expiry == book.expiry]
    right = "put" if all(instrument.right == "put" for instrument in first_to_expire) else "call"
    legs = [ids.get(leg.symbol, _NO_IDS)._asdict() | {"ratio": str(ratio), "price": None} for leg, ratio in book.legs]
    return {
        **expiry_of(book.instrument, right),
        "implied": "Y",
        "strategy_type": "C",
        "shape": "",
        "covered_shape": "",
        "count": len(legs),
        "legs": legs,
    }
