"""What audit finds in a file, and what it admits that the file can't say."""

import pytest

from crossbook.audit.causes import ALL_KINDS, KINDS, OF_A_CROSS
from tests.tools.audit.trades import EXAMPLE, Audit, at, cross, hit

EARLY = [("delay_not_elapsed", "1")]


def test_each_trade_is_checked_under_the_edition_of_its_montreal_date():
    late_on_the_eve = cross(2, day="2022-01-31", time="2022-02-01T04:59:00Z")
    audit = Audit(cross(2, day="2022-01-28"), late_on_the_eve, cross(2))

    assert [(each["trades"], each["edition"]) for each in audit.json["findings"]] == [(["1"], "2021"), (["2"], "2021")]
    assert audit.json["editions"] == {"2021": 2, "2022": 1}


def test_a_date_before_the_first_edition_is_not_checked_unless_one_is_pinned():
    old = cross(0.5, day="2001-06-01")

    assert Audit(old).findings == []
    assert Audit(old).gaps == {(kind, "no_edition", "1") for kind in KINDS}
    assert Audit(old, rulebook="2022").findings == EARLY


@pytest.mark.parametrize(
    ("row", "findings"),
    [
        (cross(0.999), EARLY),
        (cross(1), []),
        (cross(0.1, quantity=250), []),
        (cross(0.1, order_quantity=250), []),
        (cross(0.1, quantity=250, strategy="yes"), EARLY),
        (cross(0.1, seller="02"), []),
        (cross(0.1, seller="02", prearranged="yes"), EARLY),
        (cross(2, buy_account="house", sell_account="client"), [("client_order_first", "1")]),
        (cross(60, buy_account="house", sell_account="client"), []),
        (cross(2, buy_account="house"), [("wash_trade", "1")]),
        (cross(2, buy_hidden="yes", sell_hidden="no"), [("hidden_quantity", "1")]),
        (cross(2, buy_hidden="no", sell_hidden="yes"), []),
        (cross(9, product="sponsored_option", listed_tick="0.01"), [("not_eligible", "1")]),
        (cross(60, product="sponsored_option", listed_tick="0.01"), []),
        (hit(0, product="sponsored_option", listed_tick="0.01"), []),
    ],
)
def test_a_row_that_has_all_the_facts_is_decided(row, findings):
    audit = Audit(row)

    assert (audit.findings, audit.gaps) == (findings, set())


def test_a_product_that_the_edition_does_not_name_is_not_checked():
    audit = Audit(cross(0.1, product="crude_future", listed_tick="0.01"))

    assert audit.findings == []
    assert audit.gaps == {("not_eligible", "product_not_named", "1"), ("delay_not_elapsed", "product_not_named", "1")}


@pytest.mark.parametrize(
    ("fields", "off"),
    [
        ({"price": "0.49"}, False),
        ({"price": "0.52", "penny": "no"}, True),
        ({"price": "3.02"}, True),
        ({"price": "0.49", "penny": "no", "time": at(0, "2021-03-01")}, True),
        ({"price": "2.99", "penny": "yes"}, False),
        ({"price": "3.01", "penny": "yes"}, True),
        ({"price": "-0.52", "strategy": "yes"}, False),
        ({"price": "0.525", "strategy": "yes"}, True),
        ({"price": "0.525", "strategy_leg": "yes"}, False),
        ({"price": "97.125", "product": "bax_future", "listed_tick": "0.01"}, True),
    ],
)
def test_ticks(fields, off):
    assert Audit(hit(0, **fields)).findings == [("off_tick", "1")] * off


def test_a_price_that_only_the_penny_program_allows_is_not_checked_unless_the_file_says():
    audit = Audit(hit(0, price="0.52"), hit(9, price="0.52", penny="no"), hit(19, price="0.52", penny="yes"))

    assert (audit.findings, audit.gaps) == ([("off_tick", "2")], {("off_tick", "penny_unknown", "1")})


def test_a_future_with_no_listed_tick_and_a_row_with_no_price_are_not_checked():
    audit = Audit(hit(0, product="bond_future"), hit(9, price=""))

    assert audit.gaps == {("off_tick", "no_tick", "1"), ("off_tick", "no_price", "2")}


def test_with_only_the_required_columns_no_check_passes():
    audit = Audit(cross(0), without=["price", "buy_account", "sell_account", "buy_entered", "sell_entered"])

    assert audit.findings == []
    assert {each["kind"] for each in audit.json["not_checked"]} == set(ALL_KINDS)


def test_a_blank_cell_leaves_only_its_own_row_unchecked():
    audit = Audit(cross(0.5), cross(0.5, 100, buy_entered=""), cross(0.5, 200, buy_account=""))

    assert audit.findings == EARLY
    assert {("delay_not_elapsed", "no_entry_times", "2"), ("wash_trade", "no_accounts", "3")} <= audit.gaps


@pytest.mark.parametrize(
    ("precision", "gap", "findings", "in_doubt"),
    [
        ("seconds", 0, EARLY, False),
        ("seconds", 1, [], True),
        ("seconds", 2, [], False),
        ("minutes", 0, [], True),
        ("minutes", 60, [], True),
        ("minutes", 120, [], False),
    ],
)
def test_coarse_time_stamps_decide_only_what_they_can(precision, gap, findings, in_doubt):
    audit = Audit(cross(gap, precision=precision))

    assert audit.findings == findings
    assert (("delay_not_elapsed", "coarse_times", "1") in audit.gaps) == in_doubt


def test_equal_entry_times_do_not_say_who_went_first_but_the_aggressor_does():
    tie = cross(0, quantity=300, buy_account="client", sell_account="house")

    assert (Audit(tie).findings, Audit(tie).gaps) == ([], {("client_order_first", "coarse_times", "1")})
    assert Audit(tie | {"aggressor": "buy"}).findings == [("client_order_first", "1")]
    assert Audit(tie | {"aggressor": "sell"}).findings == []


def test_a_series_is_one_finding_and_whole_seconds_are_taken_as_the_circular_takes_them():
    rows = [hit(second, "seconds") for second in (10, 11, 12, 13, 14, 15, 15, 18, 22, 23, 25, 26)]

    assert Audit(*rows).findings == [("consecutive_trades", "5", "6", "7")]


def test_trades_of_one_instant_go_by_their_numbered_ids():
    rows = [hit(0, trade=f"T{number}") for number in (12, 9, 8, 11, 7, 10)]

    assert Audit(*rows).findings == [("consecutive_trades", "T11", "T12")]


def test_whole_minutes_or_an_unknown_taker_make_no_series():
    coarse = Audit(*(hit(second, "minutes") for second in range(5)))
    unknown = Audit(*(hit(second, sell_entered="") for second in range(5)))

    assert (coarse.findings, coarse.gaps) == ([], {("consecutive_trades", "coarse_times", *"12345")})
    assert (unknown.findings, unknown.gaps) == ([], {("consecutive_trades", "no_aggressor", *"12345")})


@pytest.mark.parametrize("order_quantity", ["", 150, 300])
def test_one_order_that_met_several_of_its_own_participants_has_added_them_up(order_quantity):
    fills = [cross(0.4 - start, start, quantity=150, order_quantity=order_quantity) for start in (0, 0.2)]

    assert Audit(*fills).findings == [*EARLY, ("delay_not_elapsed", "2"), ("aggregated_orders", "1", "2")]


def test_a_large_cross_filled_in_parts_is_lawful_if_the_file_gives_its_size():
    part = cross(0.1, quantity=150)

    assert Audit(*[part | {"order_quantity": 300}] * 2).findings == []
    assert Audit(part, part).findings == [*EARLY, ("delay_not_elapsed", "2")]


@pytest.mark.parametrize(
    ("day", "expiry", "gap", "outcome"),
    [
        ("2022-03-01", "2022-12-19", 6, "lawful"),
        ("2022-03-01", "2023-03-13", 6, "early"),
        ("2022-03-30", "2023-03-13", 6, "lawful"),
        ("2022-03-14", "2023-03-13", 6, "unknown"),
        ("2022-04-14", "2023-03-13", 6, "lawful"),
        ("2022-03-01", "2022-04-14", 6, "early"),
        ("2022-03-01", "202303", 6, "early"),
        ("2022-03-30", "Mar23", 6, "lawful"),
        ("2022-03-14", "2023-03", 6, "unknown"),
        ("2022-03-14", "2022-03", 6, "lawful"),
        ("2022-03-01", "", 4, "early"),
        ("2022-03-01", "", 6, "unknown"),
        ("2022-03-01", "", 15, "lawful"),
    ],
)
def test_the_first_four_quarterly_bax_months_wait_five_seconds_and_the_rest_fifteen(day, expiry, gap, outcome):
    audit = Audit(cross(gap, day=day, product="bax_future", expiry=expiry, listed_tick="0.01"))

    assert audit.findings == EARLY * (outcome == "early")
    assert audit.gaps == ({("delay_not_elapsed", "front_month", "1")} if outcome == "unknown" else set())


def test_another_row_can_show_that_this_months_contract_is_still_listed():
    bax = {"product": "bax_future", "listed_tick": "0.01"}
    audit = Audit(cross(6, day="2022-03-14", expiry="2023-03-13", **bax), hit(0, expiry="2022-03-14", **bax))

    assert (audit.findings, audit.gaps) == (EARLY, set())


@pytest.mark.parametrize(("second", "ahead"), [(-5.001, False), (-5, True), (1, True), (2.001, False)])
def test_a_cross_is_pending_from_its_first_order_until_its_trade(second, ahead):
    audit = Audit(hit(second, buy_account="house"), cross(2))

    assert audit.findings == [("front_running", "1")] * ahead


def test_a_crosses_own_orders_are_not_ahead_of_it_or_of_the_next():
    second_order_meets_a_stranger = cross(2, buyer="02", buy_entered=at(-100), quantity=5)

    assert Audit(second_order_meets_a_stranger, cross(2), cross(2, 3)).findings == []


def test_the_files_own_word_on_whether_an_order_is_in_a_cross_prevails():
    same_order = cross(2, buyer="02", buy_entered=at(-100), quantity=5, sell_in_cross="no")
    for_a_seller = cross(2, buy_account="house", sell_account="client", buy_entered=at(2), sell_entered=at(0))

    assert Audit(same_order, for_a_seller).findings == [("front_running", "1")]


def test_a_procedure_whose_orders_the_venue_entered_is_not_timed_again():
    by_one_command = {"buy_order": "c1", "sell_order": "c1", "buy_in_cross": "yes", "sell_in_cross": "yes"}
    audit = Audit(
        cross(0, trade_kind="guaranteed", day="2013-01-07", strategy="yes"),
        cross(0, trade_kind="cross", **by_one_command),
    )

    assert audit.findings == []
    assert audit.gaps == {(kind, "venue_procedure", "1", "2") for kind in OF_A_CROSS}


def test_front_running_is_dated_from_the_start_of_the_cross_as_in_the_first_release():
    (found,) = [each for each in Audit(content=EXAMPLE.read_text()).json["findings"] if each["kind"] == "front_running"]

    assert found["time"] == "2023-09-19T14:30:00.200000-04:00"
