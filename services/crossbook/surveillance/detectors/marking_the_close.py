"""Marking the close: one owner's trades or orders in the closing period, without which settlement would differ.

It can't know the owner's position, and so whether the move paid. Where the owner only stood in the book and was traded
with, or quoted as a market maker must, the finding is weak.
"""

from bisect import bisect_left
from collections import defaultdict
from decimal import Decimal
from typing import Final, NamedTuple

from msgspec import Struct

from crossbook.book.book import Book
from crossbook.book.ladder import Order
from crossbook.book.settlement import Turnover, settlement_of
from crossbook.book.tape import number_of_trade
from crossbook.messages.events import Evidence, OrderDetail, SettlementPrice, Step
from crossbook.messages.events.alerts import Figure
from crossbook.messages.limits import MAX_TIMELINE
from crossbook.messages.values import SIDES, Account, Price, Side, Time
from crossbook.rulebook import market_abuse as rules
from crossbook.rulebook.model import Edition, Settlement
from crossbook.surveillance.books import Books, Fill, entry_of, owner_behind, ticks_between
from crossbook.surveillance.facts import Finding, in_order, owner_of, ratio, whose
from crossbook.surveillance.reference import ReferenceData

#: The latest book trades that are kept for one instrument, in case the close comes next.
MAX_CLOSING_TRADES: Final = 20_000
#: The owners with the most at the settlement price whose orders are tried.
MAX_OWNERS_TRIED: Final = 5


class Print(Struct, array_like=True, gc=False):
    """A book trade, with each side's participant, order and details. `previous` is the day's last price before it."""

    at: Time
    trade: str
    price: Price
    quantity: int
    previous: Price | None
    aggressor: Side | None
    buy: tuple[str, str, OrderDetail]
    sell: tuple[str, str, OrderDetail]

    def on(self, side: Side) -> tuple[str, str, OrderDetail]:
        return self.buy if side == "buy" else self.sell


class Part(NamedTuple):
    """What one owner did on one side in the closing period."""

    owner: str
    side: Side
    trades: list[Print]
    orders: list[Order]


class MarkingTheClose(Struct):
    """`tapes` is by symbol."""

    tapes: dict[str, list[Print]] = {}

    def fill(self, fill: Fill, edition: Edition) -> None:
        trade, book, now = fill.trade, fill.book, fill.at
        if book.legs or edition.trading_day is None:
            return
        buy, sell = (
            (trade.buyer, trade.buy_order, trade.buy_detail),
            (trade.seller, trade.sell_order, trade.sell_detail),
        )
        tape, window_us = self.tapes.setdefault(trade.symbol, []), edition.trading_day.settlement.window_us
        tape.append(Print(now, trade.trade, trade.price, trade.quantity, book.day_price, trade.aggressor, buy, sell))
        # Trimming only now and then keeps the cost of each trade constant.
        if tape[0].at < now - 2 * window_us or len(tape) > 2 * MAX_CLOSING_TRADES:
            del tape[: max(_first_from(tape, now - window_us), len(tape) - MAX_CLOSING_TRADES)]

    def cancel(self, symbol: str, trade: str) -> None:
        tape = self.tapes.get(symbol, [])
        place = bisect_left(tape, number_of_trade(trade), key=lambda each: number_of_trade(each.trade))
        if place < len(tape) and tape[place].trade == trade:
            cancelled = tape.pop(place)
            if place < len(tape):
                tape[place].previous = cancelled.previous

    def settle(
        self, settled: SettlementPrice, close: Time, books: Books, reference: ReferenceData, edition: Edition
    ) -> list[Finding]:
        """The close sets prices before it cancels any order, so the book is still as it stood."""
        book, tape = books.market.books[settled.symbol], self.tapes.pop(settled.symbol, [])
        rule = edition.market_abuse.tests_for(book.instrument.product).marking_the_close
        if rule is None or edition.trading_day is None:
            return []
        procedure = edition.trading_day.settlement
        period = Period(book, tape[_first_from(tape, close - procedure.window_us) :], close, procedure, reference)
        findings = []
        for part in period.parts(settled, rule):
            # Each alone first. Together, an owner's order can hide what its trades did, and the reverse.
            for tried in (part._replace(orders=[]), part._replace(trades=[]), part):
                without = period.settlement_without(tried) if tried.trades or tried.orders else None
                if without is None or (settled.price > without) != (part.side == "buy"):
                    continue
                if (ticks := ticks_between(book, without, settled.price)) >= rule.ticks:
                    findings.append(_finding(tried, period, settled, without, ticks, books, rule))
                    break
        return findings


def _first_from(tape: list[Print], at: int) -> int:
    return bisect_left(tape, at, key=lambda each: each.at)


class Period(NamedTuple):
    """An instrument's closing period."""

    book: Book
    trades: list[Print]
    close: Time
    procedure: Settlement
    reference: ReferenceData

    @property
    def volume(self) -> int:
        return _volume(self.trades)

    def account(self, participant: str, order: OrderDetail) -> Account:
        return self.reference.account(participant, order.account, self.book.instrument.underlying)

    def parts(self, settled: SettlementPrice, rule: rules.MarkingTheClose) -> list[Part]:
        """Of the owners with enough of the volume, or with an order of this period at the price that prevailed."""
        parts, volume = [], self.volume
        for side in SIDES:
            trades: defaultdict[str, list[Print]] = defaultdict(list)
            for each in self.trades:
                by, _, its = each.on(side)
                if owner := owner_of(by, self.account(by, its), its.owner):
                    trades[owner].append(each)
            large = {owner: own for owner, own in trades.items() if 100 * _volume(own) >= rule.volume_percent * volume}
            prevailed = settled.basis == ("bid" if side == "buy" else "offer")
            orders = self._late_orders(side, settled.price) if prevailed else {}
            parts += [Part(owner, side, large.get(owner, []), orders.get(owner, [])) for owner in large | orders]
        return parts

    def _late_orders(self, side: Side, price: Price) -> dict[str, list[Order]]:
        """At any price, since an owner's second order may stand behind its first."""
        earliest, latest = self.close - self.procedure.window_us, self.close - self.procedure.shown_us
        orders: defaultdict[str, list[Order]] = defaultdict(list)
        for order in self.book.ladders[side].orders():
            if earliest <= order.entered <= latest and (owner := owner_behind(order)):
                orders[owner].append(order)
        shown = {owner: sum(each.shown for each in own if each.price == price) for owner, own in orders.items()}
        largest = sorted(shown, key=lambda owner: -shown[owner])[:MAX_OWNERS_TRIED]
        return {owner: orders[owner] for owner in largest if shown[owner]}

    def settlement_without(self, part: Part) -> Price | None:
        left_out, turnover = {each.trade for each in part.trades}, Turnover()
        for each in self.trades:
            if each.trade not in left_out:
                turnover = turnover.plus(each.price, each.quantity)
        if part.trades and not turnover.quantity:
            # The book's reference price is now the owner's own last trade.
            previous = self.trades[0].previous
            if (reference := self.book.standing_price if previous is None else previous) is None:
                return None
            turnover = turnover.plus(reference, 1)
        found = settlement_of(self.book, turnover, self.close, self.procedure, frozenset(part.orders))
        return None if found is None else found[0]


def _volume(trades: list[Print]) -> int:
    return sum([each.quantity for each in trades])


def _steps(part: Part, period: Period) -> tuple[Step, ...]:
    steps, symbol = list(map(entry_of, part.orders[:MAX_TIMELINE])), period.book.symbol
    for each in part.trades[-MAX_TIMELINE // 2 :]:
        by, order, its = each.on(part.side)
        steps.append(
            Step(its.entered, part.side, order, by, period.account(by, its), symbol, its.quantity, None, its.owner)
        )
        steps.append(Step(each.at, "trade", each.trade, symbol=symbol, quantity=each.quantity, price=each.price))
    return in_order(steps)


def _finding(
    part: Part,
    period: Period,
    settled: SettlementPrice,
    without: Price,
    ticks: int,
    books: Books,
    rule: rules.MarkingTheClose,
) -> Finding:
    steps, volume = _steps(part, period), _volume(part.trades)
    owner, participants, owners = whose(steps)
    figures, deeds = [Figure("ticks_moved", Decimal(ticks), "at_least", Decimal(rule.ticks))], []
    if part.trades:
        share = ratio(100 * volume, period.volume)
        figures.append(Figure("volume_percent", share, "at_least", Decimal(rule.volume_percent)))
        deeds.append(f"{'bought' if part.side == 'buy' else 'sold'} {volume} of the {period.volume} contracts traded")
    if part.orders:
        deeds.append(f"entered the {settled.basis} that prevailed")
    took = any(each.aggressor == part.side for each in part.trades)
    pressed = took or any(order.account != "market_maker" for order in part.orders)
    return Finding(
        "marking_the_close",
        rule.rule,
        period.book.instrument.underlying,
        participants,
        tuple(each.trade for each in part.trades),
        f"In the last {period.procedure.window_us} of {settled.symbol}, {owner} {' and '.join(deeds)}. It settled at "
        f"{settled.price}, and without that would have at {without}. Crossbook's threshold is {rule.ticks} ticks.",
        Evidence(steps, figures=tuple(figures), books=(books.view(period.book, "close", part.owner),)),
        side=part.side,
        strength="strong" if pressed else "weak",
        owners=owners,
    )
