"""Random books, from a seed, through the engine and through a plain model. `CROSSBOOK_SEEDS` sets how many."""

import os
from decimal import Decimal
from random import Random

import pytest

from tests.support.day import fills, start_pre_opening
from tests.support.plain_day import Order, PlainBook
from tests.support.story import only

SEEDS = range(int(os.environ.get("CROSSBOOK_SEEDS", "5")))
BOOKS_A_SEED = 40


def written(ticks):
    return ticks and f"{Decimal(ticks) / 100:.2f}"


class Twins:
    """One instrument in the venue, and its model."""

    def __init__(self, venue, random, symbol):
        self.venue, self.random, self.symbol = venue, random, symbol
        self.model, self.sizes = PlainBook(random.choice([None, 995, 1000, 1003, 1020])), random.choice([2, 3, 40])
        self.published = (None, 0)
        venue.list_future(symbol, reference_price=written(self.model.reference))

    def place(self, order, **terms):
        terms |= {"symbol": self.symbol, "side": "buy" if order.side > 0 else "sell", "quantity": order.quantity}
        terms |= {"price": written(order.price), "stop_price": written(order.trigger)}
        return self.venue.order("01", terms, id=order.id)

    def new_order(self):
        random = self.random
        id, price = f"o{len(self.venue.events)}", random.randint(994, 1006)
        return Order(id, random.choice([1, -1]), random.randint(1, self.sizes), price)

    def add_stop(self):
        stop = self.new_order()
        stop.trigger = (self.model.reference or 1000) + stop.side * self.random.randint(1, 4)
        stop.price = stop.trigger + stop.side * self.random.randint(0, 4)
        self.model.stops.append(stop)
        return self.place(stop)

    def gather(self, hide):
        draw, order, model = self.random.random(), self.new_order(), self.model
        if draw < 0.15:
            events = self.add_stop()
        elif draw < 0.3 and model.orders:
            gone = model.orders.pop(self.random.randrange(len(model.orders)))
            events = self.venue.send("01", "cancel_order", order=gone.id)
        else:
            order.price = None if draw > 0.85 else order.price
            model.orders.append(order)
            events = self.place(order, time_in_force="day" if order.price else "opening", display_quantity=hide)
        for each in only(events, "theoretical_opening"):
            self.published = each["price"], each["quantity"]
        price, quantity = model.opening_price()
        assert self.published == (written(price), quantity)

    def trade_on(self):
        if self.random.random() < 0.4:
            self.add_stop()
        else:
            self.place(order := self.new_order())
            self.model.enter(order)
            self.model.enter_elected()

    def assert_same_trades(self, kinds=("opening", "regular")):
        trades = [each for each in only(self.venue.events, "trade") if each["symbol"] == self.symbol]
        made = fills([each for each in trades if each["kind"] in kinds])
        assert made == [(*trade[:3], written(trade[3])) for trade in self.model.trades]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_theoretical_price_the_opening_and_cascades_of_stops_are_the_models(venue, seed):
    random = Random(seed)
    start_pre_opening(venue)
    books = [Twins(venue, random, f"F{number}") for number in range(BOOKS_A_SEED)]
    for twins in books:
        for _ in range(random.choice([2, 4, 8, 30])):
            twins.gather(hide=None)
    venue.restart()

    venue.mod("open_session")

    for twins in books:
        twins.model.open()
        for _ in range(20):
            twins.trade_on()
        twins.assert_same_trades()
    assert len(only(venue.events, "stop_elected")) > BOOKS_A_SEED


@pytest.mark.parametrize("seed", SEEDS)
def test_with_hidden_quantity_the_opening_is_still_at_the_published_price_and_leaves_no_book_crossed(venue, seed):
    random = Random(seed)
    start_pre_opening(venue)
    books = [Twins(venue, random, f"F{number}") for number in range(BOOKS_A_SEED)]
    for twins in books:
        for _ in range(12):
            twins.gather(hide=random.choice([None, 1, 5]))

    opened = {each["symbol"]: each for each in only(venue.mod("open_session"), "instrument_opened")}

    for twins in books:
        twins.model.stops.clear()
        twins.model.open()
        twins.assert_same_trades(kinds=["opening"])
        assert (opened[twins.symbol]["price"], opened[twins.symbol]["quantity"]) == twins.published
        bids, asks = venue.book(twins.symbol)
        assert not (bids and asks) or Decimal(bids[0][1]) < Decimal(asks[0][1])
