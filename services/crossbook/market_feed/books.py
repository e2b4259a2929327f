"""A book as the feed shows it, and the best-quote and depth records that tell of it."""

from functools import lru_cache
from itertools import repeat
from typing import Final, NamedTuple

from crossbook.book.book import Book
from crossbook.book.ladder import ANY_PRICE, Ladder
from crossbook.book.listings import Session
from crossbook.book.shown import shown_implied
from crossbook.market_feed.prices import traded
from crossbook.messages.values import Stage
from crossbook.protocols.hsvf.records import BODIES
from crossbook.protocols.sola.layouts import Values

LEVELS: Final = 5

STATUSES: Final[dict[Stage, str]] = {"pre_opening": "Y", "no_cancel": "E", "open": "T", "closed": "C"}
OPENING: Final = "O"
HALTED: Final = "H"

#: A price, the quantity shown at it, and the number of orders.
Level = tuple[int | None, int, int]
_NO_LEVEL: Final[Level] = (None, 0, 0)
_NO_LEVELS: Final = (_NO_LEVEL,) * LEVELS
_UNPRICED: Final = frozenset(ANY_PRICE.values())


class Levels(NamedTuple):
    """Each side's regular orders, best first, and its best implied price."""

    bids: tuple[Level, ...] = ()
    asks: tuple[Level, ...] = ()
    implied_bid: Level = _NO_LEVEL
    implied_ask: Level = _NO_LEVEL

    @property
    def has_implied(self) -> bool:
        return self.implied_bid[1] + self.implied_ask[1] > 0


EMPTY: Final = Levels()


class Shown(NamedTuple):
    """The status is the book's `own` where it doesn't just follow the market's stage."""

    levels: Levels = EMPTY
    status: str = STATUSES["closed"]
    own: bool = False

    def has_new_status(self, before: "Shown") -> bool:
        """The status of its root speaks for an empty book."""
        return self.status != before.status and (self.own or before.own or self.levels != EMPTY)


def shown(book: Book | None, session: Session) -> Shown:
    status = STATUSES[session.stage]
    if book is None:
        return Shown(EMPTY, status)
    levels = Levels(_regular(book.ladders["buy"]), _regular(book.ladders["sell"]))
    if book.linked:
        bids, asks = shown_implied(book)
        bid, ask = max(bids, default=None), min(asks, default=None)
        levels = levels._replace(
            implied_bid=_NO_LEVEL if bid is None else (bid, bids[bid], 1),
            implied_ask=_NO_LEVEL if ask is None else (ask, asks[ask], 1),
        )
    if book.halted or (book.legs and book.frozen):
        return Shown(levels, HALTED, own=True)
    if session.stage == "open" and (book.auction or (book.legs and book.in_pre_opening)):
        reopens = any(it.auction and it.auction.opens for it in (book, *(leg for leg, _ in book.legs)))
        return Shown(levels, STATUSES["pre_opening"], own=True) if reopens else Shown(levels, OPENING)
    return Shown(levels, status)


def _regular(ladder: Ladder) -> tuple[Level, ...]:
    """Market-on-opening orders have no price to show."""
    levels = ladder.best_levels(LEVELS)
    if levels and levels[0].price in _UNPRICED:
        levels = ladder.best_levels(1 + LEVELS)[1:]
    return tuple([(level.price, level.shown, len(level.queue)) for level in levels])


def same_quote(one: Levels, other: Levels) -> bool:
    return _best_of(one) == _best_of(other)


def best_quote(levels: Levels) -> Values:
    (bid, bid_size), (ask, ask_size) = _best_of(levels)
    return {"bid": traded(bid), "bid_size": bid_size, "ask": traded(ask), "ask_size": ask_size}


def _best_of(levels: Levels) -> tuple[tuple[int | None, int], tuple[int | None, int]]:
    """Regular and implied quantity together."""
    return _best(levels.bids, levels.implied_bid, 1), _best(levels.asks, levels.implied_ask, -1)


def _best(regular: tuple[Level, ...], implied: Level, sign: int) -> tuple[int | None, int]:
    (price, size, _), (implied_price, implied_size, _) = regular[0] if regular else _NO_LEVEL, implied
    if implied_price is None or (price is not None and (price - implied_price) * sign > 0):
        return price, size
    return implied_price, implied_size + (size if price == implied_price else 0)


def depth(type: str, now: Levels, before: Levels) -> Values:
    """Every level, with zeros for one that has just emptied: right for a reader that replaces or one that updates."""
    names = "12345"[: max(1, len(now.bids), len(now.asks), len(before.bids), len(before.asks))]
    levels = list(map(_level, repeat(type), names, now.bids + _NO_LEVELS, now.asks + _NO_LEVELS))
    if now.has_implied or before.has_implied:
        levels.append(_level(type, "A", now.implied_bid, now.implied_ask))
    return {"count": len(levels), "levels": "".join(levels)}


@lru_cache(4096)
def _level(type: str, name: str, bid: Level, ask: Level) -> str:
    """Most levels of a record are as they were in the last one."""
    layout = BODIES[type].repeated
    assert layout is not None
    return layout.write(
        {
            "level": name,
            "bid": traded(bid[0]),
            "bid_size": bid[1],
            "bid_orders": bid[2],
            "ask": traded(ask[0]),
            "ask_size": ask[1],
            "ask_orders": ask[2],
        }
    )
