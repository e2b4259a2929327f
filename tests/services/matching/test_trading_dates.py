"""Which date a session is for, and what happens when a contract's last day ends."""

import pytest

from crossbook.messages.values import Time
from tests.support.story import CALL, buy, cancelled, event, only, rejected, sell


def move_to(venue, moment):
    return venue._told(venue.simulator.advance(Time.parse(f"{moment}-05:00")))


@pytest.fixture
def closed(venue_in):
    venue = venue_in(day="2022-01-27")
    venue.mod("close_session")
    return venue


@pytest.mark.parametrize(
    ("moment", "date", "edition"),
    [
        ("2022-01-28T17:00:00", "2022-01-31", "2021"),
        ("2022-01-29T20:00:00", "2022-01-31", "2021"),
        ("2022-01-30T20:00:00", "2022-01-31", "2021"),
        ("2022-01-31T16:59:59", "2022-01-31", "2021"),
        ("2022-01-31T17:00:00", "2022-02-01", "2022"),
    ],
)
def test_from_five_in_the_evening_a_session_is_for_the_next_weekday(closed, moment, date, edition):
    move_to(closed, moment)

    assert closed.mod("open_session")[-1] == event("session_opened", date=date, edition=edition)


def test_mod_may_name_the_date_but_not_an_earlier_or_a_distant_one(closed):
    assert closed.mod("open_session", date="2022-01-26") == [rejected("wrong_state")]
    assert closed.mod("open_session", date="2023-01-28") == [rejected("wrong_state")]
    assert closed.mod("open_session", date="2022-02-01")[-1] == event("session_opened", edition="2022")


def test_a_session_that_is_opened_again_does_not_go_back_to_an_earlier_date(closed):
    move_to(closed, "2022-01-28T20:00:00")
    closed.mod("open_session")
    closed.mod("close_session")
    move_to(closed, "2022-01-29T12:00:00")

    assert closed.mod("open_session") == [event("session_opened", date="2022-01-31")]


def test_a_contract_that_expired_today_is_gone_from_the_evening_session(closed):
    move_to(closed, "2022-01-31T20:00:00")
    closed.list_option("LAST", expiry="2022-01-31")

    assert only(closed.mod("open_session"), "instrument_delisted") == [event("instrument_delisted", symbol="LAST")]
    assert closed.list_option("LAST", expiry="2022-01-31") == [rejected("invalid_instrument")]


def test_with_no_close_a_contract_ends_at_midnight_with_its_orders_crosses_and_strategies(venue):
    venue.list_option("LAST", expiry="2022-03-01")
    calendar = venue.strategy(("LAST", 1), (CALL, -1))
    venue.order("02", buy(1, calendar, "-0.50"), id="on the strategy")
    assert move_to(venue, "2022-03-01T23:59:59.5") == []
    venue.cross("01", 10, "LAST", "1.00", id="x")
    venue.restart()

    assert venue.wait(1) == [
        event("cross_ended", outcome="cancelled", at="2022-03-02T00:00:00-05:00"),
        cancelled("on the strategy", 1, "expired"),
        event("instrument_delisted", symbol=calendar),
        cancelled("x", 10, "expired"),
        event("instrument_delisted", symbol="LAST"),
    ]
    assert venue.order("01", sell(1, "LAST", "1.00")) == [rejected("unknown_instrument")]
    assert venue.order("01", sell(1, CALL, "1.00")) == [event("order_accepted")]


def test_a_strategy_can_be_defined_again_once_its_expired_leg_is_listed_again(venue):
    venue.list_option("LAST", expiry="2022-03-01")
    calendar = venue.strategy(("LAST", 1), (CALL, -1))
    venue.wait(86_400)
    venue.list_option("LAST", expiry="2022-03-08")

    assert venue.order("01", buy(1, venue.strategy(("LAST", 1), (CALL, -1)), "-0.50"))[0]["symbol"] == calendar
