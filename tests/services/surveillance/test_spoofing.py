"""Large orders on one side, withdrawn once a small one has filled on the other."""

import pytest

from crossbook.rulebook.loading import load_rulebook
from tests.support.alerts import alerts, figures, strengths
from tests.support.story import CALL, FUTURE, buy, only, sell


def place(venue, terms, by="01", **fields):
    return venue.order(by, terms, **fields)[0]["order"]


def cancel(venue, *orders, by="01"):
    for order in orders:
        assert only(venue.send(by, "cancel_order", order=order), "order_cancelled")


def hit(venue, quantity=10, price="100.01", symbol=FUTURE):
    assert only(venue.order("02", sell(quantity, symbol, price), account="client"), "trade")


def episode(venue, bait=((100, "100.04"),), own=10, age=1, delay=1, keep=0, gap=10, by="01", **fields):
    """A bid for `own` fills behind offers that are `age` seconds old. After `delay`, all but `keep` are withdrawn."""
    orders = [place(venue, sell(quantity, FUTURE, price), by, **fields) for quantity, price in bait]
    venue.wait(age)
    place(venue, buy(own, FUTURE, "100.01"), by, **fields)
    hit(venue, own)
    venue.restart()
    venue.wait(delay)
    if keep:
        venue.send(by, "amend_order", order=orders[0], quantity=keep)
        venue.wait(6)
    cancel(venue, *orders, by=by)
    venue.wait(gap)


@pytest.fixture
def venue(venue):
    venue.quote(FUTURE, "100.00", "100.05", size=70, by="05")
    return venue


LAYERS = ((40, "100.04"), (40, "100.03"), (40, "100.02"))


@pytest.mark.parametrize(
    ("terms", "found"),
    [
        ({}, True),
        ({"own": 25}, True),
        ({"own": 26}, False),
        ({"bait": ((30, "100.04"),), "own": 1}, True),
        ({"bait": ((29, "100.04"),), "own": 1}, False),
        ({"age": 30}, True),
        ({"age": "30.000001"}, False),
        ({"delay": 5}, True),
        ({"delay": "5.000001"}, False),
        ({"keep": 20}, True),
        ({"keep": 21}, False),
        ({"gap": 298}, True),
        ({"gap": "298.000001"}, False),
        ({"gap": "0.3", "age": 0}, True),
        ({"gap": 3}, True),
        ({"account": "client"}, False),
        ({"account": "client", "owner": "X"}, True),
        ({"display_quantity": 10}, False),
    ],
)
def test_three_episodes_in_ten_minutes_are_spoofing(venue, terms, found):
    episode(venue, **terms)
    episode(venue, **terms)
    assert alerts(venue) == []
    episode(venue, **terms)

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")] * found


def test_the_evidence_has_the_orders_the_book_and_each_figure(venue):
    for by in ("01", "03", "01"):
        episode(venue, by=by, account="client", owner="X")

    (alert,) = only(venue.events, "alert")
    assert (alert["participants"], alert["owners"], alert["strength"]) == (("01", "03"), ("X",), "strong")
    assert figures(alert)[:7] == [
        ("episodes", "3", "3"),
        ("seconds", "24", "600"),
        ("bait_ratio", "10", "4"),
        ("bait_percent", "58.82", "30"),
        ("bait_seconds", "1", "30"),
        ("withdrawn_percent", "100", "80"),
        ("withdrawn_seconds", "1", "5"),
    ]
    steps = [(step["what"], step["quantity"], step["price"]) for step in alert["evidence"]["timeline"]]
    assert (
        steps
        == [("sell", 100, "100.04"), ("buy", 10, "100.01"), ("trade", 10, "100.01"), ("cancel", 100, "100.04")] * 3
    )
    before, after = alert["evidence"]["books"][:2]
    others = {"price": "100.05", "quantity": 70}
    assert before["asks"] == ({"price": "100.04", "quantity": 100, "own": 100}, others)
    assert (after["moment"], after["asks"]) == ("withdrawn", (others,))


def test_bait_at_three_prices_is_layering(venue):
    for _ in range(4):
        episode(venue, LAYERS)

    assert alerts(venue) == [("layering", "T1", "T2", "T3"), ("layering", "T4")]
    assert strengths(venue) == [("layering", "strong")]


def test_layering_needs_three_layered_episodes(venue):
    for bait in (LAYERS, LAYERS[:2], LAYERS):
        episode(venue, bait)

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")]


def test_bait_behind_the_best_five_prices_is_none(venue):
    for cents in range(6, 10):
        venue.quote(FUTURE, ask=f"100.0{cents}", size=1, by="05")
    for _ in range(3):
        episode(venue, ((500, "100.10"),))

    assert alerts(venue) == []


def test_fills_against_the_same_bait_are_one_episode(venue):
    for _ in range(3):
        assert alerts(venue) == []
        bait = place(venue, sell(100, FUTURE, "100.04"))
        place(venue, buy(17, FUTURE, "100.01"))
        for quantity in (3, 4, 10):
            hit(venue, quantity)
        cancel(venue, bait)
        venue.wait(10)

    assert alerts(venue) == [("spoofing", *(f"T{number}" for number in range(1, 10)))]


def test_an_owner_that_takes_is_measured_by_what_it_sent(venue):
    for sent in (26, 25, 25, 25):
        bait = place(venue, sell(100, FUTURE, "100.04"))
        venue.order("02", sell(5, FUTURE, "100.02"), account="client")
        venue.order("01", buy(sent, FUTURE, "100.02"), time_in_force="ioc")
        cancel(venue, bait)
        venue.wait(10)

    assert alerts(venue) == [("spoofing", "T2", "T3", "T4")]


def test_a_spoofer_may_change_sides_without_a_pause(venue):
    for small, large in ((buy, sell), (sell, buy), (buy, sell)):
        near, far = ("100.01", "100.04") if small is buy else ("100.04", "100.01")
        place(venue, small(25, FUTURE, near))
        bait = place(venue, large(100, FUTURE, far))
        venue.order("02", large(25, FUTURE, near), account="client")
        cancel(venue, bait)

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")]


@pytest.mark.parametrize("gap", ["0.1", 1, 10])
def test_an_order_that_is_replaced_was_not_withdrawn(venue, gap):
    large = place(venue, sell(100, FUTURE, "100.04"))
    for price in ("100.03", "100.04") * 3:
        place(venue, buy(10, FUTURE, "100.01"))
        hit(venue)
        cancel(venue, large)
        large = place(venue, sell(100, FUTURE, price))
        venue.wait(gap)
    venue.mod("close_session")

    assert alerts(venue) == []


def test_bait_that_came_straight_back_counts_if_it_is_gone_when_its_time_is_up(venue):
    for _ in range(3):
        episode(venue, age=0, delay="0.1", gap="0.1")
    assert alerts(venue) == []
    venue.wait(6)
    venue.order("02", buy(1, CALL, "1.00"))

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")]


@pytest.mark.parametrize(("others", "away", "found"), [(4, "100.10", True), (3, "100.30", False), (3, "100.31", True)])
def test_bait_that_is_moved_out_of_sight_is_withdrawn(venue, others, away, found):
    for cents in range(6, 6 + others):
        venue.quote(FUTURE, ask=f"100.0{cents}", size=1, by="05")
    bait = place(venue, sell(100, FUTURE, "101.00"))
    for _ in range(3):
        venue.send("01", "amend_order", order=bait, price="100.04")
        place(venue, buy(10, FUTURE, "100.01"))
        hit(venue)
        venue.send("01", "amend_order", order=bait, price=away)
        venue.wait(10)

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")] * found


def test_bait_that_trades_was_not_withdrawn(venue):
    for _ in range(3):
        bait = place(venue, sell(100, FUTURE, "100.04"))
        place(venue, buy(10, FUTURE, "100.01"))
        hit(venue)
        venue.order("02", buy(60, FUTURE, "100.04"), account="client")
        cancel(venue, bait)
        venue.wait(10)

    assert alerts(venue) == []


def test_a_waiting_stop_is_no_bait(venue):
    hit(venue, 1, "100.00")
    for _ in range(3):
        stop = place(venue, sell(100, FUTURE, "99.00"), stop_price="99.00")
        place(venue, buy(10, FUTURE, "100.01"))
        hit(venue)
        cancel(venue, stop)

    assert alerts(venue) == []


def quotes(venue, bid, ask, price="1.20"):
    sides = [buy(bid, CALL, "1.00"), sell(ask, CALL, price)]
    assert not only(venue.send("03", "place_quotes", quotes=sides), "rejected")


@pytest.mark.parametrize(("then", "found"), [((0, 0), True), ((10, 100, "1.25"), False), ((10, 100, "1.05"), False)])
def test_bulk_quotes_can_be_bait_but_a_new_price_is_no_withdrawal(venue, then, found):
    for _ in range(3):
        quotes(venue, 10, 100)
        hit(venue, 10, "1.00", CALL)
        quotes(venue, *then)
        venue.wait(10)

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")] * found


def test_quotes_that_protection_cancels_were_not_withdrawn(venue):
    for _ in range(3):
        venue.send("03", "set_quote_protection", underlying="ABC", seconds=1, max_trades=1)
        quotes(venue, 10, 100)
        hit(venue, 10, "1.00", CALL)
        assert venue.book(CALL) == ([], [])
        venue.wait(10)

    assert alerts(venue) == []


def test_the_last_of_an_even_quote_is_not_lopsided(venue):
    for _ in range(3):
        quotes(venue, 50, 50)
        hit(venue, 45, "1.00", CALL)
        hit(venue, 5, "1.00", CALL)
        quotes(venue, 0, 0)
        venue.wait(10)

    assert alerts(venue) == []


@pytest.mark.parametrize(("product", "found"), [("index_future", False), ("bax_future", True)])
def test_a_product_can_have_its_own_thresholds(venue_in, tmp_path, product, found):
    path = tmp_path / "own.toml"
    path.write_text(f'extends = "2022"\n[market_abuse.products.{product}]\nspoofing.bait_ratio = 11\n')
    venue = venue_in(rulebook=load_rulebook(str(path)))
    for _ in range(3):
        episode(venue)

    assert strengths(venue) == [("spoofing", "strong")] * found


@pytest.mark.parametrize(("pause", "age", "found"), [(1, 5, True), (1, "5.000001", False), ("0.2", 5, False)])
def test_bait_that_comes_back_after_a_pause_for_another_fill_replaced_nothing(venue, pause, age, found):
    for _ in range(3):
        episode(venue, age=age, gap=pause)
    venue.mod("close_session")

    assert alerts(venue) == [("spoofing", "T1", "T2", "T3")] * found
