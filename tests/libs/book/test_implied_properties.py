"""What must hold after every command, in seeded random markets. CROSSBOOK_SEEDS=2000 runs more of them."""

import os
from collections import Counter, defaultdict
from copy import deepcopy
from itertools import accumulate

import pytest

from crossbook.book.depth import depth
from crossbook.book.market import Market
from crossbook.book.snapshot import restore, snapshot_of
from crossbook.messages.values import Price
from tests.support.implied_model import Order
from tests.support.random_market import SIDES, RandomMarket
from tests.support.story import only

SEEDS = range(int(os.environ.get("CROSSBOOK_SEEDS", "30")))
STEPS = 100
SIGNS = {name: sign for sign, name in SIDES.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_engine_and_the_slow_model_agree_and_keep_the_rules(venue, seed):
    market, limits = RandomMarket(venue, seed), {}
    for _ in range(STEPS):
        if market.random.random() < 0.03:
            venue.restart()
        events = market.step()
        for each in only(events, "order_accepted", "order_amended"):
            limits[each["order"]] = each["symbol"], Price.parse(each["price"])

        assert book_trades(events) == market.model.trades
        assert resting_orders(venue) == {
            order.id: (order.price, order.open, order.shown) for order in market.model.resting
        }
        assert market.model.tradable_against_legs() == []
        assert_limits_hold(events, limits)
        assert_executions_add_up(events, market.strategies)
        market.model.trades.clear()


@pytest.mark.parametrize("seed", SEEDS)
def test_what_a_book_shows_can_be_traded(venue, seed):
    market = RandomMarket(venue, seed)
    for _ in range(STEPS):
        market.step()
        for symbol in market.symbols:
            assert_shown_can_be_traded(market, symbol)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_a_leg_shows_can_be_traded_when_many_strategies_draw_on_the_same_legs(venue, seed):
    market = RandomMarket(venue, seed)
    for _ in market.crowd():
        assert_shown_can_be_traded(market, market.legs[0])


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_books_look_the_same_whatever_is_hidden(venue, seed):
    market = RandomMarket(venue, seed)
    for _ in range(STEPS // 10):
        for _ in range(10):
            market.step()
        assert books_with(venue, market.symbols, hidden=0) == books_with(venue, market.symbols, hidden=50)


def assert_shown_can_be_traded(market, symbol):
    """At each implied price, all that is shown at it or better. The slow model stands in for the engine."""
    shown = market.venue.simulator.book(symbol)
    assert not (shown.bids and shown.asks) or shown.bids[0].price < shown.asks[0].price
    for side, levels in ((1, shown.asks), (-1, shown.bids)):
        for level, size in zip(levels, accumulate(level.quantity for level in levels), strict=True):
            assert not level.implied or market.model.would_fill(Order("probe", "", symbol, side, level.price, size))


def books_with(venue, symbols, hidden):
    """The books as they would look if every order had this much behind what it shows."""
    snapshot, altered = deepcopy(snapshot_of(venue.simulator.matching.market)), Market()
    for order in snapshot.orders:
        order.open, order.display_quantity = order.shown + hidden, order.shown if hidden else None
    restore(altered, snapshot)
    return [depth(altered.books[symbol]) for symbol in symbols]


def book_trades(events):
    trades = Counter()
    for each in only(events, "trade"):
        if each["kind"] != "leg":
            trades[each["symbol"], Price.parse(each["price"]), each["buy_order"], each["sell_order"]] += each[
                "quantity"
            ]
    return trades


def resting_orders(venue):
    return {order.id: (order.price, order.open, order.shown) for order in venue.simulator.matching.market.all_orders()}


def assert_limits_hold(events, limits):
    fills = [(each, each["order"], each["side"]) for each in only(events, "strategy_filled")]
    fills += [(each, each[f"{side}_order"], side) for each in only(events, "trade") for side in SIGNS]
    for fill, order, side in fills:
        symbol, limit = limits[order]
        assert fill["symbol"] != symbol or SIGNS[side] * (limit - Price.parse(fill["price"])) >= 0


def assert_executions_add_up(events, strategies):
    """Each execution has all its legs, in ratio and on the right sides, at prices that make the strategy's."""
    executions = defaultdict(list)
    for each in only(events, "trade"):
        assert "execution" in each or (each["symbol"] not in strategies and each["kind"] in ("regular", "cross"))
        if "execution" in each:
            executions[each["execution"]].append(each)
    for filled in only(events, "strategy_filled"):
        legs = executions.pop(filled["trades"][0])
        assert [leg["trade"] for leg in legs] == list(filled["trades"])
        assert_legs_make(filled, filled["order"], filled["side"], legs, strategies)
    for whole, *legs in executions.values():
        assert {(leg["buyer"], leg["seller"]) for leg in legs} <= {
            (whole["buyer"], whole["seller"]),
            (whole["seller"], whole["buyer"]),
        }
        assert_legs_make(whole, whole["buy_order"], "buy", legs, strategies)


def assert_legs_make(whole, order, side, legs, strategies):
    ratios, quantities, cost = strategies[whole["symbol"]], Counter(), 0
    for leg in legs:
        sign, price = 1 if ratios[leg["symbol"]] > 0 else -1, Price.parse(leg["price"])
        assert price > 0
        assert leg[f"{SIDES[sign * SIGNS[side]]}_order"] == order
        quantities[leg["symbol"]] += sign * leg["quantity"]
        cost += sign * leg["quantity"] * price
    assert quantities == {symbol: ratio * whole["quantity"] for symbol, ratio in ratios.items()}
    assert cost == Price.parse(whole["price"]) * whole["quantity"]
