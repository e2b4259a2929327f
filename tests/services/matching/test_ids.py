"""A command's id makes a retry safe, and can't be used for anything else."""

from tests.support.story import CALL, buy, event, only, rejected, sell, trade

ACCEPTED = [event("order_accepted")]
REPEATED = [event("repeated")]
DUPLICATE = [rejected("duplicate_id")]


def test_the_same_command_again_changes_nothing_and_points_to_its_first_answer(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="1")
    first = max(entry.seq for entry in venue.entries if entry.stream == "matching.0")
    venue.restart()

    assert venue.order("01", buy(5, CALL, "1.0"), id="1", account="house") == [event("repeated", first=first)]
    assert venue.book(CALL) == ([(5, "1.00")], [])


def test_a_reused_id_is_refused_before_any_trade(venue):
    venue.quote(CALL, ask="1.20")
    venue.order("01", buy(5, CALL, "1.00"), id="1")

    assert venue.order("01", buy(5, CALL, "1.20"), id="1") == DUPLICATE
    assert venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="1") == DUPLICATE
    assert venue.send("01", "cancel_order", order="1", id="1") == DUPLICATE
    assert venue.order("01", buy(5, CALL, "1.00"), id="1") == REPEATED
    assert venue.book(CALL) == ([(5, "1.00")], [(20, "1.20")])


def test_each_sender_has_its_own_ids(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="1")

    assert venue.order("02", sell(2, CALL, "1.00"), id="1") == [*ACCEPTED, trade(2, "1.00")]
    assert venue.book(CALL) == ([(3, "1.00")], [])


def test_a_refused_command_keeps_its_id_and_its_answer(venue):
    assert venue.order("01", buy(5, CALL), id="1") == [rejected("no_opposite_price")]
    venue.quote(CALL, ask="1.20")

    assert venue.order("01", buy(5, CALL), id="1") == REPEATED
    assert venue.order("01", buy(5, CALL, "1.20"), id="1") == DUPLICATE


def test_a_retried_cross_or_firm_order_trades_once(venue):
    for _ in range(2):
        venue.cross("01", 250, CALL, "1.10", id="x")
        venue.firm_order("01", buy(300, CALL, "1.10"), counterparty="02", id="b")
        venue.firm_order("02", sell(300, CALL, "1.10"), counterparty="01", id="s")

    assert only(venue.events, "trade") == [trade(250, "1.10"), trade(300, "1.10")]


def test_an_id_stays_taken_through_the_next_trading_day_however_far_off(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="1")
    venue.next_day("2022-03-01")
    venue.next_day("2022-03-07")

    assert venue.order("01", buy(5, CALL, "1.00"), id="1") == REPEATED
    venue.next_day("2022-03-08")
    assert venue.order("01", buy(5, CALL, "1.00"), id="1") == ACCEPTED


def test_an_id_stays_taken_for_as_long_as_its_order_lives(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="1", time_in_force="gtc")
    for day in range(2, 8):
        venue.next_day(f"2022-03-0{day}")
        venue.restart()
        assert venue.order("01", buy(6, CALL, "1.00"), id="1") == DUPLICATE

    venue.send("01", "cancel_order", order="1")
    venue.next_day("2022-03-08")
    venue.next_day("2022-03-09")
    assert venue.order("01", buy(6, CALL, "1.00"), id="1") == ACCEPTED
