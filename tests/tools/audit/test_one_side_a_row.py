"""A dealer's own files: one side a row, in several files, with busts, and with an order log beside them."""

import pytest

from crossbook.audit.profile import load_profile
from crossbook.messages.parsing import InputError
from tests.tools.audit.trades import Audit, at, cross, fill, hit, read, to_csv, verdict

HOUSE, CLIENT = fill("B", "House", 0.1), fill("S", "Customer", 0.4)
BREACHES = [("delay_not_elapsed", "7"), ("client_order_first", "7")]
TOMORROW = {"time": at(0.4, "2022-03-02"), "entered": at(0.4, "2022-03-02")}


def test_two_sides_with_one_number_are_one_trade_and_a_finding_has_both_lines():
    audit = Audit(HOUSE, fill("S", "client", 5, 5, trade="8"), CLIENT | {"trade": "0007"})

    assert audit.findings == BREACHES
    assert {(each["symbol"], *each["lines"]) for each in audit.json["findings"]} == {("MAPL 220415C50.00", 2, 4)}
    assert (audit.json["read"]["trades"], audit.json["read"]["crosses"]) == (2, 1)


@pytest.mark.parametrize("other", [{"symbol": "MAPL 220415P50.00"}, TOMORROW, {"time": at(36_000)}])
def test_a_number_starts_again_for_each_instrument_and_trading_day(other):
    audit = Audit(HOUSE, CLIENT | other)

    assert (audit.findings, audit.json["trades_read"]) == ([], 2)
    assert {cause for cause, *_ in audit.causes} == {"no_counterparty"}


def test_the_sides_may_be_in_different_files_and_spell_the_symbol_differently():
    files = [to_csv([HOUSE]), to_csv([CLIENT | {"symbol": "MAPL  220415C00050000"}], delimiter=";")]
    audit = Audit(content=files)

    assert audit.findings == BREACHES
    assert audit.json["findings"][0]["files"] == ["trades.csv", "trades2.csv"]


def test_a_trade_that_two_files_have_counts_once():
    assert Audit(content=[to_csv([HOUSE, CLIENT]), to_csv([CLIENT, HOUSE])]).findings == BREACHES
    assert Audit(content=[to_csv([cross(0.3)]), to_csv([cross(0.3), hit(9)])]).json["trades_read"] == 2
    assert Audit(HOUSE, CLIENT, CLIENT).findings == BREACHES


def test_a_quantitys_sign_can_stand_for_the_side():
    assert Audit(HOUSE, CLIENT | {"quantity": -40}, without=["side"]).findings == BREACHES
    with pytest.raises(InputError, match="line 2, column 'quantity': '-40' is not the quantity of a purchase"):
        read(to_csv([HOUSE | {"quantity": -40}]))


def test_a_side_that_is_shared_among_accounts_gives_a_trade_for_each_part():
    halves = [CLIENT | {"quantity": 20}] * 2

    assert [row.quantity for row in read(to_csv([HOUSE, *halves])).rows] == [20, 20]


@pytest.mark.parametrize("other", [{"price": "1.15"}, {"quantity": 30}, {"counterparty": "27"}])
def test_sides_that_contradict_each_other_are_named(other):
    audit = Audit(HOUSE, CLIENT | other)

    assert (audit.findings, audit.causes) == ([], {("sides_disagree", "7", "7")})


def test_sides_with_no_number_are_joined_only_on_proof():
    in_seconds = {"time": at(1, precision="seconds")}

    assert Audit(HOUSE, CLIENT, without=["trade"]).findings == [(kind, "1") for kind, _ in BREACHES]
    assert ("may_be_one_trade", "1", "2") in Audit(HOUSE | in_seconds, CLIENT | in_seconds, without=["trade"]).causes
    assert ("may_be_one_trade", "7", "8") in Audit(HOUSE, CLIENT | {"trade": "8"}).causes


def test_a_cross_with_one_side_missing_is_not_checked():
    assert Audit(CLIENT | {"counterparty": "0014"}).causes == {("one_side_only", "7")}


def test_whose_file_it_is_comes_from_a_column_the_option_or_its_crosses():
    alone, both = CLIENT | {"counterparty": "14"}, [each | {"counterparty": "14"} for each in (HOUSE, CLIENT)]

    assert ("no_firm", "7") in Audit(alone, without=["firm"]).causes
    assert Audit(alone, without=["firm"], firm="014").causes == {("one_side_only", "7")}
    assert Audit(*both, without=["firm"]).json["findings"][0]["participants"] == ["14"]
    assert Audit(HOUSE, CLIENT, without=["firm"]).findings == BREACHES


def test_a_house_trade_with_an_unnamed_firm_can_run_ahead_of_a_cross():
    ahead = fill("S", "house", -2, -2, trade="6", symbol="MAPL 220415C55.00")
    lawful = [fill("S", "client", 0, 2), fill("B", "house", 2, 2)]

    assert Audit(ahead, *lawful).findings == [("front_running", "6")]
    assert Audit(ahead | {"symbol": "MAPL 220415P55.00"}, *lawful).findings == []


@pytest.mark.parametrize(
    ("cell", "account"),
    [
        *((cell, "client") for cell in ("1", "I", "Customer Insider", "Client significant shareholder")),
        *((cell, "house") for cell in ("2", "5", "Non Client", "Non-client insider", "H")),
        *((cell, "market_maker") for cell in ("4", "Pro", "L")),
        ("00123 - Margin", None),
    ],
)
def test_the_bourses_account_types(cell, account):
    assert read(to_csv([fill("B", cell, 0)])).rows[0].buy.account == account


def test_h_is_a_client_in_a_file_that_has_the_bourses_other_codes():
    (row,) = read(to_csv([fill("B", "H", 0), fill("S", "2", 0)])).rows

    assert (row.buy.account, row.sell.account) == ("client", "house")


def test_an_account_type_of_ones_own_is_not_checked_until_it_is_mapped():
    rows = HOUSE | {"account": "P1"}, CLIENT | {"account": "A1"}

    assert ("wash_trade", "no_accounts") in Audit(*rows).gaps
    assert Audit(*rows, accounts={"a1": "client", "P1": "house"}).findings == BREACHES


def test_one_owner_on_both_sides_is_a_wash_trade_through_any_firms():
    audit = Audit(fill("B", "client", 0.4, owner="K9"), fill("S", "client", -600, firm="27", owner="K9"))

    assert [(each["kind"], each["owners"]) for each in audit.json["findings"]] == [("wash_trade", ["K9"])]


def test_two_owners_that_trade_both_ways_at_a_gain_have_passed_money():
    there = hit(0, symbol="ABC C30", buy_owner="K1", sell_owner="K2", sell_account="client")
    back = hit(60, symbol="ABC C30", buy_owner="K2", sell_owner="K1", sell_account="client", price="1.50")

    assert Audit(there, back).findings == [("money_pass", "1", "2")]
    assert Audit(there, back | {"buy_owner": ""}).gaps == {("money_pass", "no_owners", "2")}


def test_a_finding_is_weak_where_chance_explains_it():
    findings = Audit(cross(0.3), cross(0.3, 100, sell_account="client")).json["findings"]

    assert [each["strength"] for each in findings] == ["strong", "weak"]


WRONG = cross(0.3, trade="1", status="Filled")


@pytest.mark.parametrize(
    ("rows", "standing"),
    [
        ([WRONG | {"status": "Busted"}], []),
        ([WRONG, WRONG | {"status": "Cancel", "quantity": -40, "time": at(60)}], []),
        ([WRONG | {"status": "Cancelled"}, WRONG | {"status": "Cancel", "quantity": -40}, WRONG], ["1.10"]),
        ([WRONG, WRONG | {"status": "Correction", "price": "1.15"}], ["1.15"]),
        ([WRONG, WRONG | {"status": "Busted", "time": at(0, "2022-03-02")}], ["1.10"]),
        ([WRONG, WRONG | {"status": "Bust", "trade": "9", "original_trade": "1", "time": at(0, "2022-03-02")}], []),
        ([HOUSE, CLIENT, HOUSE | {"status": "Bust"}, CLIENT | {"status": "Bust"}], []),
        ([HOUSE, CLIENT, HOUSE | {"status": "Bust"}], []),
        ([hit(9), WRONG | {"status": "Bust"}, WRONG], ["1.10"]),
        ([hit(9), WRONG | {"status": "Correction", "price": "1.15"}, WRONG], ["1.15", "1.10"]),
        ([HOUSE, CLIENT, HOUSE | {"status": "Bust"}, HOUSE | {"account": "client"}], ["1.10"]),
        ([WRONG, WRONG | {"status": "Bust", "price": "", "time": at(60)}], []),
    ],
)
def test_busts_and_corrections_apply(rows, standing):
    assert [str(row.price) for row in read(to_csv(rows)).rows] == standing


BUST, CORRECTION = WRONG | {"status": "Bust"}, WRONG | {"status": "Correction", "price": "1.15"}


@pytest.mark.parametrize(
    ("files", "standing"),
    [
        ([[WRONG], [BUST]], []),
        ([[WRONG], [WRONG, BUST]], []),
        ([[WRONG], [CORRECTION]], ["1.15"]),
        ([[WRONG], [WRONG, CORRECTION]], ["1.15"]),
        ([[WRONG, CORRECTION], [WRONG, CORRECTION, hit(9)]], ["1.15", "1.10"]),
        ([[WRONG, BUST, WRONG], [WRONG, BUST, WRONG, hit(9)]], ["1.10", "1.10"]),
    ],
)
def test_busts_and_corrections_apply_once_across_files_that_overlap_in_either_order(files, standing):
    for ordered in (files, files[::-1]):
        assert [str(row.price) for row in read(list(map(to_csv, ordered))).rows] == standing


def test_a_correction_of_one_part_leaves_the_other():
    parts = [CLIENT | {"quantity": 30, "order": "a"}, CLIENT | {"quantity": 10, "order": "b", "status": "Corrected"}]

    assert [row.quantity for row in read(to_csv([HOUSE, *parts])).rows] == [30, 10]


def test_two_systems_records_of_a_trade_give_one_with_the_finer_time_and_all_that_either_knows():
    blotter = to_csv([side | {"time": at(0, precision="seconds")} for side in (HOUSE, CLIENT)], without=["entered"])
    audit = Audit(content=[blotter, to_csv([HOUSE, CLIENT], without=["account"])])

    assert (audit.findings, audit.json["trades_read"]) == (BREACHES, 1)


def test_a_kind_that_only_the_second_side_gives_is_the_trades():
    audit = Audit(HOUSE | {"trade_kind": "regular"}, CLIENT | {"trade_kind": "firm"})

    assert audit.findings == [("below_minimum_quantity", "7")]


def with_orders(tmp_path, log, *fills):
    (path := tmp_path / "orders.csv").write_text(to_csv(log))
    fills = fills or (HOUSE | {"order": "001"}, CLIENT | {"order": "002"})
    return Audit(*fills, without=["entered"], orders=[str(path)])


def test_an_order_log_gives_entry_times_and_sizes(tmp_path):
    log = [{"Order ID": 1, "Time": at(0.1), "Qty": 40}, {"Order ID": 2, "Time": at(0.4), "Qty": 40}]

    assert with_orders(tmp_path, log).findings == BREACHES
    assert with_orders(tmp_path, [order | {"Qty": 250} for order in log]).findings == BREACHES[1:]
    assert ("no_entry_times", "7") in with_orders(tmp_path, log[:1]).causes


@pytest.mark.parametrize(("change", "found"), [({"price": "1.10"}, BREACHES), ({"quantity": 40}, [])])
def test_an_amendment_that_loses_priority_is_a_new_entry(tmp_path, change, found):
    first = {"order": 1, "time": at(-600), "event": "New", "quantity": 50, "price": "1.05"}
    second = first | {"order": 2, "time": at(0.4)}
    log = [first, first | {"time": at(0.1), "event": "Replace", **change}, second, second | {"event": "Fill"}]

    assert with_orders(tmp_path, log).findings == found


def test_yesterdays_order_log_is_not_taken_for_todays(tmp_path):
    log = [{"order": number, "entered": at(number * 100, "2022-02-28")} for number in (1, 2)]

    assert ("no_entry_times", "7") in with_orders(tmp_path, log).causes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [";", "\t", "|"])
def test_it_reads_alike_in_french_and_any_encoding_or_separator(encoding, delimiter):
    names = [
        "No de transaction",
        "Heure",
        "Symbole",
        "Qté",
        "Prix",
        "Sens",
        "Firme",
        "Type de compte",
        "Heure de l'ordre",
        "Date",
    ]
    rows = [
        ["7", "10:00:00,4", HOUSE["symbol"], 40, "1,10", side, 14, account, entered, "1er mars 2022"]
        for side, account, entered in (("Achat", "Maison", "10:00:00,1"), ("Vente", "Client", "10:00:00,4"))
    ]
    content = to_csv([dict(zip(names, row, strict=True)) for row in rows], delimiter=delimiter).encode(encoding)

    assert verdict(content) == verdict(to_csv([HOUSE, CLIENT]))


@pytest.mark.parametrize("day", ["20220301", "20220301.0", "20,220,301", "20 220 301"])
def test_a_date_that_a_spreadsheet_took_for_a_number_is_still_a_date(day):
    (row,) = read(to_csv([fill("B", "client", 0, date=day, time="10:00:00.400")])).rows

    assert str(row.time) == "2022-03-01T10:00:00.400000-05:00"


def test_an_order_log_with_no_dates_takes_the_trades_day_or_the_one_before(tmp_path):
    log = [{"order": 1, "entered": "10:00:00.100"}, {"order": 2, "entered": "10:00:00.400"}]
    rested = with_orders(tmp_path, [log[0] | {"entered": "15:30:00.100"}, log[1]])

    assert with_orders(tmp_path, log).findings == BREACHES
    assert (rested.findings, rested.causes) == ([], set())
    with pytest.raises(InputError, match="has no date"):
        with_orders(tmp_path, log, HOUSE | {"order": 1}, CLIENT | TOMORROW | {"order": 2})


@pytest.mark.parametrize("clock", ["1899-12-30 10:00:00.{}", "1900-01-01T10:00:00.{}", "10.00.00.{}00000 AM"])
def test_a_databases_time_of_day_takes_the_rows_date(clock):
    times = {"date": "2022-03-01", "time": clock.format(4)}
    audit = Audit(HOUSE | times | {"entered": clock.format(1)}, CLIENT | times | {"entered": clock.format(4)})

    assert audit.findings == BREACHES
    assert audit.json["findings"][0]["time"] == "2022-03-01T10:00:00.400000-05:00"


@pytest.mark.parametrize("nothing", ["1900-01-01 00:00:00.000", "0001-01-01 00:00:00", "1970-01-01T00:00:00Z"])
def test_a_databases_empty_entry_time_is_not_checked(nothing):
    audit = Audit(HOUSE | {"entered": nothing}, CLIENT)

    assert "delay_not_elapsed" in {kind for kind, *_ in audit.gaps}


def test_a_minus_may_follow_its_number_and_a_symbol_may_have_its_month_first():
    sale = CLIENT | {"quantity": "40-", "symbol": "MAPL_041522C50"}

    assert Audit(HOUSE, sale, without=["side"]).findings == BREACHES


@pytest.mark.parametrize("owner", ["UNKNOWN", "0", "Not available", "???"])
def test_a_placeholder_is_no_owner(owner):
    assert Audit(hit(0, buy_owner=owner, sell_owner=owner)).findings == []


@pytest.mark.parametrize("status", ["WORKING", "Rejected"])
def test_an_order_that_never_traded_is_passed_over(status):
    assert Audit(HOUSE, CLIENT, HOUSE | {"trade": "8", "status": status}).json["trades_read"] == 1


def test_a_trade_after_its_instruments_expiry_is_named():
    symbols = ["MAPL 220218C50.00", "MAPL 220301C50.00", "CGBH22", "CGBZ21"]
    notes = Audit(*(HOUSE | {"symbol": symbol} for symbol in symbols)).notes

    assert "2 instrument(s) traded after their expiry: 'MAPL 220218C50.00', 'CGBZ21'. Check the dates." in notes


def test_a_profiles_firm_and_edition_need_no_quotes(tmp_path):
    (path := tmp_path / "desk.toml").write_text("firm = 14\nrulebook = 2015\n")

    assert load_profile(path).given() == {"firm": "14", "rulebook": "2015"}


@pytest.mark.parametrize(("traded", "is_named"), [(60, False), (5 * 3600, True)])
def test_a_trade_long_after_both_of_its_orders_is_named(traded, is_named):
    notes = Audit(HOUSE | {"time": at(traded)}, CLIENT | {"time": at(traded)}).notes

    assert any("1 trade(s) came minutes after both of their orders" in note for note in notes) == is_named
