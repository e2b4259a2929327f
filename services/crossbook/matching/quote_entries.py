"""Checking the entries of a bulk quote, each on its own."""

from typing import Final

from msgspec import Struct

from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.book.price_limits import price_limits
from crossbook.matching.ids import QUOTE
from crossbook.matching.shard import Shard, check_limits, check_price
from crossbook.messages.commands import PlaceQuotes, QuoteEntry
from crossbook.messages.events import Participant
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, Price, Side, key_of

#: A quote's id is a prefix and its symbol. The later prefixes serve a maker that has given the first to a command.
_PREFIXES: Final[dict[Side, tuple[str, ...]]] = {
    "buy": ("bid:", "bid2:", "bid3:"),
    "sell": ("ask:", "ask2:", "ask3:"),
}


class Change(Struct, gc=False):
    """The entry at `place` turns the `standing` quote, if there is one, into this. A withdrawal has no price."""

    place: int
    book: Book
    side: Side
    id: str
    standing: Order | None
    quantity: int
    price: Price | None


class Entries:
    """The `changes` that a bulk quote makes, in its order, and the `refusals` of its other entries, by place."""

    def __init__(self, shard: Shard, maker: Participant, command: PlaceQuotes) -> None:
        self._shard, self._maker, self._own = shard, maker, shard.market.orders[maker.code]
        self._group: str | None = None
        self._new_quotes = 0
        self.changes: dict[tuple[str, Side], Change] = {}
        self.refusals: dict[int, Refusal] = {}
        for place, entry in enumerate(command.quotes):
            try:
                self.changes[entry.symbol, entry.side] = self._change(place, entry)
            except Refusal as refusal:
                self.refusals[place] = refusal
        # A refused entry leaves its earlier quote, against which the other side is then checked.
        for key, change in reversed(list(self.changes.items())):
            if self._crosses_own(change):
                message = f"Your bid in {change.book.symbol} must be below your offer. Move both in one bulk quote."
                self.refusals[self.changes.pop(key).place] = Refusal("invalid_price", message)

    def _change(self, place: int, entry: QuoteEntry) -> Change:
        shard, quantity = self._shard, entry.quantity
        book = shard.taking_orders(entry.symbol) if quantity else shard.book(entry.symbol)
        self._check_eligible(book, entry)
        id, standing = self._find(entry.symbol, entry.side)
        if standing:
            shard.check_can_cancel(self._maker.code, entry.symbol)
        if not quantity:
            return Change(place, book, entry.side, id, standing, 0, None)
        check_armed(shard, self._maker.code, book)
        shard.trader(self._maker.code, quantity)
        price = standing.price if standing and entry.price is None else entry.price
        if price is None:
            raise Refusal("invalid_price", f"You have no such quote in {entry.symbol} to resize. Give a price.")
        if standing is None or price != standing.price:
            check_price(book, price)
        elif quantity > standing.open:
            check_limits(book.symbol, price_limits(book), price)
        if standing is None:
            shard.check_room(self._maker, self._new_quotes)
            self._new_quotes += 1
        return Change(place, book, entry.side, id, standing, quantity, price)

    def _check_eligible(self, book: Book, entry: QuoteEntry) -> None:
        instrument = book.instrument
        if book.legs:
            raise Refusal("not_eligible", f"{book.symbol} is a strategy, which takes no quotes. Send an order.")
        if instrument.underlying not in self._maker.market_maker_in:
            raise not_a_market_maker(instrument.underlying)
        self._group = self._group or instrument.group
        if instrument.group != self._group:
            message = f"A bulk quote is for one group, here {self._group}. Quote {book.symbol} in another."
            raise Refusal("invalid_order", message)
        if (entry.symbol, entry.side) in self.changes:
            raise Refusal("invalid_order", f"An earlier entry is for this side of {book.symbol}. Give each once.")

    def _find(self, symbol: str, side: Side) -> tuple[str, Order | None]:
        """The id that the maker's quote has or would have, and the quote."""
        for prefix in _PREFIXES[side]:
            order = self._own.get(id := prefix + symbol)
            if order and order.quote:
                return id, order
            receipt = self._shard.state.ids.receipt(self._maker.code, id)
            if receipt is None or receipt.fingerprint == QUOTE:
                return id, None
        ids = ", ".join(prefix + symbol for prefix in _PREFIXES[side])
        raise Refusal("duplicate_id", f"Your commands have taken each id that this quote could have: {ids}.")

    def _crosses_own(self, change: Change) -> bool:
        symbol, side = change.book.symbol, OPPOSITE[change.side]
        other = self.changes.get((symbol, side)) or self._standing(symbol, side)
        if change.price is None or other is None or other.price is None:
            return False
        return change.price >= other.price if change.side == "buy" else change.price <= other.price

    def _standing(self, symbol: str, side: Side) -> Order | None:
        orders = (self._own.get(prefix + symbol) for prefix in _PREFIXES[side])
        return next((order for order in orders if order and order.quote), None)


def check_armed(shard: Shard, maker: str, book: Book) -> None:
    protection = shard.market.protections.get(key_of(maker, underlying := book.instrument.underlying))
    if protection and protection.reached:
        message = f"Your fills in {underlying} reached your {protection.reached}. Send set_quote_protection to re-arm."
        raise Refusal("quotes_blocked", message)


def not_a_market_maker(underlying: str) -> Refusal:
    return Refusal("not_eligible", f"Only the market makers of {underlying} quote it. Send orders, or ask MOD.")
