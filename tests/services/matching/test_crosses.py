"""Crosses, which the venue runs, and prearranged trades, whose parties each send an order: Rules 6380 and 6.205."""

import pytest

from tests.support.story import CALL, DATES, FUTURE, PUT, buy, cancelled, event, only, rejected, sell, trade

STARTED = event("cross_started")
ACCEPTED = event("order_accepted")


def ended(outcome, crossed=0):
    return event("cross_ended", outcome=outcome, crossed=crossed)


def first_order(venue, terms, **fields):
    return venue.order("01", terms, prearranged={"reference": "R", "counterparty": "02"}, **fields)


def second_order(venue, terms, **fields):
    return venue.order("02", terms, prearranged={"reference": "R", "counterparty": "01"}, **fields)


def test_the_first_order_is_shown_in_full_and_the_second_takes_its_residual(venue):
    venue.order("02", sell(4, CALL, "1.05"))
    venue.order("02", sell(6, CALL, "1.10"), display_quantity=3)

    assert venue.cross("01", 40, CALL, "1.10") == [
        event("cross_started", due="2022-03-01T09:30:01-05:00", rule="6.205(b)(ii)"),
        event("order_accepted", side="buy", account="client", quantity=40),
        trade(4, "1.05", kind="regular"),
        trade(3, "1.10", kind="regular"),
        trade(3, "1.10", kind="regular"),
    ]
    assert venue.book(CALL) == ([(30, "1.10")], [])
    assert venue.order("03", sell(10, CALL, "1.10")) == [ACCEPTED, trade(10, "1.10", kind="regular")]
    assert venue.wait(1) == [trade(20, "1.10", kind="cross", buyer="01", seller="01"), ended("crossed", 20)]
    assert venue.book(CALL) == ([], [])


def test_earlier_and_better_orders_fill_before_the_first_order_whose_remainder_stays(venue):
    venue.order("02", buy(5, CALL, "1.10"))
    venue.cross("01", 40, CALL, "1.10", id="X")
    venue.order("03", buy(7, CALL, "1.15"))
    venue.order("04", buy(9, CALL, "1.10"))

    assert venue.wait(1) == [
        trade(7, "1.15", buyer="03", kind="regular"),
        trade(5, "1.10", buyer="02", kind="regular"),
        trade(28, "1.10", buyer="01", kind="cross"),
        ended("crossed", 28),
    ]
    assert venue.book(CALL) == ([(21, "1.10")], [])
    assert venue.send("01", "amend_order", order="X", quantity=2) == [event("order_amended")]


def test_with_no_residual_there_is_no_second_order(venue):
    venue.order("02", sell(10, CALL, "1.10"))

    assert venue.cross("01", 10, CALL, "1.10") == [STARTED, ACCEPTED, trade(10, "1.10"), ended("no_residual")]
    venue.cross("01", 10, CALL, "1.10")
    assert venue.order("02", sell(10, CALL, "1.10")) == [ACCEPTED, trade(10, "1.10"), ended("no_residual")]
    assert venue.wait(60) == []


def test_with_no_delay_a_cross_strictly_inside_the_spread_is_never_shown(venue):
    venue.quote(CALL, bid="1.00", ask="1.20")

    assert venue.cross("01", 250, CALL, "1.05") == [STARTED, trade(250, "1.05", kind="cross"), ended("crossed", 250)]
    assert venue.book(CALL) == ([(20, "1.00")], [(20, "1.20")])


@pytest.mark.parametrize(
    ("price", "left"), [("1.00", ([(20, "1.00")], [(20, "1.20")])), ("1.20", ([(20, "1.00")], []))]
)
def test_with_no_delay_a_cross_at_the_bid_or_the_offer_gives_way_to_it(venue, price, left):
    venue.quote(CALL, bid="1.00", ask="1.20")

    assert venue.cross("01", 250, CALL, price) == [
        STARTED,
        ACCEPTED,
        trade(20, price, kind="regular"),
        trade(230, price, kind="cross"),
        ended("crossed", 230),
    ]
    assert venue.book(CALL) == left


@pytest.mark.parametrize("price", ["0.95", "1.25"])
def test_only_a_cross_with_no_delay_must_be_within_the_spread(venue, price):
    venue.quote(CALL, bid="1.00", ask="1.20")

    assert venue.cross("01", 250, CALL, price) == [rejected("outside_spread")]
    assert first_order(venue, buy(250, CALL, price)) == [rejected("outside_spread")]
    assert venue.cross("01", 249, CALL, price)[0] == STARTED


def test_separate_crosses_never_add_up_to_the_threshold_and_end_in_the_order_that_they_began(venue):
    assert venue.cross("01", 200, CALL, "1.10", id="b") == [STARTED, ACCEPTED]
    assert venue.cross("01", 200, CALL, "1.10", id="a") == [STARTED, ACCEPTED]

    assert only(venue.wait(1), "trade") == [trade(200, "1.10", buy_order=id, kind="cross") for id in "ba"]


@pytest.mark.parametrize("edition", DATES)
@pytest.mark.parametrize("product", ["equity_option", "etf_option", "index_option", "obx_option"])
def test_before_2012_a_request_for_quote_precedes_an_equity_etf_or_index_option_cross(venue_in, edition, product):
    venue = venue_in(edition)
    venue.list_option("X", product=product)
    request = [event("quote_requested", symbol="X")] if edition < "2012" and product != "obx_option" else []

    assert venue.cross("01", 10, "X", "1.10") == [*request, STARTED, ACCEPTED]
    assert first_order(venue, buy(10, "X", "1.10")) == [*request, STARTED, ACCEPTED]


@pytest.mark.parametrize(
    ("buyer", "seller", "first", "shown"),
    [
        ("client", "house", None, "buy"),
        ("house", "client", None, "sell"),
        ("market_maker", "client", None, "sell"),
        ("client", "client", None, "buy"),
        ("client", "client", "sell", "sell"),
        ("house", "house", None, "buy"),
        ("house", "market_maker", "sell", "sell"),
    ],
)
def test_the_clients_side_goes_first_unless_the_sender_chooses(venue, buyer, seller, first, shown):
    assert venue.cross("01", 10, CALL, "1.10", buy_account=buyer, sell_account=seller, first=first) == [
        STARTED,
        event("order_accepted", side=shown),
    ]


@pytest.mark.parametrize("quantity", [10, 250])
def test_a_market_makers_account_may_no_more_go_before_a_client_than_the_houses(venue, quantity):
    assert venue.cross("03", quantity, CALL, "1.10", sell_account="market_maker", first="sell") == [
        rejected("client_order_first", rule="6.205(b)(iii)")
    ]


def test_from_2021_a_clients_side_needs_consent_which_the_log_keeps(venue_in):
    venue, earlier = venue_in(day="2021-10-05"), venue_in(day="2021-10-04")
    missing = [rejected("consent_missing", rule="6.205(b)(i)")]

    assert venue.cross("01", 10, FUTURE, "900.00", client_consent=False) == missing
    assert first_order(venue, buy(10, CALL, "1.10"), account="client") == missing
    assert venue.cross("01", 10, CALL, "1.10")[0] == event("cross_started", client_consent=True)
    assert venue.cross("01", 10, PUT, "1.10", buy_account="house", client_consent=False)[0] == STARTED
    assert earlier.cross("01", 10, CALL, "1.10", client_consent=False)[0] == STARTED


def test_the_first_order_cannot_be_amended_and_cancelling_it_ends_the_cross(venue):
    venue.cross("01", 10, CALL, "1.10", id="X")

    assert venue.send("01", "amend_order", order="X", quantity=5) == [rejected("not_amendable")]
    assert venue.send("01", "cancel_order", order="X") == [cancelled("X", 10), ended("cancelled")]
    assert venue.wait(60) == []


def test_self_trade_prevention_that_cancels_the_first_order_ends_the_cross(venue):
    venue.cross("01", 10, CALL, "1.10", id="X")

    assert venue.order("01", sell(1, CALL, "1.10"), self_trade_prevention="cancel_resting") == [
        ACCEPTED,
        cancelled("X", 10, "self_trade_prevention"),
        ended("cancelled"),
    ]


def test_a_halt_ends_its_own_crosses_and_leaves_their_first_orders_as_ordinary_ones(venue):
    venue.cross("01", 10, CALL, "1.10")
    venue.cross("01", 10, PUT, "0.90")

    assert venue.mod("halt", symbol=CALL) == [event("halted"), ended("halted")]
    venue.mod("resume", symbol=CALL)
    assert venue.wait(60) == [trade(10, "0.90", symbol=PUT), ended("crossed", 10)]
    assert venue.book(CALL) == ([(10, "1.10")], [])


def test_the_close_ends_a_cross(venue):
    venue.cross("01", 10, CALL, "1.10", id="X")

    assert venue.mod("close_session") == [
        ended("session_closed"),
        cancelled("X", 10, "session_closed"),
        event("session_closed"),
    ]
    assert venue.wait(60) == []


def test_deadlines_survive_a_restart_and_each_fires_at_its_own_time(venue):
    venue.cross("01", 10, FUTURE, "900.00")
    venue.wait("0.5")
    venue.cross("02", 10, CALL, "1.10")
    venue.restart()

    assert venue.wait("0.999999") == []
    venue.restart()
    assert only(venue.wait(60), "trade") == [
        trade(10, "1.10", at="2022-03-01T09:30:01.500000-05:00"),
        trade(10, "900.00", at="2022-03-01T09:30:05-05:00"),
    ]


def test_an_early_second_order_is_told_the_earliest_time_and_exactly_on_time_is_allowed(venue):
    assert first_order(venue, buy(40, CALL, "1.10")) == [STARTED, ACCEPTED]
    venue.wait("0.999999")
    venue.restart()

    assert second_order(venue, sell(40, CALL, "1.10")) == [
        rejected("delay_not_elapsed", earliest="2022-03-01T09:30:01-05:00", rule="6.205(b)(ii)")
    ]
    assert venue.wait("0.000001") == []
    assert second_order(venue, sell(40, CALL, "1.10")) == [
        ACCEPTED,
        trade(40, "1.10", kind="cross", buyer="01", seller="02"),
        ended("crossed", 40),
    ]


def test_a_larger_second_order_is_cut_to_the_residual(venue):
    first_order(venue, buy(40, CALL, "1.10"))
    venue.order("03", sell(15, CALL, "1.10"))
    venue.wait(1)

    assert second_order(venue, sell(40, CALL, "1.10")) == [
        event("order_accepted", quantity=25),
        trade(25, "1.10", kind="cross"),
        ended("crossed", 25),
    ]
    assert venue.book(CALL) == ([], [])


def test_a_large_second_order_does_not_lift_a_small_first_orders_delay(venue):
    first_order(venue, buy(249, CALL, "1.10"))

    assert second_order(venue, sell(250, CALL, "1.10")) == [rejected("delay_not_elapsed")]


def test_with_no_delay_the_first_order_is_shown_and_only_a_large_enough_second_may_follow_at_once(venue):
    first_order(venue, buy(300, CALL, "1.10"))

    assert venue.book(CALL) == ([(300, "1.10")], [])
    assert second_order(venue, sell(249, CALL, "1.10")) == [rejected("delay_not_elapsed")]
    assert second_order(venue, sell(250, CALL, "1.10")) == [ACCEPTED, trade(250, "1.10"), ended("crossed", 250)]
    assert venue.book(CALL) == ([(50, "1.10")], [])


def test_a_second_order_for_the_whole_residual_keeps_the_first_orders_size(venue):
    venue.order("03", sell(200, CALL, "1.10"))
    first_order(venue, buy(250, CALL, "1.10"))

    assert second_order(venue, sell(50, CALL, "1.10")) == [ACCEPTED, trade(50, "1.10"), ended("crossed", 50)]


def test_a_second_order_that_comes_after_the_end_is_refused_and_never_rests(venue):
    first_order(venue, buy(40, CALL, "1.10"))
    venue.order("03", sell(40, CALL, "1.10"))
    venue.wait(1)

    assert second_order(venue, sell(40, CALL, "1.10")) == [rejected("unknown_order")]
    assert first_order(venue, buy(40, CALL, "1.10")) == [STARTED, ACCEPTED]


@pytest.mark.parametrize(
    ("terms", "fields", "reason"),
    [
        (sell(40, CALL, "1.05"), {}, "invalid_price"),
        (sell(40, CALL), {}, "invalid_price"),
        (sell(40, PUT, "1.10"), {}, "invalid_order"),
        (buy(40, CALL, "1.10"), {}, "invalid_order"),
        (sell(40, CALL, "1.10"), {"display_quantity": 39}, "hidden_quantity"),
        (sell(40, CALL, "1.10"), {"self_trade_prevention": "cancel_both"}, "invalid_order"),
        (sell(40, CALL, "1.10"), {"account": "client"}, "consent_missing"),
        (sell(40, CALL, "1.10"), {"account": "client", "client_consent": True}, "client_order_first"),
    ],
)
def test_a_refused_second_order_leaves_the_first_waiting(venue, terms, fields, reason):
    first_order(venue, buy(40, CALL, "1.10"))
    venue.wait(1)

    assert second_order(venue, terms, **fields) == [rejected(reason)]
    assert second_order(venue, sell(40, CALL, "1.10")) == [ACCEPTED, trade(40, "1.10"), ended("crossed", 40)]


@pytest.mark.parametrize(
    ("terms", "fields", "reason"),
    [
        (buy(40, CALL), {}, "invalid_price"),
        (buy(40, CALL, "1.11"), {}, "off_tick"),
        (buy(40, CALL, "1.10"), {"display_quantity": 39}, "hidden_quantity"),
        (buy(40, CALL, "1.10"), {"time_in_force": "ioc"}, "invalid_order"),
        (buy(40, CALL, "1.10"), {"time_in_force": "fok"}, "invalid_order"),
        (buy(40, CALL, "1.10"), {"self_trade_prevention": "cancel_incoming"}, "invalid_order"),
    ],
)
def test_a_first_order_must_rest_in_full_view_at_a_valid_price(venue, terms, fields, reason):
    assert first_order(venue, terms, **fields) == [rejected(reason)]


def test_a_reference_belongs_to_its_two_parties(venue):
    first_order(venue, buy(40, CALL, "1.10"))

    assert venue.order("03", buy(5, PUT, "1.00"), prearranged={"reference": "R", "counterparty": "01"}) == [
        STARTED,
        ACCEPTED,
    ]
    assert venue.order("03", buy(5, PUT, "1.00"), prearranged={"reference": "R", "counterparty": "99"}) == [
        rejected("unknown_participant")
    ]


def test_one_participant_may_send_both_orders_itself(venue):
    own = {"prearranged": {"reference": "R", "counterparty": "01"}}
    venue.order("01", sell(40, CALL, "1.10"), account="client", client_consent=True, **own)
    venue.wait(1)

    assert venue.order("01", buy(40, CALL, "1.10"), **own) == [
        ACCEPTED,
        trade(40, "1.10", kind="cross"),
        ended("crossed", 40),
    ]


def test_suspending_the_counterparty_ends_a_prearranged_trade(venue):
    first_order(venue, buy(40, CALL, "1.10"))

    assert venue.mod("suspend_participant", code="02") == [event("participant_updated"), ended("cancelled")]
    assert venue.book(CALL) == ([(40, "1.10")], [])
