"""What the 2011, 2012, 2013 and 2021 editions bring, tried on each one's first day and on its eve."""

from tests.support.story import CALL, HIGH_CALL, PUT, buy, event, legs, only, rejected, sell, trade

VERTICAL = (CALL, 1), (HIGH_CALL, -1)
STARTED = event("cross_started")


def test_strategies_and_implied_prices_start_on_21_march_2011(venue_in):
    venue = venue_in(day="2011-03-20")
    assert venue.define("01", *VERTICAL) == [rejected("not_eligible")]

    venue.next_day("2011-03-21")
    (listed,) = only(venue.define("01", *VERTICAL), "strategy_listed")
    venue.quote(CALL, ask="1.50")
    venue.quote(HIGH_CALL, bid="0.40")

    assert only(venue.order("01", buy(5, listed["symbol"], "1.10")), "trade") == [
        trade(5, "1.50", symbol=CALL, kind="implied"),
        trade(5, "0.40", symbol=HIGH_CALL, kind="implied"),
    ]


def test_a_large_option_cross_stops_waiting_on_14_may_2012(venue_in):
    venue = venue_in(day="2012-05-13")
    assert venue.cross("01", 100, CALL, "1.10") == [event("quote_requested"), STARTED, event("order_accepted")]

    venue.next_day("2012-05-14")
    assert venue.cross("01", 100, CALL, "1.10") == [STARTED, trade(100, "1.10", kind="cross"), event("cross_ended")]


def test_manual_strategies_start_on_14_may_2012(venue_in):
    def record():
        terms = {"participant": "01", "side": "buy", "quantity": 10, "price": "2.00", "legs": legs((CALL, 1), (PUT, 1))}
        return venue.mod("open_manual_strategy", received_at=str(venue.simulator.now), **terms)[0]

    venue = venue_in(day="2012-05-13")
    assert record() == rejected("not_eligible")

    venue.next_day("2012-05-14")
    assert record() == event("manual_strategy_opened")


def test_until_4_may_2013_only_a_supervisor_crosses_an_option_strategy(venue_in):
    venue = venue_in(day="2013-05-03")
    spread = venue.strategy(*VERTICAL)
    refused = venue.cross("01", 200, spread, "0.50")
    terms = {"participant": "01", "symbol": spread, "quantity": 200, "price": "0.50", "client_side": "buy"}

    assert refused == [rejected("not_eligible", rule="6380")]
    assert "ask a supervisor" in refused[0]["message"]
    assert venue.order("01", sell(5, spread, "0.50"), prearranged={"reference": "R", "counterparty": "02"}) == [
        rejected("not_eligible")
    ]
    venue.mod("open_guaranteed_cross", **terms)
    assert only(venue.wait(30), "trade")[0] == trade(200, "0.50", symbol=spread, kind="guaranteed")

    venue.next_day("2013-05-04")
    assert venue.cross("01", 200, venue.strategy(*VERTICAL), "0.50") == [STARTED, event("order_accepted")]


def test_the_client_goes_first_again_from_5_october_2021(venue_in):
    venue = venue_in(day="2021-10-04")
    assert venue.cross("01", 10, CALL, "1.10", first="sell") == [STARTED, event("order_accepted", account="house")]

    venue.next_day("2021-10-05")
    assert venue.cross("01", 10, CALL, "1.10", first="sell") == [rejected("client_order_first", rule="6.205(b)(iii)")]
