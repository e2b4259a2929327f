"""Matching: by price, then regular before implied, then by time."""

from crossbook.book.book import Book, leg_side
from crossbook.book.implied import Implied, Source, best_implied, implied_in
from crossbook.book.ladder import Order
from crossbook.book.market import Market
from crossbook.book.tape import Tape
from crossbook.machine import Emit
from crossbook.messages.events import OrderCancelled, StrategyFilled
from crossbook.messages.events.orders import CancelReason, TradeKind
from crossbook.messages.values import Price, Side


def best_opposite_price(book: Book, side: Side, quantity: int) -> Price | None:
    """The price that an order would trade at first."""
    level, implied = book.facing[side].best, best_implied(book, side, quantity)
    prices = [offer.price for offer in (level, implied) if offer is not None]
    return min(prices, default=None) if side == "buy" else max(prices, default=None)


def _self_trade(one: Order, other: Order) -> bool:
    """When two orders of one participant would trade, the newer one says whether to prevent it."""
    if one.participant != other.participant or not one.arrival:
        return False
    return (one if one.arrival > other.arrival else other).self_trade_prevention is not None


class Matcher:
    def __init__(self, market: Market, emit: Emit, shard: int = 0) -> None:
        self.market = market
        self.emit = emit
        self.tape = Tape(market, emit, shard)

    def take(self, book: Book, order: Order, first_of_cross: Order | None = None) -> int:
        """Trades an incoming order as far as its limit allows, and returns how much it traded."""
        facing, wanted = book.facing[order.side], order.open
        left = wanted
        while left and order.open:
            level = facing.best
            implied = best_implied(book, order.side, left) if book.linked else None
            if implied is not None and (level is None or (implied.price - level.price) * facing.sign > 0):
                if not order.accepts(implied.price):
                    break
                left -= self._take_implied(book, order, implied, left)
            elif level is None or not order.accepts(level.price):
                break
            elif (resting := level.head()).participant == order.participant and _self_trade(order, resting):
                self._prevent(order, resting)
            else:
                quantity = left if left < resting.shown else resting.shown
                kind: TradeKind = "cross" if resting is first_of_cross else "regular"
                self.tape.trade(book, order, resting, level.price, quantity, kind)
                left -= quantity
        return wanted - left

    def uncross(self) -> None:
        """Trades each resting strategy order that its legs' best levels now satisfy, oldest first.

        Entry can't catch them all: a lot may need two leg orders, or a cancellation may uncover a larger level.
        """
        stirred = self.market.stirred
        suspects: set[Book] = set()
        while stirred or suspects:
            suspects.update(strategy for leg in stirred for strategy in leg.strategies)
            stirred.clear()
            tradable = [
                (level.head(), implied)
                for strategy in suspects
                for side, ladder in strategy.ladders.items()
                if (level := ladder.best)
                and (implied := implied_in(strategy, side))
                and (level.price - implied.price) * ladder.sign >= 0
            ]
            suspects = {implied.strategy for _, implied in tradable}
            if tradable:
                order, implied = min(tradable, key=lambda pair: pair[0].arrival)
                self._execute(order, implied, min(order.shown, implied.lots), resting=True)

    def cancel(self, order: Order, reason: CancelReason) -> None:
        self.emit(OrderCancelled(order.participant, order.id, order.symbol, order.open, reason))

    def _take_implied(self, book: Book, order: Order, implied: Implied, left: int) -> int:
        if implied.strategy_orders is None:
            return self._execute(order, implied, min(left, implied.lots), resting=False)
        resting, multiple = implied.strategy_orders.head(), abs(implied.ratio)
        if _self_trade(order, resting):
            self._prevent(order, resting)
            return 0
        lots = min(left // multiple, resting.shown, implied.lots)
        return multiple * self._execute(resting, implied, lots, resting=True, incoming=(book, order))

    def _execute(
        self, order: Order, implied: Implied, lots: int, *, resting: bool, incoming: tuple[Book, Order] | None = None
    ) -> int:
        """Fills all the legs of a strategy order, or none; returns the lots. `incoming` took an implied-out price."""
        for source in implied.sources:
            if not (lots := self._lots_before_self_trade(order, source, lots)):
                return 0
        self.tape.note_first_trade(implied.strategy)
        execution, trades = self.tape.next_id(), []
        price = sum(source.ratio * source.level.price for source in implied.sources)
        if incoming is not None:
            leg, taker = incoming
            quantity = lots * abs(implied.ratio)
            trades.append(self.tape.implied(leg, taker, taker.side, order, implied.price, quantity, execution))
            price += implied.ratio * implied.price
        for source in implied.sources:
            trades += self._fill_leg(order, source, lots, execution)
        self.emit(
            StrategyFilled(
                order.participant, order.id, order.symbol, order.side, lots, Price(price), tuple(trades), resting
            )
        )
        return lots

    def _fill_leg(self, order: Order, source: Source, lots: int, execution: str) -> list[str]:
        leg, level, side = source.book, source.level, leg_side(order.side, source.ratio)
        left, trades = lots * abs(source.ratio), []
        while left:
            maker = level.head()
            quantity = min(left, maker.shown)
            trades.append(self.tape.implied(leg, order, side, maker, level.price, quantity, execution))
            left -= quantity
        return trades

    def _lots_before_self_trade(self, order: Order, source: Source, lots: int) -> int:
        """How many lots a leg fills before it meets an order that it mustn't. If none, prevention cancels."""
        ahead = 0
        for other in source.level.orders():
            if ahead >= lots * abs(source.ratio):
                break
            if _self_trade(order, other):
                if ahead < abs(source.ratio):
                    self._prevent(order, other)
                return ahead // abs(source.ratio)
            ahead += other.shown
        return lots

    def _prevent(self, one: Order, other: Order) -> None:
        older, newer = sorted((one, other), key=lambda order: order.arrival)
        if newer.self_trade_prevention != "cancel_incoming":
            self.cancel(older, "self_trade_prevention")
        if newer.self_trade_prevention != "cancel_resting":
            self.cancel(newer, "self_trade_prevention")
