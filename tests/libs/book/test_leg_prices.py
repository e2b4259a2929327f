"""Splitting a strategy's price among its legs."""

from decimal import Decimal
from itertools import product
from random import Random

import pytest

from crossbook.book.allowance import Allowance
from crossbook.book.leg_prices import solve
from tests.support.story import CALL, HIGH_CALL, PUT, buy, only, rejected, sell


def weighted(ratios, prices):
    return sum(ratio * price for ratio, price in zip(ratios, prices, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_a_split_is_found_exactly_when_trying_every_price_finds_one(seed):
    random = Random(seed)
    for _ in range(15):
        legs = random.randint(1, 4)
        ratios = [random.randint(1, random.choice([3, 20])) * random.choice([1, -1]) for _ in range(legs)]
        lows = [random.randint(1, 30) for _ in ratios]
        ranges = [(low, low + random.randint(0, 40 if legs < 3 else 7)) for low in lows]
        sums = {weighted(ratios, prices) for prices in product(*(range(low, high + 1) for low, high in ranges))}
        for total in [random.randint(min(sums) - 3, max(sums) + 3) for _ in range(20)]:
            found = solve(ratios, ranges, [random.randint(1, 70) for _ in ratios], total, Allowance())

            assert (found is not None) == (total in sums)
            if found:
                assert weighted(ratios, found) == total
                assert all(low <= price <= high for price, (low, high) in zip(found, ranges, strict=True))


def leg_prices_at(venue, symbol, price):
    venue.order("01", buy(1, symbol, price))
    return [each["price"] for each in only(venue.order("02", sell(1, symbol, price)), "trade")[1:]]


def test_leg_prices_lie_within_the_quotes_and_may_be_finer_than_the_tick(venue):
    venue.quote(CALL, bid="1.00", ask="1.20")
    venue.quote(HIGH_CALL, bid="0.30", ask="0.40")

    assert leg_prices_at(venue, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.81") == ["1.13", "0.32"]


def test_leg_prices_split_a_cent_rather_than_leave_the_quotes(venue):
    venue.quote(CALL, bid="0.40", ask="0.41")
    venue.quote(HIGH_CALL, bid="0.10", ask="0.11")

    call, high_call = map(Decimal, leg_prices_at(venue, venue.strategy((CALL, 2), (HIGH_CALL, -3)), "0.48"))

    assert Decimal("0.40") <= call <= Decimal("0.41")
    assert Decimal("0.10") <= high_call <= Decimal("0.11")
    assert 2 * call - 3 * high_call == Decimal("0.48")


def test_when_nothing_inside_the_quotes_adds_up_only_one_leg_leaves_them(venue):
    venue.quote(CALL, bid="1.00", ask="1.20")
    venue.quote(HIGH_CALL, bid="0.30", ask="0.40", size=1)

    assert leg_prices_at(venue, venue.strategy((CALL, 1), (HIGH_CALL, -2)), "1.00") == ["1.20", "0.10"]


@pytest.mark.parametrize(("price", "legs"), [("0.00", ["0.01", "0.01"]), ("-0.50", ["0.01", "0.51"])])
def test_a_zero_or_negative_price_has_positive_legs_even_with_no_quotes(venue, price, legs):
    assert leg_prices_at(venue, venue.strategy((CALL, 1), (HIGH_CALL, -1)), price) == legs


@pytest.mark.parametrize("price", ["0.00", "-0.01"])
def test_a_price_that_no_positive_legs_add_up_to_is_refused(venue, price):
    assert venue.order("01", buy(1, venue.strategy((CALL, 1), (PUT, 1)), price)) == [rejected("invalid_price")]


def traded(venue, symbol, price):
    venue.order("03", buy(1, symbol, price))
    return only(venue.order("04", sell(1, symbol, price)), "trade")[0]["trade"]


@pytest.fixture
def calendar(venue):
    venue.list_future("MAR", expiry="2099-03-20")
    venue.list_future("JUN", expiry="2099-06-19")
    return venue.strategy(("MAR", 1), ("JUN", -1))


def test_a_leg_with_no_worth_takes_up_the_whole_difference(venue, calendar):
    traded(venue, "MAR", "1200.00")

    assert leg_prices_at(venue, calendar, "-2.00") == ["1200.00", "1202.00"]


def test_it_does_so_only_as_far_as_it_stays_positive(venue, calendar):
    traded(venue, "MAR", "10.00")

    assert leg_prices_at(venue, calendar, "15.00") == ["15.01", "0.01"]


def test_several_such_legs_start_from_the_one_that_has_a_worth(venue, calendar):
    venue.list_future("SEP", expiry="2099-09-18")
    traded(venue, "MAR", "1200.00")

    assert leg_prices_at(venue, venue.strategy(("MAR", 1), ("JUN", -2), ("SEP", 1)), "0.00") == ["1200.00"] * 3


@pytest.mark.parametrize("overnight", [False, True])
def test_a_cancelled_trade_anchors_nothing(venue, calendar, overnight):
    traded(venue, "MAR", "1200.00")
    if overnight:
        venue.next_day("2022-03-02")
        calendar = venue.strategy(("MAR", 1), ("JUN", -1))
    for mistake in [traded(venue, "MAR", "120.00"), traded(venue, "MAR", "12.00")]:
        venue.mod("cancel_trade", trade=mistake)

    assert leg_prices_at(venue, calendar, "-2.00") == ["1200.00", "1202.00"]


def test_a_reference_price_counts_until_there_is_a_trade_and_a_trade_until_there_is_a_quote(venue):
    venue.list_future("MAR", expiry="2099-03-20", reference_price="1300.00")
    for month, (price, anchor) in enumerate([("1300.00", None), ("1250.00", traded), ("1225.00", quoted)], start=4):
        venue.list_future(f"M{month}", expiry=f"2099-0{month}-19")
        if anchor:
            anchor(venue, "MAR", price)

        assert leg_prices_at(venue, venue.strategy(("MAR", 1), (f"M{month}", -1)), "0.00") == [price, price]


def quoted(venue, symbol, price):
    venue.quote(symbol, bid=str(Decimal(price) - 1), ask=str(Decimal(price) + 1))


@pytest.mark.parametrize(
    ("side", "quote", "leg"), [(buy, "1", "1200.00"), (sell, "9000", "1200.00"), (buy, "1210", "1210.00")]
)
def test_a_lone_quote_only_bounds_a_known_price(venue, side, quote, leg):
    terms = {"product": "index_future", "underlying": "FUT", "tick": "0.10"}
    venue.mod("list_instrument", symbol="NEAR", expiry="2099-03-20", reference_price="1200", **terms)
    venue.mod("list_instrument", symbol="FAR", expiry="2099-06-20", reference_price="1202", **terms)
    venue.send("01", "define_strategy", legs=[{"symbol": "NEAR", "ratio": 1}, {"symbol": "FAR", "ratio": -1}])
    venue.order("03", side(1, "NEAR", quote))
    venue.order("01", buy(1, "FUT_UDS_1", "-2"))

    assert only(venue.order("02", sell(1, "FUT_UDS_1", "-2")), "trade")[1]["price"] == leg


def test_a_reference_price_must_be_above_zero(venue):
    assert venue.list_future("MAR", reference_price="0") == [rejected("invalid_instrument")]
