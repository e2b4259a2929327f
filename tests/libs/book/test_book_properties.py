"""Random orders on an outright book, from a seed, against a slow and obvious book."""

from random import Random

import pytest

from tests.support.slow_book import SlowBook
from tests.support.story import CALL

PRICES = ["0.47", "0.48", "0.49", "0.50", "0.55", "0.60"]


def outcome(events):
    steps = {
        "trade": lambda e: ("trade", e["quantity"], e["price"], e["buy_order"], e["sell_order"]),
        "order_cancelled": lambda e: ("cancelled", e["order"], e["quantity"]),
        "rejected": lambda e: ("rejected", e["reason"]),
    }
    return [steps[each["type"]](each) for each in events if each["type"] in steps]


def random_order(random):
    side = random.choice(["buy", "sell"])
    return {
        "side": side,
        "quantity": random.randint(1, random.choice([10, 40])),
        "price": random.choice([None, *PRICES, *(PRICES[:3] if side == "buy" else PRICES[3:]) * 2]),
        "time_in_force": random.choice(["day", "day", "gtc", "gtc", "ioc", "fok"]),
        "display_quantity": random.choice([None, None, random.randint(1, 12)]),
        "self_trade_prevention": random.choice([None] * 4 + ["cancel_incoming", "cancel_resting", "cancel_both"]),
    }


@pytest.mark.parametrize("seed", range(20))
def test_the_book_agrees_with_a_slow_one_through_closes_and_restarts(venue, seed):
    random, slow, placed = Random(seed), SlowBook(), [("01", "never placed")]

    for step in range(300):
        roll, (owner, id) = random.random(), random.choice(placed[-12:])
        if roll < 0.65:
            owner, id, terms = random.choice(["01", "02", "03"]), f"order {step}", random_order(random)
            placed.append((owner, id))
            assert outcome(venue.order(owner, terms, symbol=CALL, id=id)) == slow.place(owner, id, **terms)
        elif roll < 0.87:
            quantity, price = random.randint(1, 20), random.choice(PRICES)
            quantity, price = random.choice([(quantity, None), (None, price), (quantity, price)])
            events = venue.send(owner, "amend_order", order=id, quantity=quantity, price=price)
            assert outcome(events) == slow.amend(owner, id, quantity, price)
        elif roll < 0.96:
            assert outcome(venue.send(owner, "cancel_order", order=id)) == slow.cancel(owner, id)
        elif roll < 0.99:
            venue.restart()
        else:
            assert sorted(outcome(venue.next_day("2022-03-01"))) == sorted(slow.close())
        assert venue.book(CALL) == (slow.depth("buy"), slow.depth("sell"))
