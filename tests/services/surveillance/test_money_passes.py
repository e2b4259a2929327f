"""Two owners who trade both ways, and leave one of them with the other's money."""

import pytest

from crossbook.rulebook.loading import load_rulebook
from crossbook.surveillance.machine import MAX_WRITTEN_UP
from tests.support.alerts import alerts, figures, strengths
from tests.support.story import CALL, FUTURE, Story, buy, only, sell


def pass_to(venue, buyer, seller, quantity, price, symbol=FUTURE, **fields):
    venue.order(seller, sell(quantity, symbol, price), **fields)
    assert only(venue.order(buyer, buy(quantity, symbol, price), **fields), "trade")


@pytest.mark.parametrize(
    ("quantity", "price", "gap", "found"),
    [
        (100, "100.05", 600, True),
        (100, "99.95", 600, True),
        (100, "100.04", 1, False),
        (100, "100.05", "600.000001", False),
        (90, "100.05", 1, True),
        (89, "100.05", 1, False),
        (111, "100.05", 1, True),
        (112, "100.05", 1, False),
    ],
)
def test_a_pass_is_five_ticks_in_like_sizes_within_ten_minutes(venue, quantity, price, gap, found):
    pass_to(venue, "01", "02", 100, "100.00")
    venue.wait(gap)
    venue.restart()
    pass_to(venue, "02", "01", quantity, price)

    assert alerts(venue) == [("money_pass", "T1", "T2")] * found


def test_a_cancelled_trade_is_no_part_of_a_pass(venue):
    pass_to(venue, "01", "02", 100, "100.00")
    pass_to(venue, "01", "02", 40, "100.00")
    venue.mod("cancel_trade", trade="T1")
    venue.restart()
    pass_to(venue, "02", "01", 40, "100.05")
    pass_to(venue, "02", "01", 100, "100.05")

    assert alerts(venue) == [("money_pass", "T2", "T3")]


def test_the_alert_says_who_gained_and_gives_each_figure(venue):
    pass_to(venue, "01", "02", 100, "1.50", CALL)
    venue.wait(30)
    pass_to(venue, "02", "01", 95, "1.20", CALL)

    (alert,) = only(venue.events, "alert")
    assert alert["message"].startswith("02's house account and 01's house account traded ABC C30 both ways")
    assert alert["strength"] == "strong"
    assert figures(alert) == [
        ("ticks_gained", "6", "5"),
        ("size_difference_percent", "5", "10"),
        ("volume_percent", "100", "50"),
        ("seconds", "30", "600"),
    ]


def test_neither_pieces_nor_an_earlier_trade_hide_a_pass(venue):
    pass_to(venue, "01", "02", 700, "100.20")
    for buyer, seller, price, pieces in (("01", "02", "100.00", (60, 40)), ("02", "01", "100.10", (30, 30, 40))):
        for quantity in pieces:
            pass_to(venue, buyer, seller, quantity, price)

    assert ("money_pass", "T2", "T3", "T4", "T5", "T6") in alerts(venue)


def test_a_second_pass_between_the_same_two_joins_the_alert(venue):
    for _ in range(2):
        pass_to(venue, "01", "02", 100, "100.00")
        pass_to(venue, "02", "01", 100, "100.10")
        venue.wait(120)

    assert alerts(venue) == [("money_pass", "T1", "T2"), ("money_pass", "T3", "T4")]
    assert len(only(venue.events, "alert")) == 1


@pytest.mark.parametrize(("market_then", "strength"), [("100.00", "strong"), ("100.05", "strong"), ("100.06", "weak")])
def test_a_gain_that_the_markets_move_explains_is_weak(venue, market_then, strength):
    pass_to(venue, "01", "05", 201, "100.00")
    pass_to(venue, "01", "02", 100, "100.00")
    pass_to(venue, "04", "05", 1, market_then)
    pass_to(venue, "02", "01", 100, "100.10")

    assert strengths(venue) == [("money_pass", strength)]


@pytest.mark.parametrize(
    ("first", "second", "market_then", "strength"),
    [(200, 200, "100.10", "strong"), (201, 200, "100.00", "strong"), (201, 201, "100.00", "weak")],
)
def test_a_pass_between_owners_who_trade_mostly_with_others_is_weak(venue, first, second, market_then, strength):
    pass_to(venue, "01", "05", first, "100.00")
    pass_to(venue, "02", "05", second, "100.00")
    pass_to(venue, "01", "02", 100, "100.00")
    pass_to(venue, "04", "05", 1, market_then)
    pass_to(venue, "02", "01", 100, "100.10")

    assert strengths(venue) == [("money_pass", strength)]


def test_unnamed_clients_are_not_checked(venue):
    pass_to(venue, "01", "02", 100, "100.00", account="client")
    pass_to(venue, "02", "01", 100, "100.50", account="client")

    assert alerts(venue) == []


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ("products.index_future.money_pass.ticks = 11", [CALL]),
        ("products.equity_option.money_pass = false", [FUTURE]),
        ("money_pass.ticks = 11", []),
    ],
)
def test_a_rulebook_can_give_a_product_its_own_thresholds(tmp_path, changes, found):
    (path := tmp_path / "own.toml").write_text(f'extends = "2022"\n[market_abuse]\n{changes}\n')
    venue = Story(rulebook=load_rulebook(str(path)))
    for symbol, low, high in ((CALL, "1.00", "1.50"), (FUTURE, "100.00", "100.10")):
        pass_to(venue, "01", "02", 100, low, symbol)
        pass_to(venue, "02", "01", 100, high, symbol)

    assert [alert["evidence"]["timeline"][0]["symbol"] for alert in only(venue.events, "alert")] == found


def test_once_an_alert_is_full_further_passes_add_only_their_trades_until_it_is_closed(venue):
    def round_trip():
        pass_to(venue, "01", "02", 100, "100.00")
        pass_to(venue, "02", "01", 100, "100.05")

    for _ in range(MAX_WRITTEN_UP):
        round_trip()
    venue.restart()
    round_trip()

    *_, last_in_full, bare = only(venue.events, "alert_extended")
    assert len(last_in_full["evidence"]["timeline"]) == 6
    assert (len(bare["trades"]), len(bare["evidence"]["timeline"]), bare["strength"]) == (2, 0, "strong")

    venue.send("MOD", "review_alert", alert=bare["alert"], status="closed", note="Seen")
    round_trip()
    assert len(only(venue.events, "alert")[1]["evidence"]["timeline"]) == 6


@pytest.mark.parametrize(("shown", "strength"), [(100, "strong"), (150, "weak")])
def test_a_client_that_twice_takes_part_of_a_busy_desks_orders_is_weakly_found(venue, shown, strength):
    pass_to(venue, "01", "05", 500, "100.05")
    for desk, client, price in ((buy, sell, "100.00"), (sell, buy, "100.10")):
        venue.order("01", desk(shown, FUTURE, price))
        venue.order("02", client(100, FUTURE, price), account="client", owner="X")

    assert strengths(venue) == [("money_pass", strength)]
