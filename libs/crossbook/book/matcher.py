"""Matching: by price, then regular before implied, then by time."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from heapq import heapify, heappop, heappush

from crossbook.book.allowance import Allowance
from crossbook.book.auction import own_order_crossed
from crossbook.book.book import Book
from crossbook.book.execution import execute, is_self_trade, plan
from crossbook.book.implied import Implied, implied_in
from crossbook.book.implied_queue import ImpliedQueue
from crossbook.book.ladder import Order
from crossbook.book.market import Market
from crossbook.book.reach import strategies_in_reach
from crossbook.book.tape import Tape
from crossbook.machine import Emit
from crossbook.messages.events import OrderCancelled, QuotesBlocked
from crossbook.messages.events.orders import CancelReason
from crossbook.messages.values import MAX_QUANTITY, SIDES, Price, Side


class Matcher:
    """It stops an order when the `allowance` runs out. Its owner renews that for each input."""

    def __init__(self, market: Market, emit: Emit, shard: int = 0) -> None:
        self.market = market
        self.emit = emit
        self.allowance = Allowance()
        self.tape = Tape(market, emit, self.allowance, shard)

    def enter(self, book: Book, order: Order, minimum: int = 0) -> None:
        """Trades an order that has just joined the book. Afterwards nothing that rests can trade.

        Its `minimum` is filled before any market maker's protection acts.
        """
        protected_from = order.open - minimum
        strategies = strategies_in_reach(book) if book.unwatched else ()
        self.take(book, order, order.open, order.price, strategies, protected_from)
        if strategies and order.open and not self.allowance.exhausted:
            # It may complete a lot with another order, or give a price to an offer that would be at or below zero.
            for strategy_order, implied in tradable_against_legs(strategies):
                self._execute(strategy_order, implied, strategy_order.shown, None, order)
                if order.open <= protected_from:
                    self.protect_makers()
                if self.allowance.exhausted:
                    break
        if order.open and self.allowance.exhausted:
            self.cancel(order, "too_many_trades")

    def enter_before_opening(self, book: Book, order: Order, *, can_cancel: bool) -> None:
        """Nothing trades, but self-trade prevention works. While orders can't be cancelled, it takes the newcomer."""
        while order.self_trade_prevention and order.open and (own := own_order_crossed(book.ladders, order)):
            if not can_cancel:
                self.cancel(order, "self_trade_prevention")
            elif self.allowance.covers(1):
                self._prevent(order, own)
            else:
                self.cancel(order, "too_many_trades")

    def protect_makers(self) -> None:
        """Cancels the quotes of each market maker whose fills have reached one of its limits."""
        while self.market.tripped:
            protection = self.market.protections[self.market.tripped[0]]
            maker, underlying = protection.limits.participant, protection.limits.underlying
            assert protection.reached is not None
            self.emit(QuotesBlocked(maker, underlying, protection.reached))
            for quote in self.market.quotes_of(maker, (underlying,)):
                self.cancel(quote, "quote_protection")

    def take(
        self,
        book: Book,
        order: Order,
        quantity: int,
        limit: int,
        strategies: Collection[Book],
        protected_from: int = MAX_QUANTITY,
    ) -> int:
        """Trades up to `quantity` of an incoming order at `limit` or better, and returns how much it traded.

        On a leg, it meets the prices that these `strategies` imply.
        """
        facing, left, covers = book.facing[order.side], quantity, self.allowance.covers
        sign, trades_a_fill, tripped = facing.sign, 1 + len(book.legs), self.market.tripped
        queue = ImpliedQueue(book, order.side, strategies, self.allowance) if strategies or book.legs else None
        while left and order.open:
            level = facing.best
            if queue and (implied := queue.best(left)) and (level is None or (implied.price - level.price) * sign > 0):
                if (implied.price - limit) * sign < 0 or not covers(1):
                    break
                left -= self._take_implied(book, order, implied, left)
                queue.note_change()
            elif level is None or (level.price - limit) * sign < 0 or not covers(trades_a_fill):
                break
            elif (resting := level.head()).participant == order.participant and is_self_trade(order, resting):
                self._prevent(order, resting)
            else:
                size = left if left < resting.shown else resting.shown
                self.tape.trade(book, order, resting, level.price, size, "regular")
                left -= size
            if tripped and order.open <= protected_from:
                self.protect_makers()
                if queue:
                    queue.note_change()
        return quantity - left

    def take_ahead(self, book: Book, order: Order, quantity: int, arrival: int) -> int:
        """For one side of a cross that began at `arrival`: fills every better order, and every earlier one at its
        price, hidden and implied ones too. Returns how much it traded."""
        facing, covers, trades_a_fill = book.facing[order.side], self.allowance.covers, 1 + len(book.legs)
        left = quantity - self.take(book, order, quantity, order.price + facing.sign, book.strategies)

        at_its_price = facing.best.queue if facing.best and facing.best.price == order.price else ()
        earlier = deque(resting for resting in at_its_price if resting.arrival < arrival)
        while left and earlier and covers(trades_a_fill):
            if (resting := earlier.popleft()).open:
                size = min(left, resting.shown)
                self.tape.trade(book, order, resting, order.price, size, "regular")
                left -= size
                earlier.append(resting)
                self.protect_makers()

        queue = ImpliedQueue(book, order.side, book.strategies, self.allowance, before=arrival)
        while left and (implied := queue.best(left)) and order.accepts(implied.price) and covers(1):
            left -= self._take_implied(book, order, implied, left)
            self.protect_makers()
            queue.note_change()
        return quantity - left

    def cross(self, book: Book, first: Order, second: Order) -> int:
        """Enters the second order of a cross, and returns how much was left for it to trade with the first."""
        left = second.open
        left -= self.take_ahead(book, second, left, first.arrival)
        if not (left and self.allowance.covers(1 + len(book.legs))):
            return 0
        self.tape.trade(book, second, first, first.price, left, "cross")
        return left

    def is_clear(self, book: Book, price: Price, quantity: int) -> bool:
        """Whether orders for `quantity` at this price would meet no implied price, shown or not, on either side."""
        for side in SIDES if book.linked else ():
            implied = ImpliedQueue(book, side, book.strategies, self.allowance).best(quantity)
            if implied and (implied.price - price) * book.facing[side].sign >= 0:
                return False
        return True

    def fill_resting(self, order: Order, implied: Implied) -> None:
        """Trades a resting strategy order's slice at its legs' prices."""
        self._execute(order, implied, order.shown, None, None)
        self.protect_makers()

    def cancel(self, order: Order, reason: CancelReason) -> None:
        self.emit(OrderCancelled(order.participant, order.id, order.symbol, order.open, reason, order.stop_price))

    def _take_implied(self, book: Book, order: Order, implied: Implied, left: int) -> int:
        resting, multiple = implied.strategy_order, abs(implied.ratio)
        if resting is None:
            return self._execute(order, implied, left, None, order)
        if is_self_trade(order, resting):
            self._prevent(order, resting)
            return 0
        return multiple * self._execute(resting, implied, min(left // multiple, resting.shown), book, order)

    def _execute(self, order: Order, implied: Implied, lots: int, leg: Book | None, incoming: Order | None) -> int:
        """Fills whole lots of a strategy order, and returns how many. With none, prevention or the limit stepped in."""
        most_trades = self.allowance.trades - (leg is not None)
        lots, self_trade = plan(order, implied.sources, min(lots, implied.lots), most_trades)
        if lots:
            execute(self.tape, order, implied, lots, leg, incoming)
        elif self_trade is None:
            self.allowance.exhausted = True
        elif self.allowance.covers(1):
            self._prevent(order, self_trade)
        return lots

    def _prevent(self, one: Order, other: Order) -> None:
        self.allowance.trades -= 1
        older, newer = sorted((one, other), key=lambda order: order.arrival)
        if newer.self_trade_prevention != "cancel_incoming":
            self.cancel(older, "self_trade_prevention")
        if newer.self_trade_prevention != "cancel_resting":
            self.cancel(newer, "self_trade_prevention")


def tradable_against_legs(strategies: Iterable[Book]) -> Iterator[tuple[Order, Implied]]:
    """The oldest resting strategy order that its legs satisfy, again and again while the caller trades or cancels it.

    That can only worsen the legs' prices, so a strategy that can't trade is not looked at again.
    """
    waiting = [
        (found[0].arrival, strategy, side)
        for strategy in strategies
        for side in SIDES
        if (found := _tradable(strategy, side))
    ]
    heapify(waiting)
    while waiting:
        _, strategy, side = heappop(waiting)
        if found := _tradable(strategy, side):
            yield found
        if found := _tradable(strategy, side):
            heappush(waiting, (found[0].arrival, strategy, side))


def _tradable(strategy: Book, side: Side) -> tuple[Order, Implied] | None:
    level = strategy.ladders[side].best
    implied = level and implied_in(strategy, side)
    return (level.head(), implied) if level and implied and level.head().accepts(implied.price) else None
