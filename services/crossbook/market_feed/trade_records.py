"""The records of trades, and the summaries that add them up."""

from typing import Final

from crossbook.market_feed.books import Levels, best_quote
from crossbook.market_feed.listing_records import OPTION_MARKER
from crossbook.market_feed.prices import NO_PRICE, traded
from crossbook.market_feed.state import Listing, Print
from crossbook.protocols.sola.layouts import Values

_LEG: Final = "P"


def trade_record(listing: Listing, trade: Print) -> Values:
    return {
        **listing.key,
        "volume": trade.quantity,
        "price": traded(trade.price),
        "change": NO_PRICE if trade.marker == _LEG else _change(listing, trade.price),
        "marker": trade.marker,
        "trade_number": trade.number,
        "auction": "",
    }


def summary(listing: Listing, levels: Levels, reason: str) -> Values:
    """Of the day's trades that still stand. It has the fields of every family's layout."""
    standing = [trade for trade in listing.prints if not trade.cancelled]
    prices = [trade.price for trade in standing]
    first, last = (prices[0], prices[-1]) if prices else (None, None)
    different = next((price for price in reversed(prices) if price != last), None)
    return {
        **listing.key,
        **best_quote(levels),
        "open": traded(first),
        "high": traded(max(prices, default=None)),
        "low": traded(min(prices, default=None)),
        "last": traded(last),
        "change": NO_PRICE if last is None else _change(listing, last),
        "direction": "" if last is None or different is None else "+" if last > different else "-",
        "volume": sum(trade.quantity for trade in standing),
        "settlement": traded(listing.settlement),
        "previous_settlement": traded(listing.previous_settlement),
        "option_marker": OPTION_MARKER,
        "open_interest": 0,
        "open_interest_date": "",
        "external_price": NO_PRICE,
        "reason": reason,
    }


def _change(listing: Listing, price: int) -> str:
    return traded(price - (listing.previous_settlement or 0))
