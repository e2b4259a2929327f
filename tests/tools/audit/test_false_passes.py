"""Nothing is shown as checked unless it was, and what is impossible is named."""

import pytest

from crossbook.audit.causes import KINDS, OF_TIMING
from crossbook.messages.parsing import InputError
from tests.support.rulebooks import FIRST_DAY, write_rulebook
from tests.tools.audit.trades import Audit, at, cross, fill, hit, read, to_csv

EARLY = [("delay_not_elapsed", "1")]
HOUSE_FIRST = {"buy_account": "house", "sell_account": "client"}


def test_an_order_entered_after_its_own_trade_is_named_and_decides_nothing():
    audit = Audit(cross(0.3, sell_entered=at(420)))

    assert (audit.findings, audit.gaps) == ([], {(kind, "entered_after_trade", "1") for kind in OF_TIMING})


def test_a_trade_stamped_in_whole_seconds_may_precede_its_order_within_that_second():
    assert Audit(cross(0.3, time=at(0, precision="seconds"))).findings == EARLY


def test_an_entry_time_with_no_date_that_is_later_than_its_trade_is_the_day_befores():
    (row,) = read(to_csv([hit(0, buy_entered="10:00:00.000", sell_entered="15:40:00.000")])).rows

    assert (str(row.buy.entered), str(row.sell.entered)) == ("2022-03-01T10:00:00-05:00", "2022-02-28T15:40:00-05:00")


def test_a_few_milliseconds_late_is_two_clocks_and_not_an_order_that_rested_all_day():
    assert ("entered_after_trade", "1") in Audit(cross(0.3, sell_entered="10:00:00.304")).causes


def test_a_firms_mark_does_not_make_a_cross_lawful():
    audit = Audit(cross(0.3, trade_kind="cross", buy_hidden="yes", sell_hidden="no", **HOUSE_FIRST))

    assert audit.findings == [*EARLY, ("client_order_first", "1"), ("hidden_quantity", "1")]
    assert Audit(cross(0.3, trade_kind="D", seller="02")).findings == EARLY


@pytest.mark.parametrize(
    ("fields", "found"),
    [
        ({"quantity": 249}, "below_minimum_quantity"),
        ({"quantity": 250}, None),
        ({"quantity": 250, "product": "bond_future"}, "not_eligible"),
        ({"quantity": 250, "day": "2014-03-03"}, "not_eligible"),
    ],
)
def test_a_firm_order_is_held_to_its_minimum(fields, found):
    assert Audit(cross(0, trade_kind="committed", **fields)).findings == ([(found, "1")] if found else [])


def test_a_firms_code_is_one_code_however_a_spreadsheet_left_it():
    audit = Audit(cross(0.3, buyer="14", seller="014"), cross(0.3, 100, buyer="14.0", seller="0014"))

    assert audit.findings == [*EARLY, ("delay_not_elapsed", "2")]
    assert audit.notes == ["'14', '14.0', '014', '0014' were taken as one firm."]


@pytest.mark.parametrize("nobody", ["", "UNKNOWN", "0000", "?", "Anonymous"])
def test_unknown_counterparties_are_not_one_maker(nobody):
    audit = Audit(*(hit(second / 10, seller=nobody, aggressor="buy") for second in range(5)))

    assert (audit.findings, audit.gaps) == ([], {("consecutive_trades", "no_counterparty", *"12345")})


def test_two_unknown_parties_are_neither_one_firm_nor_two():
    audit = Audit(cross(0.3, buyer="UNKNOWN", seller="UNKNOWN"))

    assert audit.findings == []
    assert ("delay_not_elapsed", "no_counterparty", "1") in audit.gaps


def test_series_that_share_their_trade_numbers_are_told_apart_by_symbol_and_lines():
    rows = [
        hit(start + number / 10, trade=number, symbol=symbol)
        for start, symbol in ((0, "ABC C30"), (600, "ABC C35"))
        for number in range(1, 6)
    ]

    found = [(each["trades"], each["symbol"], each["lines"]) for each in Audit(*rows).json["findings"]]
    assert found == [(["5"], "ABC C30", [6]), (["5"], "ABC C35", [11])]


@pytest.mark.parametrize(
    ("cells", "options", "instant"),
    [
        ({"time": "20220201-01:30:02.400"}, {}, "2022-01-31T20:30:02.400000-05:00"),
        ({"time": "20220201-01:30:02"}, {"timezone": "America/Toronto"}, "2022-02-01T01:30:02-05:00"),
        ({"UtcDate": "2022/02/01", "UtcTime": "01:30:02"}, {}, "2022-01-31T20:30:02-05:00"),
        ({"Time (UTC)": "2022-07-01 14:30:02"}, {"timezone": "America/Vancouver"}, "2022-07-01T10:30:02-04:00"),
        ({"Time (PT)": "2022-07-01 07:30:02"}, {}, "2022-07-01T10:30:02-04:00"),
        ({"Time (EST)": "2022-07-01 10:30:02"}, {}, "2022-07-01T10:30:02-04:00"),
        ({"date": "20190514", "time": "93512"}, {}, "2019-05-14T09:35:12-04:00"),
        ({"date": "20190514", "time": "53512"}, {}, "2019-05-14T05:35:12-04:00"),
        ({"date": "20190514", "time": "093512250"}, {}, "2019-05-14T09:35:12.250000-04:00"),
        ({"date": "43599", "time": "0.399444444"}, {}, "2019-05-14T09:35:12-04:00"),
        ({"date": "43599", "time": "43599.399444444"}, {}, "2019-05-14T09:35:12-04:00"),
    ],
)
def test_a_time_is_read_in_its_own_zone_and_never_as_a_date(cells, options, instant):
    row = {name: cell for name, cell in hit(0).items() if name != "time"} | cells

    assert str(read(to_csv([row]), **options).rows[0].time) == instant


def test_a_time_of_day_with_no_date_is_refused():
    with pytest.raises(InputError, match="'93512' has no date"):
        read(to_csv([hit(0, time="93512")]))


@pytest.mark.parametrize("midnight", ["2022-03-01 12:00:00 AM", "2022-03-01 00:00:00.000", "2022-03-01"])
def test_a_date_written_as_midnight_is_no_time_of_day(midnight):
    series = Audit(*[hit(0, time=midnight, aggressor="buy")] * 5, without=["buy_entered", "sell_entered"])
    rested = Audit(cross(0.3, buy_entered=midnight))

    assert (series.findings, rested.findings) == ([], [])
    assert ("consecutive_trades", "coarse_times", *"12345") in series.gaps
    assert ("delay_not_elapsed", "coarse_times", "1") in rested.gaps


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"Trade Type": "Block"}, "off_book"),
        ({"trade_kind": "Exchange for physical"}, "off_book"),
        ({"Exchange": "CBOE"}, "other_exchange"),
        ({"product": "", "symbol": "ESZ22"}, "unknown_instrument"),
    ],
)
def test_a_trade_that_the_rules_do_not_cover_has_no_check_at_all(fields, cause):
    audit = Audit(cross(0, **fields))

    assert (audit.findings, audit.gaps) == ([], {(kind, cause, "1") for kind in KINDS})
    assert audit.json["editions"] == {}


def test_a_file_with_rows_of_which_none_can_be_read_is_unusable_even_when_skipping():
    with pytest.raises(InputError, match="None of its rows can be read"):
        read(to_csv([hit(0, time="noon")] * 2), skip_bad_rows=True)


def test_a_file_with_no_trades_passes_no_check():
    assert Audit(content=to_csv([hit(0)]).splitlines()[0]).gaps == {(kind, "no_trades") for kind in KINDS}


def test_a_cross_that_is_lawful_only_if_its_option_is_not_on_an_etf_is_not_checked(tmp_path):
    rulebook = write_rulebook(tmp_path, changes="crosses.delays.etf_option.seconds = 4")
    row = cross(2, day=FIRST_DAY, product="", symbol="ABC C30")

    assert Audit(row, rulebook=rulebook).gaps == {("delay_not_elapsed", "product_assumed", "1")}
    assert Audit(row).gaps == set()


def test_quantities_that_are_all_positive_give_no_sides():
    audit = Audit(fill("B", "client", 0), fill("S", "house", 0.4), without=["side"])

    assert ("delay_not_elapsed", "no_side") in audit.gaps


@pytest.mark.parametrize(
    "content",
    [
        "time,symbol,asset_class,side,quantity,price\n2022-03-01 10:00:00,LOON,STK,buy,100,31.10\n",
        "8=FIX.4.2|35=8|17=1|150=2|32=5|54=1|55=LOON|167=CS|60=20220301-15:00:00|\n",
    ],
)
def test_a_file_of_nothing_but_stocks_is_unusable(content):
    with pytest.raises(InputError, match="none of its trades is in a future or an option"):
        read(content)
