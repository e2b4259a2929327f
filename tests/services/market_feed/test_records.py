"""What each of the venue's events becomes on the feed."""

import pytest

from crossbook.market_feed.lines import DEPTH, QUOTES
from tests.support.hsvf import decoded
from tests.support.story import CALL, FUTURE, HIGH_CALL, Like, buy, only, sell

C30 = {"root": "ABC", "month": "C", "strike": "30.0000", "year": 99, "day": 20}


def record(type, **fields):
    return Like(type=type, **fields)


def types(records):
    return " ".join(each["type"] for each in records)


def level(name, bid="0", bid_size=0, bid_orders=0, ask="0", ask_size=0, ask_orders=0):
    sides = {"bid": bid, "bid_size": bid_size, "bid_orders": bid_orders}
    return {"level": name, **sides, "ask": ask, "ask_size": ask_size, "ask_orders": ask_orders}


def trade_at(venue, price, quantity=1, symbol=CALL):
    venue.order("01", sell(quantity, symbol, price))
    return only(venue.order("02", buy(quantity, symbol, price)), "trade")[0]["trade"]


def test_the_day_starts_with_the_tick_tables_and_every_listing(venue, follow):
    start = follow(venue).catch_up()

    assert start[QUOTES] == start[DEPTH]
    assert types(start[DEPTH]).replace("TT ", "") == "SD Q J N J N J N QF JF NF GR GR"
    assert [each["sequence"] for each in start[DEPTH]] == list(range(1, len(start[DEPTH]) + 1))
    assert start[DEPTH][0] == record("SD", time="20220301093000000000", business_date="20220301")
    call, _, put = only(start[DEPTH], "J")
    assert call == record("J", **C30, external_code=CALL, group="01", instrument="0001", contract_size=100, flow="OE")
    assert put == record("J", month="O", group="01", instrument="0003")
    assert only(start[DEPTH], "JF") == [record("JF", root="SXF", month="Z", tick="0.0100", group="02", contract_size=1)]
    (table,) = [each for each in only(start[DEPTH], "TT") if call["tick"] == f"TT={each['code']}"]
    assert table["steps"] == [{"from": "0.0000", "tick": "0.0100"}, {"from": "0.5000", "tick": "0.0500"}]


def test_depth_counts_orders_and_shows_only_what_the_book_shows(venue, feed):
    venue.order("01", buy(10, CALL, "1.00"))
    venue.order("02", buy(500, CALL, "1.00"), display_quantity=5)
    venue.order("03", sell(7, CALL, "1.20"))

    new = feed.catch_up()

    assert new[DEPTH][-1] == record("H", **C30, status="T", levels=[level("1", "1.00", 15, 2, "1.20", 7, 1)])
    assert new[QUOTES][-1] == record("F", **C30, bid="1.00", bid_size=15, ask="1.20", ask_size=7)


def test_a_change_behind_the_best_price_is_only_on_the_depth_line_and_one_behind_the_fifth_on_neither(venue, feed):
    for price in ("1.50", "1.45", "1.40", "1.35", "1.30", "1.25"):
        venue.order("01", buy(1, CALL, price))

    assert {line: types(records) for line, records in feed.catch_up().items()} == {QUOTES: "F", DEPTH: "H H H H H"}


def test_a_level_that_has_just_emptied_is_sent_as_zeros(venue, feed):
    venue.order("01", buy(1, CALL, "1.05"), id="best")
    venue.order("01", buy(2, CALL, "1.00"), id="next")
    feed.catch_up()

    venue.send("01", "cancel_order", order="best")
    venue.send("01", "cancel_order", order="next")

    assert [each["levels"] for each in feed.new()] == [[level("1", "1.00", 2, 1), level("2")], [level("1")]]


def test_a_trade_comes_before_its_depth_and_is_numbered_within_its_instrument(venue, feed):
    trade_at(venue, "1290.00", symbol=FUTURE)
    venue.order("01", sell(5, CALL, "1.10"))
    feed.catch_up()

    venue.order("02", buy(2, CALL, "1.10"))
    venue.order("02", buy(3, CALL, "1.10"))

    first, depth, second, _ = feed.new()
    assert first == record("C", **C30, volume=2, price="1.10", change="1.10", marker="", trade_number=1)
    assert (depth["type"], depth["time"], second["trade_number"]) == ("H", first["time"], 2)


def test_a_cross_and_a_firm_trade_have_their_markers_and_a_waiting_firm_order_or_stop_shows_nothing(venue, feed):
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02")
    venue.order("01", buy(1, FUTURE, "1291.00"), stop_price="1290.00")
    assert feed.catch_up() == {QUOTES: [], DEPTH: []}

    venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01")
    venue.cross("01", 300, CALL, "1.15")

    assert feed.new() == [record("C", marker="T", volume=250), record("C", marker="D", volume=300)]


def test_a_strategy_is_listed_by_its_legs_ids_and_trades_before_them(venue, feed):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -2))
    listing, summary = feed.new()
    assert listing == record("JS", symbol=spread, group="03", instrument="0001", month="C", flow="WE")
    assert [(leg["instrument"], leg["ratio"], leg["price"]) for leg in listing["legs"]] == [
        ("0001", "1", None),
        ("0002", "-2", None),
    ]
    assert summary == record("NS", symbol=spread, reason="S")

    trade_at(venue, "-0.25", 3, spread)

    assert only(feed.new(), "CS", "C") == [
        record("CS", price="-0.25", volume=3, marker=""),
        record("C", strike="30.0000", volume=3, marker="P", change="0"),
        record("C", strike="35.0000", volume=6, marker="P"),
    ]


def test_an_implied_price_is_level_a_and_counts_in_the_best_quote(venue, feed):
    spread = venue.strategy((CALL, 1), (HIGH_CALL, -1))
    venue.order("01", buy(4, CALL, "1.00"))
    venue.order("02", buy(10, HIGH_CALL, "0.30"))
    feed.catch_up()

    venue.order("03", buy(6, spread, "0.70"))

    new = feed.catch_up()
    assert only(new[DEPTH], "H") == [record("H", **C30, levels=[level("1", "1.00", 4, 1), level("A", "1.00", 6, 1)])]
    assert only(new[QUOTES], "F") == [record("F", **C30, bid="1.00", bid_size=10)]


def test_a_leg_loses_its_implied_price_when_the_close_ends_the_strategy_behind_it(venue, feed):
    venue.order("02", buy(10, HIGH_CALL, "0.30"), time_in_force="gtc")
    venue.order("03", buy(6, venue.strategy((CALL, 1), (HIGH_CALL, -1)), "0.70"))
    feed.catch_up()

    venue.mod("close_session")

    assert only(feed.new(), "H") == [record("H", **C30, levels=[level("1"), level("A")])]


def test_a_cancelled_trade_is_named_by_its_number_and_leaves_the_summary(venue, feed):
    _, slip, _ = trade_at(venue, "1.00", 2), trade_at(venue, "9.00", 5), trade_at(venue, "1.10", 3)
    feed.catch_up()

    venue.mod("cancel_trade", trade=slip)

    assert feed.new() == [
        record("I", **C30, trade_number=2, volume=5, price="9.00"),
        record("N", reason="C", volume=5, open="1.00", high="1.10", low="1.00", last="1.10", direction="+"),
    ]


def test_a_basis_trade_is_corrected_to_its_final_price_even_on_a_later_day(venue, feed):
    venue.list_future("BSF Z", root="BSF", basis_trade_on_close=True)
    trade_at(venue, "-1.50", 4, "BSF Z")
    assert only(feed.new(), "CF") == [record("CF", root="BSF", price="-1.50", marker="U", trade_number=1)]
    venue.next_day("2022-03-02")
    feed.catch_up()

    venue.mod("set_closing_price", underlying="SXF", date="2022-03-01", price="1290.25")

    assert feed.new() == [record("XF", root="BSF", price="1288.75", volume=4, marker="U", trade_number=1)]


def test_a_request_for_quote_is_for_both_sides(venue, feed):
    venue.send("01", "request_quote", symbol=CALL, quantity=50)
    venue.send("01", "request_quote", symbol=FUTURE)

    assert feed.new() == [record("D", **C30, size=50, side="2"), record("DF", size=0, side="2")]


def test_a_halt_and_its_reopening_are_told_on_the_instruments_own_records(venue, feed):
    venue.mod("halt", symbol=CALL)
    venue.mod("resume", symbol=CALL, pre_opening_seconds=60)
    venue.wait(60)

    assert feed.new(QUOTES) == [
        record("F", status="H"),
        record("E", status="O", at="093100"),
        record("F", status="Y"),
        record("F", status="T"),
    ]


def test_the_close_sums_up_everything_that_traded_that_day(venue, feed):
    trade_at(venue, "0.75", 2, venue.strategy((CALL, 1), (HIGH_CALL, -1)))
    trade_at(venue, "1290.00", symbol=FUTURE)
    venue.order("01", buy(1, CALL, "0.05"))
    feed.catch_up()

    venue.mod("close_session")

    closing = feed.new()
    assert types(closing) == "H GR GR GS S Q N N N QF NF QS NS U"
    assert {each["status"] for each in only(closing, "GR", "GS")} == {"C"}
    assert only(closing, "NF", "NS") == [
        record("NF", reason="E", settlement="1290.00", volume=1),
        record("NS", reason="E", last="0.75", volume=2),
    ]


def test_a_new_date_numbers_from_one_and_shows_the_orders_that_survived(venue, feed):
    trade_at(venue, "1290.00", symbol=FUTURE)
    venue.order("01", buy(3, FUTURE, "1280.00"), time_in_force="gtc")
    venue.mod("close_session")
    feed.catch_up()

    venue.mod("open_session", date="2022-03-02")
    trade_at(venue, "1288.50", symbol=FUTURE)

    morning = feed.new()
    assert morning[0] == record("SD", sequence=1, business_date="20220302")
    assert only(morning, "NF") == [record("NF", previous_settlement="1290.00", volume=0, bid="1280.00")]
    assert only(morning, "HF")[0]["levels"] == [level("1", "1280.00", 3, 1)]
    assert only(morning, "CF") == [record("CF", trade_number=1, change="-1.50")]


def test_a_session_that_reopens_a_date_goes_on_with_its_numbers(venue, feed):
    venue.mod("close_session")
    venue.mod("open_session")
    feed.catch_up()

    assert [each["sequence"] for each in decoded(feed.sent[DEPTH])] == list(range(1, len(feed.sent[DEPTH]) + 1))


def test_the_stages_are_each_roots_status(venue, feed):
    venue.mod("close_session")
    feed.catch_up()
    venue.mod("start_pre_opening", date="2022-03-02")
    venue.order("01", buy(5, CALL), time_in_force="opening")
    venue.order("02", sell(8, CALL, "1.00"))
    venue.mod("start_no_cancel")
    venue.mod("open_session")

    of_abc = [each for each in only(feed.new(), "GR", "H", "C") if each["root"] == "ABC"]

    offer = [level("1", ask="1.00", ask_size=8, ask_orders=1)]
    assert of_abc == [
        record("GR", status="Y"),
        record("H", status="Y", levels=offer),
        record("GR", status="E"),
        record("H", status="E", levels=offer),
        record("GR", status="O"),
        record("C", volume=5, price="1.00"),
        record("H", status="T", levels=[level("1", ask="1.00", ask_size=3, ask_orders=1)]),
        record("GR", status="T"),
    ]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({}, f"{CALL} has the same root and terms"),
        ({"underlying": "SEVENTH"}, "at most 6 ASCII characters"),
        ({"root": "ÉCU"}, "at most 6 ASCII characters"),
        ({"strike": None}, "needs a `strike` and a `right`"),
        ({"strike": "1234.5678"}, "more than 7 digits"),
    ],
)
def test_a_listing_with_no_key_of_its_own_is_left_out_with_a_warning(venue, feed, terms, cause):
    venue.list_option("OTHER", **terms)
    trade_at(venue, "1.00", symbol="OTHER")

    assert feed.new() == []
    ((symbol, warning),) = feed.warnings
    assert symbol == "OTHER"
    assert cause in warning


def test_a_root_gives_a_listing_a_key_and_a_long_symbol_gives_way_to_its_ids(venue, feed):
    venue.list_option("Société ABC, option d'achat ajustée", root="ABC1", contract_size=150)

    assert feed.new() == [
        record("J", root="ABC1", underlying="ABC", external_code="ABC1_010004", contract_size=150),
        record("N", root="ABC1", reason="U"),
    ]


def test_a_price_that_seven_digits_cannot_hold_is_sent_as_absent(venue, feed):
    venue.list_future("FINE", root="FINE", tick="0.0001")
    trade_at(venue, "1234.5678", 2, "FINE")
    trade_at(venue, "123456.5", 2, "FINE")

    assert [(each["price"], each["volume"]) for each in only(feed.new(), "CF")] == [(None, 2), ("123456.5", 2)]
