"""What MOD does to the market: sessions, listings, halts, limits, and trades after the fact."""

import pytest

from crossbook.messages.commands import COMMANDS
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, buy, cancelled, event, only, rejected, sell, trade

ACCEPTED = [event("order_accepted")]
BASIS = "SXF basis"


def attempts_to_trade(venue, resting):
    return [
        *venue.order("01", buy(1, CALL, "1.00")),
        *venue.order("01", buy(1, CALL, "1.00"), prearranged={"reference": "R", "counterparty": "02"}),
        *venue.send("01", "amend_order", order=resting, price="0.95"),
        *venue.cross("01", 1, CALL, "1.00"),
        *venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02"),
        *venue.send("01", "request_quote", symbol=CALL),
    ]


def make_trade(venue, symbol, price):
    venue.order("01", buy(5, symbol, price))
    return venue.order("02", sell(5, symbol, price))[1:]


def test_only_mod_runs_the_market(venue):
    assert venue.send("01", "close_session") == [rejected("supervisor_only")]
    assert {name for name, kind in COMMANDS.items() if not kind.supervisor_only} == {
        *("place_order", "amend_order", "cancel_order", "cancel_all_orders", "request_quote", "place_cross"),
        *("place_firm_order", "define_strategy", "pick_up", "respond", "decline", "counter_quote"),
        *("report_consecutive_trades", "place_quotes", "set_quote_protection", "open_connection", "close_connection"),
    }


def test_a_closed_market_takes_only_cancellations(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="A", time_in_force="gtc")
    assert venue.mod("open_session") == [rejected("wrong_state")]
    venue.mod("close_session")

    assert attempts_to_trade(venue, "A") == [rejected("market_closed")] * 6
    assert venue.mod("close_session") == [rejected("market_closed")]
    assert venue.send("01", "cancel_order", order="A") == [cancelled("A", 5)]


def test_good_till_cancelled_orders_keep_their_priority_through_the_close_and_a_restart(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="day")
    venue.order("02", buy(5, CALL, "1.00"), time_in_force="gtc")

    assert venue.next_day("2022-03-02") == [
        cancelled("day", 5, "session_closed"),
        event("session_closed", date="2022-03-01"),
        event("session_opened", date="2022-03-02"),
    ]
    venue.order("01", buy(5, CALL, "1.00"))
    venue.restart()
    assert venue.order("03", sell(5, CALL, "1.00")) == [*ACCEPTED, trade(5, "1.00", buyer="02")]


def test_an_instrument_trades_on_its_expiry_date_and_ends_at_that_close(venue):
    venue.list_option("weekly", expiry="2022-03-02")
    venue.next_day("2022-03-02")

    assert venue.order("01", buy(5, "weekly", "1.00"), id="A", time_in_force="gtc") == ACCEPTED
    assert venue.mod("close_session") == [
        cancelled("A", 5, "expired"),
        event("instrument_delisted", symbol="weekly", reason="expired"),
        event("session_closed"),
    ]


def test_an_instrument_that_expired_between_sessions_ends_at_the_open(venue):
    venue.list_option("weekly", expiry="2022-03-05")
    venue.order("01", buy(5, "weekly", "1.00"), id="A", time_in_force="gtc")

    assert venue.next_day("2022-03-06") == [
        event("session_closed"),
        cancelled("A", 5, "expired"),
        event("instrument_delisted", symbol="weekly"),
        event("session_opened"),
    ]
    assert venue.order("01", buy(5, "weekly", "1.00")) == [rejected("unknown_instrument")]


@pytest.mark.parametrize(
    "terms",
    [
        {"expiry": "2022-02-28"},
        {"product": "bond_future", "tick": "0.01"},
        {"basis_trade_on_close": True},
        {"strike": "0"},
        {"tick": "0"},
        {"no_cancel_range": "-1"},
        {"symbol": "ABC_UDS_1"},
    ],
)
def test_a_listing_that_makes_no_sense_is_refused(venue, terms):
    assert venue.list_option(**{"symbol": "new", **terms}) == [rejected("invalid_instrument")]


def test_a_symbol_or_a_code_is_given_out_once(venue):
    assert venue.list_option(CALL) == [rejected("already_exists")]
    assert venue.mod("register_participant", code="01") == [rejected("already_exists")]
    assert venue.mod("register_participant", code="MOD") == [rejected("already_exists")]


def test_a_halt_keeps_the_book_takes_only_cancellations_and_lasts_until_it_is_lifted(venue):
    venue.order("01", buy(5, CALL, "1.00"), id="A", time_in_force="gtc")
    venue.order("01", buy(5, CALL, "1.00"), id="B", time_in_force="gtc")
    venue.mod("halt", symbol=CALL)
    venue.next_day("2022-03-02")
    venue.restart()

    assert attempts_to_trade(venue, "A") == [rejected("halted")] * 6
    assert venue.send("01", "cancel_order", order="B") == [cancelled("B", 5)]
    assert venue.order("01", buy(1, PUT, "1.00")) == ACCEPTED
    assert venue.mod("resume", symbol=CALL) == [event("resumed", symbol=CALL)]
    assert venue.order("02", sell(9, CALL, "1.00")) == [*ACCEPTED, trade(5, "1.00", buy_order="A")]


def test_a_halt_of_an_underlying_covers_everything_on_it(venue):
    venue.mod("halt", symbol=HIGH_CALL)

    assert venue.mod("halt", underlying="ABC") == [
        event("underlying_halted"),
        *(event("halted", symbol=symbol) for symbol in (CALL, PUT)),
    ]
    assert venue.order("01", buy(1, FUTURE, "900.00")) == ACCEPTED
    assert venue.mod("resume", underlying="ABC") == [
        event("underlying_resumed"),
        *(event("resumed", symbol=each) for each in (CALL, HIGH_CALL, PUT)),
    ]
    assert venue.mod("halt", underlying="ACB") == [rejected("unknown_instrument")]


def test_the_size_limit_binds_every_way_of_entering_an_order_until_it_is_lifted(venue):
    venue.order("01", buy(400, CALL, "1.00"), id="A")
    venue.mod("update_participant", code="01", max_order_quantity=300)
    refused = [rejected("limit_exceeded")]

    assert venue.order("01", buy(300, CALL, "1.00")) == ACCEPTED
    assert venue.order("01", buy(301, CALL, "1.00")) == refused
    assert venue.cross("01", 301, CALL, "1.10") == refused
    assert venue.firm_order("01", buy(301, CALL, "1.10"), counterparty="02") == refused
    assert venue.send("01", "amend_order", order="A", quantity=350) == [event("order_amended")]
    assert venue.send("01", "amend_order", order="A", quantity=351) == refused
    venue.mod("update_participant", code="01", max_order_quantity=0)
    assert venue.order("01", buy(301, CALL, "1.00")) == ACCEPTED


def test_the_limit_on_open_orders_binds_only_orders_that_may_rest(venue):
    venue.mod("update_participant", code="01", max_open_orders=1)
    venue.order("01", buy(5, CALL, "1.00"), id="A")

    assert venue.order("01", buy(5, PUT, "1.00")) == [rejected("limit_exceeded")]
    assert venue.cross("01", 249, CALL, "1.10") == [rejected("limit_exceeded")]
    assert only(venue.cross("01", 250, CALL, "1.10"), "trade") == [trade(250, "1.10")]
    assert venue.order("01", buy(5, PUT, "1.00"), time_in_force="ioc") == [*ACCEPTED, event("order_cancelled")]
    venue.send("01", "cancel_order", order="A")
    assert venue.order("01", buy(5, PUT, "1.00")) == ACCEPTED


def test_suspension_cancels_everything_and_refuses_new_orders_until_reinstatement(venue):
    venue.order("01", buy(5, PUT, "1.00"), id="A", time_in_force="gtc")
    venue.cross("01", 10, FUTURE, "900.00", id="X")
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="F")

    assert venue.mod("suspend_participant", code="01") == [
        event("participant_updated"),
        event("cross_ended", outcome="cancelled"),
        *(cancelled(id, quantity, "suspended") for id, quantity in (("A", 5), ("X", 10), ("F", 250))),
    ]
    assert [each["reason"] for each in attempts_to_trade(venue, "A")].count("suspended") == 5
    venue.mod("reinstate_participant", code="01")
    assert venue.order("01", buy(5, PUT, "1.00")) == ACCEPTED


def test_cancel_all_takes_one_participants_book_and_firm_orders_in_one_symbol_or_all(venue):
    venue.quote(CALL, bid="1.00")
    for symbol in (CALL, PUT):
        venue.firm_order("01", buy(250, symbol, "1.10"), counterparty="02", id=f"firm {symbol}")
        venue.order("01", buy(5, symbol, "1.00"), id=symbol)

    assert venue.send("02", "cancel_all_orders", participant="01") == [rejected("supervisor_only")]
    assert venue.send("01", "cancel_all_orders", symbol=PUT) == [cancelled(PUT, 5), cancelled(f"firm {PUT}", 250)]
    assert venue.mod("cancel_all_orders", participant="01") == [cancelled(CALL, 5), cancelled(f"firm {CALL}", 250)]
    assert venue.send("01", "cancel_all_orders") == []
    assert venue.book(CALL) == ([(20, "1.00")], [])


def test_a_cancelled_trade_puts_no_order_back_and_is_cancelled_once(venue):
    make_trade(venue, CALL, "1.00")
    venue.restart()

    assert venue.mod("cancel_trade", trade="T1", note="Wrong price") == [
        event("trade_cancelled", trade="T1", rule="6381", quantity=5, note="Wrong price")
    ]
    assert venue.book(CALL) == ([], [])
    assert venue.mod("cancel_trade", trade="T1") == [rejected("unknown_trade")]


@pytest.mark.parametrize("near", ["T0", "T3", "T01", "t1", "1", "T1.0", "T1.1", "T\u0661", "T", "T" + "9" * 63])
def test_only_its_exact_id_names_a_trade(venue, near):
    make_trade(venue, CALL, "1.00")
    make_trade(venue, CALL, "1.00")

    assert venue.mod("cancel_trade", trade=near) == [rejected("unknown_trade")]


def test_a_trade_can_be_cancelled_until_the_next_trading_day_opens(venue):
    make_trade(venue, CALL, "1.00")
    make_trade(venue, CALL, "1.00")
    venue.mod("close_session")

    assert venue.mod("cancel_trade", trade="T1") == [event("trade_cancelled")]
    venue.next_day("2022-03-02")
    assert venue.mod("cancel_trade", trade="T2") == [rejected("unknown_trade")]


def test_cancelling_one_leg_cancels_its_whole_execution(venue):
    make_trade(venue, venue.strategy((CALL, 1), (PUT, 1)), "2.00")

    assert venue.mod("cancel_trade", trade="T2") == [event("trade_cancelled", trade=f"T{n}") for n in (1, 2, 3)]


def priced(trade, price):
    return event("basis_trade_priced", trade=trade, final_price=price)


def set_close(venue, price, **fields):
    return venue.mod("set_closing_price", **{"underlying": "SXF", "price": price, **fields})


def test_a_basis_trade_is_signed_and_its_final_price_is_the_close_plus_the_basis(venue):
    venue.list_future(BASIS, basis_trade_on_close=True)
    for basis in ("-1.25", "0.00", "0.50", "0.75"):
        assert make_trade(venue, BASIS, basis) == [trade(5, basis)]
    make_trade(venue, FUTURE, "900.00")
    venue.mod("cancel_trade", trade="T4")
    venue.restart()

    assert set_close(venue, "901.00") == [
        event("closing_price_set", date="2022-03-01"),
        priced("T1", "899.75"),
        priced("T2", "901.00"),
        priced("T3", "901.50"),
    ]


def test_a_basis_trade_after_the_close_was_set_is_priced_at_once_and_a_correction_prices_it_again(venue):
    venue.list_future(BASIS, basis_trade_on_close=True)
    set_close(venue, "901.00")

    assert make_trade(venue, BASIS, "0.50") == [trade(5, "0.50"), priced("T1", "901.50")]
    assert set_close(venue, "902.00")[1:] == [priced("T1", "902.50")]
    venue.next_day("2022-03-02")
    assert make_trade(venue, BASIS, "0.50") == [trade(5, "0.50")]


def test_a_basis_trade_waits_for_the_close_of_its_own_date_even_past_expiry(venue):
    venue.list_future(BASIS, basis_trade_on_close=True, underlying="SXM", expiry="2022-03-01")
    make_trade(venue, BASIS, "0.50")
    venue.next_day("2022-03-02")

    assert set_close(venue, "910.00", underlying="SXM")[1:] == []
    assert set_close(venue, "901.00", underlying="SXM", date="2022-03-01")[1:] == [priced("T1", "901.50")]


def test_a_close_is_above_zero_on_a_known_underlying_and_not_in_the_future(venue):
    assert set_close(venue, "0") == [rejected("invalid_price")]
    assert set_close(venue, "901.00", underlying="SFX") == [rejected("unknown_instrument")]
    assert set_close(venue, "901.00", date="2022-03-02") == [rejected("wrong_state")]


def test_what_is_listed_during_the_halt_of_its_underlying_is_halted_until_that_resumes(venue):
    venue.mod("halt", underlying="ABC")
    venue.restart()

    assert venue.list_option("NEW") == [event("instrument_listed"), event("halted", symbol="NEW")]
    assert venue.order("01", buy(1, "NEW", "1.00")) == [rejected("halted")]
    venue.mod("resume", underlying="ABC")
    assert venue.order("01", buy(1, "NEW", "1.00")) == ACCEPTED
    assert venue.list_option("NEWER") == [event("instrument_listed")]


def test_nobody_can_name_a_suspended_counterparty(venue):
    venue.mod("suspend_participant", code="02")
    prearranged = {"reference": "r", "counterparty": "02"}

    assert venue.order("01", buy(10, CALL, "1.00"), prearranged=prearranged) == [rejected("suspended")]
    assert venue.firm_order("01", buy(250, CALL, "1.00"), counterparty="02") == [rejected("suspended")]
