"""Marking the open: orders that move the theoretical opening price, and are withdrawn before it can trade.

It can't know whether news changed the owner's mind, so it waits for a second time.
"""

from decimal import Decimal
from typing import Final

from msgspec import Struct

from crossbook.messages.events import Evidence, Step, TheoreticalOpening
from crossbook.messages.events.alerts import BookView, Figure
from crossbook.messages.limits import MAX_WATCHED
from crossbook.messages.values import SECOND_US, Duration, Price, Side, key_of
from crossbook.rulebook import market_abuse as rules
from crossbook.surveillance.books import Books, Change, key_of_order, ticks_between
from crossbook.surveillance.facts import Finding, in_order, whose

#: Later moves join the alert, however long the pre-opening is.
_A_DAY_US: Final = Duration(86_400 * SECOND_US)


class Move(Struct):
    """An order took the theoretical price from `before` to `after`. It is `undone` once an amendment moves it back.

    `openings` is how many the instrument had had, which tells one of its pre-openings from the next.
    """

    symbol: str
    openings: int
    before: Price
    after: Price
    ticks: int
    steps: list[Step]
    books: list[BookView]
    undone: bool = False


class Withdrawn(Struct):
    """One owner's withdrawn moves in one class: those that no alert has yet, and the count and the last of the rest."""

    moves: list[Move] = []
    reported: int = 0
    last: Move | None = None


class MarkingTheOpen(Struct):
    """`moves` is by order, and `withdrawn` by class and owner. `openings` counts each symbol's."""

    moves: dict[str, Move] = {}
    withdrawn: dict[str, Withdrawn] = {}
    openings: dict[str, int] = {}

    def publish(self, new: TheoreticalOpening, changes: list[Change], books: Books, abuse: rules.MarketAbuse) -> None:
        """Before the new price is applied. `changes` are those of its entry, which caused it."""
        book = books.market.books[new.symbol]
        rule = abuse.tests_for(book.instrument.product).marking_the_open
        if rule is None or book.auction is None or (old := book.auction.price) is None or old == new.price:
            return
        ticks = ticks_between(book, old, new.price) if new.price is not None else None
        pushed: Side | None = None if new.price is None else "buy" if new.price > old else "sell"
        if ticks is not None and ticks < rule.ticks:
            return
        for change in changes:
            if change.book is not book or change.is_cancellation or not change.by_owner:
                continue
            key = key_of_order(change.order)
            if change.order.side == pushed and new.price is not None and ticks is not None:
                view = books.view(book, "after", change.owner)
                openings = self.openings.get(book.symbol, 0)
                self.moves[key] = Move(book.symbol, openings, old, new.price, ticks, [change.step()], [view])
                _bound(self.moves)
            elif key in self.moves:
                self.moves[key].undone = True

    def withdrawals(self, changes: list[Change], books: Books, abuse: rules.MarketAbuse) -> list[Finding]:
        findings = []
        for change in changes:
            move = self.moves.get(key := key_of_order(change.order))
            if move is None or not (change.is_cancellation or move.undone):
                continue
            del self.moves[key]
            listing = change.book.instrument
            rule = abuse.tests_for(listing.product).marking_the_open
            if rule is None or not change.by_owner or not self._is_current(move):
                continue
            move.steps.append(change.step())
            move.books.append(books.view(change.book, "withdrawn", change.owner))
            own = self.withdrawn.setdefault(key_of(listing.underlying, change.owner), Withdrawn())
            _bound(self.withdrawn)
            own.moves = [*filter(self._is_current, own.moves), move]
            if own.last is not None and not self._is_current(own.last):
                own.reported = 0
            if own.reported + len(own.moves) >= rule.moves:
                findings.append(_finding(own, listing.underlying, rule))
                own.reported, own.moves, own.last = own.reported + len(own.moves), [], move
        return findings

    def opened(self, symbol: str) -> None:
        self.openings[symbol] = self.openings.get(symbol, 0) + 1

    def _is_current(self, move: Move) -> bool:
        """Whether the pre-opening in which it was made is still going on."""
        return move.openings == self.openings.get(move.symbol, 0)


def _bound(memory: dict[str, Move] | dict[str, Withdrawn]) -> None:
    if len(memory) > MAX_WATCHED:
        del memory[next(iter(memory))]


def _finding(own: Withdrawn, underlying: str, rule: rules.MarkingTheOpen) -> Finding:
    count, last = own.reported + len(own.moves), own.moves[-1]
    steps = in_order(step for move in own.moves for step in move.steps)
    owner, participants, owners = whose(steps)
    figures = (
        Figure("moves", Decimal(count), "at_least", Decimal(rule.moves)),
        *(
            Figure("ticks_moved", Decimal(it.ticks), "at_least", Decimal(rule.ticks), it.steps[0].id)
            for it in own.moves
        ),
    )
    return Finding(
        "marking_the_open",
        rule.rule,
        underlying,
        participants,
        (),
        f"{count} times in one pre-opening, an order of {owner} moved a theoretical opening price and was then "
        f"withdrawn. The last took {last.symbol} from {last.before} to {last.after}. Crossbook's threshold is "
        f"{rule.moves} moves of {rule.ticks} ticks.",
        Evidence(steps, figures=figures, books=tuple(view for move in own.moves for view in move.books)),
        owners=owners,
        burst_us=_A_DAY_US,
    )
