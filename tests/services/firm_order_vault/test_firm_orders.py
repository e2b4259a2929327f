"""Firm orders, which wait unseen in the vault: Rule 6.205(c)."""

import pytest

from crossbook.messages.inputs import Handoff, Request
from crossbook.messages.parsing import parse_command
from crossbook.messages.streams import VAULT
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT, Story, buy, cancelled, event, only, rejected, sell, trade

WAITING = [event("firm_order_accepted")]


def test_a_refused_second_firm_order_leaves_the_first_waiting(venue):
    venue.quote(CALL, bid="1.00", ask="1.20")
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02")
    venue.order("03", buy(1, CALL, "1.10"), id="in the way")

    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01") == [rejected("outside_spread")]

    venue.send("03", "cancel_order", order="in the way")
    venue.restart()
    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01") == [
        event("firm_order_accepted"),
        trade(250, "1.10", kind="firm", buyer="01", seller="02"),
    ]


def test_a_firm_order_is_in_no_book_and_trades_with_no_ordinary_order(venue):
    assert venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02") == WAITING

    assert venue.book(CALL) == ([], [])
    assert venue.order("02", sell(250, CALL, "1.10")) == [event("order_accepted")]


def test_a_firm_trade_leaves_the_book_alone(venue):
    venue.quote(CALL, bid="1.05", ask="1.15")
    venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01", id="s")

    assert venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="b") == [
        *WAITING,
        trade(250, "1.10", kind="firm", buy_order="b", sell_order="s"),
    ]
    assert venue.book(CALL) == ([(20, "1.05")], [(20, "1.15")])
    assert venue.send("02", "cancel_order", order="s") == [rejected("unknown_order")]


@pytest.mark.parametrize(
    ("by", "terms", "counterparty"),
    [
        ("02", sell(300, PUT, "1.10"), "01"),
        ("02", sell(300, CALL, "1.05"), "01"),
        ("02", sell(299, CALL, "1.10"), "01"),
        ("02", sell(301, CALL, "1.10"), "01"),
        ("02", buy(300, CALL, "1.10"), "01"),
        ("02", sell(300, CALL, "1.10"), "03"),
        ("03", sell(300, CALL, "1.10"), "01"),
        ("01", sell(300, CALL, "1.10"), "02"),
    ],
)
def test_only_the_exact_mirror_of_a_firm_order_matches_it(venue, by, terms, counterparty):
    venue.firm_order("01", buy(300, CALL, "1.10"), counterparty="02")

    assert venue.firm_order(by, terms, counterparty=counterparty) == WAITING


def test_a_participant_names_itself_for_a_cross(venue):
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="01", account="client", client_consent=True)

    assert venue.firm_order("01", sell(250, CALL, "1.10"), counterparty="01") == [
        *WAITING,
        trade(250, "1.10", kind="firm", buyer="01", seller="01"),
    ]


@pytest.mark.parametrize(("reference", "taken"), [(None, "first"), ("A", "first"), ("B", "second"), ("C", "third")])
def test_the_oldest_candidate_whose_reference_does_not_disagree_is_taken(venue, reference, taken):
    for id, own in (("first", "A"), ("second", "B"), ("third", None), ("fourth", "C")):
        venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id=id, reference=own)
    venue.restart()

    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01", reference=reference) == [
        *WAITING,
        trade(250, "1.10", buy_order=taken),
    ]


@pytest.mark.parametrize("side", [buy, sell])
@pytest.mark.parametrize(
    ("bid", "ask", "inside", "outside"),
    [
        ("1.00", "1.20", ["1.05", "1.15"], ["0.95", "1.00", "1.20", "1.25"]),
        ("1.00", None, ["1.05", "99.00"], ["1.00"]),
        (None, "1.20", ["0.01", "1.15"], ["1.20"]),
    ],
)
def test_a_firm_order_is_strictly_inside_the_spread_and_an_empty_side_sets_no_bound(
    venue, side, bid, ask, inside, outside
):
    venue.quote(CALL, bid=bid, ask=ask)

    for price in inside:
        assert venue.firm_order("01", side(250, CALL, price), counterparty="02") == WAITING
    for price in outside:
        assert venue.firm_order("01", side(250, CALL, price), counterparty="02") == [rejected("outside_spread")]


def test_a_shown_implied_price_bounds_a_firm_order(venue):
    venue.quote(HIGH_CALL, bid="0.30")
    venue.order("04", buy(5, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.80"))

    assert venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02") == [rejected("outside_spread")]
    assert venue.firm_order("01", buy(250, CALL, "1.15"), counterparty="02") == WAITING


def test_a_small_firm_order_is_told_what_to_send_instead(venue):
    message = (
        "A firm order on equity options needs 250 contracts or more (Rule 6.205(c)); this one has 200. "
        "Send it as a cross, with a 1-second delay."
    )

    assert venue.firm_order("01", buy(200, CALL, "1.10"), counterparty="02") == [
        rejected("below_minimum_quantity", rule="6.205(c)", message=message)
    ]


@pytest.mark.parametrize(
    ("price", "fields", "reason"),
    [
        ("1.11", {"counterparty": "02"}, "off_tick"),
        ("1.10", {"counterparty": "99"}, "unknown_participant"),
        ("1.10", {"counterparty": "02", "account": "client"}, "consent_missing"),
    ],
)
def test_a_firm_order_needs_a_valid_price_a_known_counterparty_and_a_clients_consent(venue, price, fields, reason):
    assert venue.firm_order("01", buy(250, CALL, price), **fields) == [rejected(reason)]


def test_a_firm_order_cannot_be_amended_and_only_its_owner_cancels_it(venue):
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="F")

    assert venue.send("01", "amend_order", order="F", quantity=300) == [rejected("not_amendable", rule="6.205(c)")]
    assert venue.send("02", "amend_order", order="F", quantity=300) == [rejected("unknown_order")]
    assert venue.send("02", "cancel_order", order="F") == [rejected("unknown_order")]
    assert venue.send("01", "cancel_order", order="F", symbol=PUT) == [rejected("unknown_order")]
    assert venue.send("01", "cancel_order", order="F") == [cancelled("F", 250)]
    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01") == WAITING


def test_the_close_cancels_what_is_unmatched(venue):
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="F")

    assert venue.next_day("2022-03-02") == [
        event("session_closed"),
        cancelled("F", 250, "session_closed"),
        event("session_opened"),
    ]
    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01") == WAITING


def test_a_firm_order_waits_out_a_halt(venue):
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02")
    venue.mod("halt", symbol=CALL)

    assert venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01") == [rejected("halted")]
    venue.mod("resume", symbol=CALL)
    assert only(venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01"), "trade") == [trade(250, "1.10")]


@pytest.mark.parametrize("on_strategy", [False, True])
def test_a_pair_is_booked_even_if_the_close_has_delisted_its_instrument_meanwhile(on_strategy):
    venue = Story()
    venue.list_future("expiring", expiry="2022-03-01")
    symbol = venue.strategy(("expiring", 1), (FUTURE, -1)) if on_strategy else "expiring"
    venue.firm_order("01", buy(100, symbol, "2.00"), counterparty="02")
    matching, vault, now = venue.simulator.matching, venue.simulator.machines[VAULT], venue.simulator.now
    second = {"type": "place_firm_order", "by": "02", "id": "s", "counterparty": "01", **sell(100, symbol, "2.00")}

    submitted = matching.decide(100, now, Request.of(parse_command(second), "02"))
    paired = vault.decide(100, now, Handoff(matching.stream, 100, submitted))
    venue.mod("close_session")
    booked = matching.decide(102, now, Handoff(VAULT, 100, paired))

    legs = [("expiring", "leg", "01"), (FUTURE, "leg", "02")] if on_strategy else []
    assert [(each.symbol, each.kind, each.buyer) for each in booked] == [(symbol, "firm", "01"), *legs]
