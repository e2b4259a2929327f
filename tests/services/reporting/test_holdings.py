import pytest

from crossbook.messages.values import Price
from crossbook.reporting.changes import Changes
from crossbook.reporting.holdings import Position
from crossbook.reporting.projection import Projection
from tests.support.story import FUTURE, buy, only, sell


@pytest.mark.parametrize(
    ("fills", "quantity", "average"),
    [
        ([(10, "1.00"), (20, "1.30")], 30, "1.20"),
        ([(10, "1.00"), (-4, "5.00")], 6, "1.00"),
        ([(10, "1.00"), (-14, "5.00")], -4, "5.00"),
        ([(-1, "1.00"), (-2, "1.01")], -3, "1.0067"),
        ([(5, "1.00"), (-5, "2.00"), (1, "3.00")], 1, "3.00"),
    ],
)
def test_an_average_is_that_of_the_contracts_still_open(fills, quantity, average):
    position = Position()
    for size, price in fills:
        position = position.after(size, Price.parse(price))

    assert (position.quantity, str(position.average_price)) == (quantity, average)


def test_a_cancellation_keeps_yesterdays_position_even_after_a_restart(venue):
    def buy_at(price):
        venue.order("02", sell(1, FUTURE, price))
        return only(venue.order("01", buy(1, FUTURE, price)), "trade")[0]["trade"]

    buy_at("1000")
    venue.next_day("2022-03-02")
    slip, _ = buy_at("9000"), buy_at("1002")
    venue.mod("cancel_trade", trade=slip)

    projection = Projection("matching.0")
    for entry in (entry for entry in venue.entries if entry.stream == "matching.0"):
        snapshot, projection = projection.snapshot(), Projection("matching.0")
        projection.restore(snapshot)
        projection.apply(entry, changes := Changes())
    projection.add_books(changes)

    held = [(row.participant, row.quantity, str(row.average_price)) for row in changes.holdings]
    assert held == [("01", 2, "1001.00"), ("02", -2, "1001.00")]
