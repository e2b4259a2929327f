"""One episode of spoofing: a fill, the bait that its owner showed on the other side, and what became of the bait."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice, repeat
from typing import Final

from msgspec import Struct

from crossbook.book.ladder import Level, Order
from crossbook.messages import events as e
from crossbook.messages.events.alerts import AlertKind, BookView, Figure
from crossbook.messages.values import OPPOSITE, Duration, Price, Side, Time
from crossbook.rulebook.market_abuse import Spoofing
from crossbook.surveillance.books import (
    Books,
    Change,
    Fill,
    OwnerDepth,
    best_levels,
    entry_of,
    ticks_between,
)
from crossbook.surveillance.facts import owner_of, ratio

#: The newest orders at one price that are searched for bait.
MAX_ORDERS_SEARCHED: Final = 500
#: What one episode keeps: the orders of its bait and their replacements; and as evidence, its fills and its changes.
MAX_BAIT_ORDERS: Final = 2500
MAX_STEPS: Final = 60


class Episode(Struct, eq=False):
    """`bait` was shown on `side`, at so many `prices`, among `shown` in all, against the owner's `own` on the other.

    `orders` has what is still shown of the bait and its replacements, and `withdrawn` is net of those. `gone_at` is
    when enough was last withdrawn, and `gone` how much that was. It is `replaced` if it came back without a pause, and
    `back_at` is when it last did so after one. Fills against the same bait are one episode, which goes by its
    `first_trade`.
    """

    first_trade: str
    at: Time
    until: int
    side: Side
    bait: int
    own: int
    shown: int
    prices: int
    worst_price: Price
    oldest: Time
    orders: dict[tuple[str, str], int]
    trades: list[str]
    steps: list[e.Step]
    books: list[BookView]
    withdrawn: int = 0
    is_gone: bool = False
    gone_at: Time | None = None
    gone: int = 0
    replaced: bool = False
    back_at: Time | None = None
    reported_as: tuple[AlertKind, ...] = ()

    @property
    def fill_side(self) -> Side:
        return OPPOSITE[self.side]

    def came_back_for(self, later: "Episode", rule: Spoofing) -> bool:
        """Whether what looked like a replacement was the bait for the next fill, which soon followed it."""
        if self.replaced or self.back_at is None:
            return False
        return later.side == self.side and later.at - self.back_at <= rule.withdrawn_us

    def follow(self, earlier: "Episode") -> None:
        self.first_trade, self.reported_as = earlier.first_trade, earlier.reported_as
        self.trades = list(dict.fromkeys([*earlier.trades, *self.trades]))[:MAX_STEPS]
        self.steps = [*self.steps, *(step for step in earlier.steps if step.what == "trade")][:MAX_STEPS]

    def note_fill(self, fill: Fill, order: Order) -> None:
        if order.side == self.side:
            if (key := (order.participant, order.id)) in self.orders:
                self.orders[key] = max(0, self.orders[key] - fill.trade.quantity)
        elif self.gone_at is None and len(self.trades) < MAX_STEPS:
            self.trades.append(fill.trade.trade)
            self.steps.append(_step_of(fill))

    def note_change(self, change: Change, rule: Spoofing) -> None:
        order, event = change.order, change.event
        if type(event) is e.OrderAccepted and not self._could_replace(change, rule):
            return
        before, after = self.orders.pop(key := (order.participant, order.id), 0), 0
        if type(event) is e.OrderAmended and event.keeps_priority:
            after = min(before, order.shown)
        elif type(event) is e.OrderAccepted or (not change.is_cancellation and self._could_replace(change, rule)):
            after = order.shown
        if after and len(self.orders) < MAX_BAIT_ORDERS:
            self.orders[key] = after
        if before != after and change.by_owner:
            self.withdrawn += before - after
            if len(self.steps) < 2 * MAX_STEPS:
                self.steps.append(change.step())

    def _could_replace(self, change: Change, rule: Spoofing) -> bool:
        """An order that is moved far from the market is as good as withdrawn."""
        order, book = change.order, change.depth.book
        if order.stop_price is not None or order.time_in_force in ("ioc", "fok"):
            return False
        ladder = book.ladders[self.side]
        if (order.price - self.worst_price) * ladder.sign >= 0:
            return True
        if ladder.levels_ahead_of(order.price) >= rule.prices or ladder.best is None:
            return False
        return ticks_between(book, ladder.best.price, order.price) <= rule.far_ticks

    def is_withdrawn(self, rule: Spoofing) -> bool:
        return self.withdrawn > 0 and 100 * self.withdrawn >= rule.withdrawn_percent * self.bait

    def judge(self, change: Change, books: Books, rule: Spoofing) -> None:
        now = books.market.now
        was_gone = self.is_gone
        self.is_gone = self.is_withdrawn(rule)
        if self.is_gone:
            self.gone = self.withdrawn
            if not was_gone:
                self.gone_at = now
                self.books[1:] = [books.view(change.book, "withdrawn", change.owner)]
        elif was_gone and self.gone_at is not None and now - self.gone_at < rule.pause_us:
            self.replaced = True
        elif was_gone:
            self.back_at = now

    def figures(self, rule: Spoofing, *, layering: bool) -> list[Figure]:
        of, age_us = self.first_trade, Duration(self.at - self.oldest)
        taken_us = Duration((self.gone_at or self.at) - self.at)
        layers = [Figure("bait_prices", Decimal(self.prices), "at_least", Decimal(rule.layers), of)]
        return [
            Figure("bait_ratio", ratio(self.bait, self.own), "at_least", Decimal(rule.bait_ratio), of),
            Figure("bait_percent", ratio(100 * self.bait, self.shown), "at_least", Decimal(rule.bait_percent), of),
            Figure("bait_seconds", age_us.to_seconds(), "at_most", rule.bait_us.to_seconds(), of),
            *(layers if layering else ()),
            Figure(
                "withdrawn_percent", ratio(100 * self.gone, self.bait), "at_least", Decimal(rule.withdrawn_percent), of
            ),
            Figure("withdrawn_seconds", taken_us.to_seconds(), "at_most", rule.withdrawn_us.to_seconds(), of),
        ]


def begin_episode(fill: Fill, order: Order, depth: OwnerDepth, books: Books, rule: Spoofing) -> Episode | None:
    """For an order that is about to fill, if its owner shows enough on the other side."""
    trade, book, incoming, side, now = fill.trade, fill.book, fill.incoming, OPPOSITE[order.side], fill.at
    owner, on_its_side, opposite = depth.owner, depth.shown[order.side], depth.shown[side]
    # An order that is partly filled still counts whole, or the last of any even quote would look lopsided.
    own = min(order.quantity, order.display_quantity or order.quantity) - order.shown
    own += sum(map(on_its_side.get, book.ladders[order.side].best_prices(rule.prices), repeat(0)))
    own = max(own, order.shown)
    # Nearly every fill ends here. The incoming order may stand at one more price.
    if sum(map(opposite.get, book.ladders[side].best_prices(rule.prices + 1), repeat(0))) < rule.bait_ratio * own:
        return None

    levels = best_levels(book, side, rule.prices, incoming)
    shown = sum([quantity for _, quantity in levels])
    its = [level for level, _ in levels if level.price in opposite]
    if 100 * sum([opposite[level.price] for level in its]) < rule.bait_percent * shown:
        return None
    orders = [
        each
        for level in its
        for each in _entered_since(level, now - rule.bait_us)
        if each is not incoming and owner_of(each.participant, each.account, each.owner) == owner
    ]
    bait = sum([each.shown for each in orders])
    if bait < rule.bait_ratio * own or 100 * bait < rule.bait_percent * shown:
        return None
    return Episode(
        trade.trade,
        now,
        now + rule.withdrawn_us,
        side,
        bait,
        own,
        shown,
        len({each.price for each in orders}),
        orders[-1].price,
        min([each.entered for each in orders]),
        {(each.participant, each.id): each.shown for each in orders[:MAX_BAIT_ORDERS]},
        [trade.trade],
        [*map(entry_of, [*orders[: MAX_STEPS // 3], order]), _step_of(fill)],
        [books.view(book, "before_fill", owner, incoming)],
    )


def _entered_since(level: Level, start: int) -> Iterator[Order]:
    """Newest first. Only an order with hidden quantity goes to the back of its queue without a new time."""
    for order in islice(reversed(level.queue), MAX_ORDERS_SEARCHED):
        if order.entered >= start:
            yield order
        elif order.display_quantity is None:
            return


def _step_of(fill: Fill) -> e.Step:
    trade = fill.trade
    return e.Step(fill.at, "trade", trade.trade, symbol=trade.symbol, quantity=trade.quantity, price=trade.price)
