"""When each order was entered, and on what terms: from an order log, or from a FIX session's acknowledgements."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from crossbook.audit.row import Order, Row, Security
from crossbook.audit.trading_days import trading_day
from crossbook.files.stamps import DAY_US, Stamp
from crossbook.messages.values import SECOND_US, SIDES, Account, Price, Side

#: A row with no event, or one that only says how its order `ended`, is the order's entry if it is its first.
Event = Literal["new", "amended", "cancelled", "ended"]

_TERMS = ("account", "quantity", "hidden", "in_cross", "owner", "limit")


class Entry(Struct, gc=False):
    """An order as it stood from `at`. `entered` is earlier if this is an amendment that kept its place in the book.

    An id may be unique only within a firm, a side or a `security`, which is given by its key. What is `traded` may be
    known less exactly than that. A FIX cancellation never `tells_of_entry`, as a table's one row for an order does.
    """

    at: Stamp
    entered: Stamp
    event: Event | None
    firm: str | None = None
    side: Side | None = None
    security: str | None = None
    account: Account | None = None
    quantity: int | None = None
    hidden: bool | None = None
    in_cross: bool | None = None
    owner: str | None = None
    limit: Price | None = None
    traded: Security | None = None
    place: int = 0
    tells_of_entry: bool = True
    is_dated: bool = True


class OrderLog:
    def __init__(self) -> None:
        self._entries: dict[str, list[Entry]] = {}
        self._last_day: int | None = None
        self.count = 0

    def add(self, order: str, entry: Entry) -> None:
        self._entries.setdefault(plain_id(order), []).append(entry)
        self.count += 1
        self.covers(entry.at)

    def covers(self, time: Stamp) -> None:
        """Ids start again each day, so yesterday's log must not be taken for today's."""
        self._last_day = max(self._last_day or 0, trading_day(time))

    def messages(self) -> Iterator[tuple[str, Entry]]:
        """Each entry, amendment and cancellation, with its order's id and all that was known of the order by then."""
        for order, entries in self._entries.items():
            latest: dict[str | None, Entry] = {}
            for entry in sorted(entries, key=attrgetter("at")):
                if (before := latest.get(entry.firm)) and _amends(before, entry):
                    entry = _amended(before, entry)
                    entry.traded, entry.side = entry.traded or before.traded, entry.side or before.side
                    if entry.event == "ended":
                        continue
                elif not entry.tells_of_entry:
                    continue
                latest[entry.firm] = entry
                yield order, entry

    def complete(self, rows: Iterable[Row]) -> int:
        """Fills in what the rows don't say of their orders, and counts the sides whose order it lacks."""
        histories: dict[tuple[object, ...], list[Entry]] = {}
        lacking = 0
        for row in rows:
            for side in SIDES:
                if (order := row.order(side)).id is None:
                    continue
                # A strategy's order is reported again for each of its legs.
                key = plain_id(order.id), order.participant, side, row.security.key
                entries = self._entries.get(key[0], [])
                if len(entries) < 2 or key not in histories:
                    history = _history(entries, order, side, row)
                    if len(entries) > 1:
                        histories[key] = history
                else:
                    history = histories[key]
                if history and trading_day(row.time) <= (self._last_day or 0):
                    _fill_in(order, _at(history, row.time))
                else:
                    lacking += order.entered is None
        return lacking


def plain_id(id: str) -> str:
    """A spreadsheet strips a number's zeros, or adds one."""
    return id.removesuffix(".0").lstrip("0") or id


def _history(entries: list[Entry], order: Order, side: Side, row: Row) -> list[Entry]:
    """The order's entries by time, each with all that is known of it by then."""
    own = [each for each in entries if each.firm in (None, order.participant) and each.tells_of_entry]
    if not (row.is_leg or row.kind == "implied") or any(each.security == row.security.key for each in own):
        own = [each for each in own if each.side in (None, side) and each.security in (None, row.security.key)]
    history: list[Entry] = []
    for entry in sorted(own, key=attrgetter("at")):
        history.append(_amended(history[-1], entry) if history and _amends(history[-1], entry) else entry)
    return history


def _amends(before: Entry, entry: Entry) -> bool:
    return entry.event == "amended" or (entry.event != "new" and trading_day(before.at) == trading_day(entry.at))


def _amended(before: Entry, entry: Entry) -> Entry:
    """A new price or a larger size sends an order to the back of the book, as if it had been entered then."""
    after = replace(entry, **{name: getattr(before, name) for name in _TERMS if getattr(entry, name) is None})
    may_be_repriced = entry.event == "amended" and entry.limit is None and after.quantity == before.quantity
    if not (may_be_repriced or after.limit != before.limit or (after.quantity or 0) > (before.quantity or 0)):
        after.entered = before.entered
    return after


def _at(history: list[Entry], time: Stamp) -> Entry:
    """If all came after the trade, the first: that is then named as impossible, unless it can be the day before's."""
    entry = history[max(0, bisect_right(history, time + max(time.blur_us - 1, 0), key=attrgetter("at")) - 1)]
    if entry.is_dated or entry.entered - time < max(time.blur_us, SECOND_US):
        return entry
    return replace(entry, entered=type(entry.entered)(entry.entered - DAY_US))


def _fill_in(order: Order, entry: Entry) -> None:
    for name in ("entered", *_TERMS):
        if getattr(order, name) is None:
            setattr(order, name, getattr(entry, name))
