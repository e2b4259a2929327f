"""Which books an entry may have changed, as the feed shows them."""

from crossbook.book.book import Book
from crossbook.book.ladder import Ladder
from crossbook.book.market import Market
from crossbook.market_feed.books import LEVELS
from crossbook.messages.values import Price, Side


class ChangedBooks:
    def __init__(self, market: Market) -> None:
        self._books = market.books
        self._changed: set[str] = set()
        #: Those whose change may alter other books' implied prices. A strategy among them may since have been delisted.
        self._spreading: set[Book] = set()
        #: For each leg: its strategies, with or without orders, and the most of it that any takes for one lot.
        self._strategies_on: dict[str, list[str]] = {}
        self._largest_lot: dict[str, int] = {}
        for book in market.books.values():
            self.link(book)

    def link(self, strategy: Book) -> None:
        for leg, ratio in strategy.legs:
            self._strategies_on.setdefault(leg.symbol, []).append(strategy.symbol)
            self._largest_lot[leg.symbol] = max(abs(ratio), self._largest_lot.get(leg.symbol, 0))

    def forget_strategies(self) -> None:
        self._strategies_on.clear()
        self._largest_lot.clear()

    def note(self, symbol: str) -> None:
        self._changed.add(symbol)
        if (book := self._books.get(symbol)) and (book.legs or symbol in self._strategies_on):
            self._spreading.add(book)

    def note_all(self) -> None:
        self._changed.update(self._books)

    def note_order(self, symbol: str, side: Side, price: Price) -> None:
        """It is about to join or leave the book. Most are too far from the best price to bear on any other book."""
        book = self._books[symbol]
        ladder, lot = book.ladders[side], self._largest_lot.get(symbol)
        if book.legs or (lot and _is_within_first_lot(ladder, price, lot)):
            self.note(symbol)
        elif ladder.levels_ahead_of(price) <= LEVELS:
            self._changed.add(symbol)

    def take(self) -> list[str]:
        """In the order of their symbols, which is the same after a restart."""
        changed = self._changed
        for book in self._spreading:
            changed.update(self._strategies_on.get(book.symbol, ()))
            changed.update(leg.symbol for strategy in (book, *book.strategies) for leg, _ in strategy.legs)
        symbols = sorted(changed)
        changed.clear()
        self._spreading.clear()
        return symbols

    def __bool__(self) -> bool:
        return bool(self._changed)


def _is_within_first_lot(ladder: Ladder, price: Price, lot: int) -> bool:
    for level in ladder:
        if (level.price - price) * ladder.sign <= 0:
            break
        if (lot := lot - level.shown) <= 0:
            return False
    return True
