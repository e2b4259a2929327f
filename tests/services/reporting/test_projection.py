"""The rows that reporting keeps are what the engine holds, however its entries are batched."""

import json
from collections import Counter

import pytest

from crossbook.messages.codec import to_plain
from crossbook.reporting.changes import Changes
from crossbook.reporting.projection import Projection
from crossbook.reporting.turnover import REMEMBERED
from tests.support.random_market import RandomMarket
from tests.support.story import CALL, buy, only, sell


class Rows:
    """Follows a story's matching stream as the query tables do."""

    def __init__(self, venue):
        self.venue, self.books, self.orders = venue, {}, {}
        self._projection, self._done = Projection(venue.simulator.matching.stream), 0

    def catch_up(self):
        changes = Changes()
        for entry in self.venue.entries[self._done :]:
            if entry.stream == self._projection.stream:
                self._projection.apply(entry, changes)
        self._done = len(self.venue.entries)
        self._projection.add_books(changes)
        self.books = {symbol: row for symbol, row in self.books.items() if symbol not in changes.delisted}
        self.books |= {row.symbol: row for row in changes.books}
        self.orders |= changes.new_orders | changes.changed_orders
        return self

    def restart(self):
        snapshot, self._projection = self._projection.snapshot(), Projection(self._projection.stream)
        self._projection.restore(snapshot)

    def turnover(self, symbol):
        return self.catch_up().books[symbol].volume, self.books[symbol].last_price


def standing(events):
    """Each trade, and each fill of a strategy against its legs, that hasn't been cancelled."""
    cancelled = {each["trade"] for each in only(events, "trade_cancelled")}
    prints = only(events, "trade", "strategy_filled")
    return [each for each in prints if cancelled.isdisjoint(each.get("trades") or [each["trade"]])]


@pytest.mark.parametrize("seed", range(12))
def test_books_orders_and_volumes_follow_random_flow(venue, seed):
    market, rows = RandomMarket(venue, seed), Rows(venue)
    engine, random = venue.simulator.matching.market, market.random
    for _ in range(80):
        for _ in range(random.randint(1, 4)):
            market.step()
        if random.random() < 0.1 and (trades := only(venue.events, "trade")):
            venue.mod("cancel_trade", trade=random.choice(trades[-5:])["trade"])
        if random.random() < 0.1:
            rows.restart()
        rows.catch_up()

        volumes, last_prices = Counter(), {}
        for each in standing(venue.events):
            volumes[each["symbol"]] += each["quantity"]
            last_prices[each["symbol"]] = each["price"]
        assert {symbol: (json.loads(row.depth), row.volume, row.last_price) for symbol, row in rows.books.items()} == {
            symbol: (to_plain(venue.simulator.book(symbol)), volumes[symbol], last_prices.get(symbol))
            for symbol in engine.books
        }
        assert {
            (row.id, row.price, row.quantity - row.filled) for row in rows.orders.values() if row.status == "open"
        } == {(order.id, order.price, order.open) for order in engine.all_orders()}


def test_a_new_day_starts_the_volume_again_and_keeps_the_last_price(venue):
    rows = Rows(venue)
    venue.order("01", sell(2 * REMEMBERED + 1, CALL, "1.20"))
    for _ in range(2 * REMEMBERED + 1):
        venue.order("02", buy(1, CALL, "1.20"))
        venue.wait(3)
    assert rows.turnover(CALL) == (2 * REMEMBERED + 1, "1.20")

    venue.next_day("2022-03-02")
    assert rows.turnover(CALL) == (0, "1.20")

    venue.order("01", sell(1, CALL, "9.00"))
    venue.mod("cancel_trade", trade=venue.order("02", buy(1, CALL))[-1]["trade"])
    assert rows.turnover(CALL) == (0, "1.20")


def test_a_leg_loses_its_implied_price_when_the_strategy_behind_it_expires(venue):
    venue.list_option("TODAY", expiry="2022-03-01")
    venue.quote("TODAY", "0.10", "0.20")
    venue.order("01", sell(5, venue.strategy(("TODAY", 1), (CALL, -1)), "-1.00"))
    rows = Rows(venue).catch_up()
    assert json.loads(rows.books[CALL].depth)["bids"]

    venue.wait(86_400)

    assert json.loads(rows.catch_up().books[CALL].depth)["bids"] == []
