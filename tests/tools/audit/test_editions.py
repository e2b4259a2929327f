"""Which edition audit applies, and what it admits about the dates between editions."""

import csv
from random import Random

import pytest

from crossbook.audit.causes import KINDS
from tests.support.live import crossbook
from tests.support.rulebooks import EVE, FIRST_DAY, write_rulebook
from tests.tools.audit.trades import Audit, at, cross, hit, report, to_csv

HOUSE_FIRST = {"buy_account": "house", "sell_account": "client"}
NOT_NAMED = {("not_eligible", "product_not_named", "1"), ("delay_not_elapsed", "product_not_named", "1")}


def verdicts(*rows, **options):
    return [
        (each["kind"], each["edition"], each["not_found_under"]) for each in Audit(*rows, **options).json["findings"]
    ]


def hit_on(day, second, **fields):
    return hit(0, **fields) | {"time": at(second, day), "buy_entered": at(second, day), "sell_entered": at(-600, day)}


@pytest.mark.parametrize(
    ("day", "gap", "fields", "found"),
    [
        ("2012-05-13", 5, {}, [("delay_not_elapsed", "2011", "2012")]),
        ("2012-05-13", 4.999, {}, [("delay_not_elapsed", "2011", None)]),
        ("2012-05-13", 30, HOUSE_FIRST, [("client_order_first", "2011", "2012")]),
        ("2012-05-14", 5, HOUSE_FIRST, []),
        ("2012-05-14", 4.999, {}, [("delay_not_elapsed", "2012", None)]),
        ("2012-05-14", 0.2, {"quantity": 100}, []),
        ("2012-05-14", 0.2, {"quantity": 99}, [("delay_not_elapsed", "2012", None)]),
        ("2021-10-04", 5, HOUSE_FIRST, []),
        ("2021-10-05", 5, HOUSE_FIRST, [("client_order_first", "2021", None)]),
        ("2021-10-04", 1, {"product": "coa_future"}, []),
        ("2021-10-05", 1, {"product": "coa_future"}, [("delay_not_elapsed", "2021", None)]),
        ("2021-10-04", 1, {"product": "crude_future"}, [("delay_not_elapsed", "2015", "2021")]),
        ("2022-01-31", 2, HOUSE_FIRST, [("delay_not_elapsed", "2021", "2022"), ("client_order_first", "2021", None)]),
        ("2022-01-31", 5, {"price": "0.49", "penny": "no"}, [("off_tick", "2021", "2022")]),
        ("2022-01-31", 5, {"price": "0.51", "penny": "no"}, [("off_tick", "2021", None)]),
        ("2022-02-01", 0.2, {}, [("delay_not_elapsed", "2022", None)]),
    ],
)
def test_a_finding_names_its_edition_and_the_next_one_if_that_would_not_give_it(day, gap, fields, found):
    assert verdicts(cross(gap, day=day, **fields)) == found


def test_only_the_very_next_edition_counts_and_a_pinned_one_has_none():
    assert verdicts(cross(2, day="2016-03-01")) == [("delay_not_elapsed", "2015", None)]
    assert verdicts(cross(2, day="2021-11-01"), rulebook="2021") == [("delay_not_elapsed", "2021", None)]


def test_trades_that_share_an_id_are_told_apart():
    rows = cross(2, day="2021-11-01", trade="7"), cross(0.5, 100, day="2021-11-01", trade="7")

    assert [later for *_, later in verdicts(*rows)] == ["2022", None]


def test_an_episode_is_put_to_the_next_edition_whole():
    day = "2021-11-01"
    series = [hit_on(day, second) for second in range(6)]
    added_up = [cross(0.4 - start, 100 + start, day, quantity=60) for start in (0, 0.2)]
    ahead = [hit_on(day, 198, buy_account="house"), cross(5, 200, day)]

    assert {kind: later for kind, _, later in verdicts(*series, *added_up, *ahead)} == {
        "consecutive_trades": None,
        "delay_not_elapsed": None,
        "aggregated_orders": "2022",
        "front_running": None,
    }


def test_the_next_edition_decides_afresh_which_orders_belong_to_a_cross(tmp_path):
    rulebook = write_rulebook(tmp_path, changes="surveillance.rested.seconds = 120")
    long_rested = cross(90, day=EVE)
    same_house_order = long_rested | {"buyer": "02", "buy_entered": at(-600, EVE), "quantity": 5}
    for_a_seller = {
        "buy_account": "house",
        "sell_account": "client",
        "buy_entered": at(93, EVE),
        "sell_entered": at(91, EVE),
    }
    entered_with_it = cross(2, 88, EVE, underlying="DEF")

    found = verdicts(
        same_house_order, long_rested, entered_with_it, cross(2, 91, EVE) | for_a_seller, rulebook=rulebook
    )

    assert found == [("front_running", "2022", "house")]


@pytest.mark.parametrize(("day", "later"), [("2011-06-01", "2012"), ("2021-11-01", "2022")])
def test_the_mark_agrees_with_auditing_the_whole_file_under_the_next_edition(day, later):
    random, rows = Random(day), []
    for number in range(600):
        terms = {
            "underlying": random.choice(["ABC", "DEF"]),
            "quantity": random.choice([5, 60, 120, 300]),
            "price": random.choice(["0.45"] * 9 + ["0.46"]),
            "penny": "no",
            **{side: random.choice(["01", "02", "03"]) for side in ("buyer", "seller")},
            **{side: random.choice(["client", "house"]) for side in ("buy_account", "sell_account")},
        }
        rows.append(cross(random.choice([0.25, 2, 7, 40, 90]), number / 2, day, trade=f"T{number}", **terms))

    def breaches(found):
        return {(found["kind"], *found["participants"], trade) for trade in found["trades"]}

    repeated = set().union(*map(breaches, Audit(*rows, rulebook=later).json["findings"]))
    findings = Audit(*rows).json["findings"]
    marks = [each["not_found_under"] for each in findings]
    assert marks == [None if breaches(each) & repeated else later for each in findings]
    assert set(marks) == {None, later}


def test_a_firms_own_edition_applies_from_its_date_and_is_the_next_after_the_shipped_ones(tmp_path):
    rows = cross(2, day=EVE), cross(2, day=FIRST_DAY), cross(0.5, 100, EVE, product="index_option")
    changes = "crosses.delays = { equity_option.seconds = 4, index_option.seconds = 0.5 }"

    assert verdicts(*rows, rulebook=write_rulebook(tmp_path, changes=changes)) == [
        ("delay_not_elapsed", "2022", "house"),
        ("delay_not_elapsed", "house", None),
    ]


@pytest.mark.parametrize(
    ("format", "language", "sentence"),
    [
        *((format, "en", "The next edition, 2022, would not") for format in ("table", "json", "csv", "html")),
        ("html", "fr", "L’édition suivante, 2022, ne donnerait pas"),
    ],
)
def test_every_form_of_report_says_that_the_next_edition_would_not_give_it(monkeypatch, format, language, sentence):
    monkeypatch.setattr("crossbook.audit.report.terminal._WIDTH_WHEN_PIPED", 400)

    assert sentence in report(to_csv([cross(2, day="2021-11-01")]), format, language=language)
    assert sentence not in report(to_csv([cross(0.5, day="2021-11-01")]), format, language=language)


@pytest.mark.parametrize("format", ["table", "json", "csv", "html"])
def test_a_report_with_nothing_in_it_still_names_its_edition(format):
    clean = to_csv([cross(5, day="2013-01-07", buy_hidden="no", sell_hidden="no")])

    result = crossbook("audit", "-", "--format", format, input=clean)

    assert result.returncode == 0
    assert "2012" in (result.stderr if format == "csv" else result.stdout)


def test_what_was_not_checked_names_the_editions_of_its_trades():
    rows = cross(9, day="2001-06-01"), cross(9, day="2016-03-01", price=""), cross(9)

    gaps = {
        (each["check"], each["trades"]): each["edition"]
        for each in csv.DictReader(report(to_csv(rows), "csv").splitlines())
    }

    assert {editions for (_, trades), editions in gaps.items() if not trades} == {"2015 2022"}
    assert {gap: editions for gap, editions in gaps.items() if gap[1]} == {("off_tick", "2"): "2015"} | {
        (kind, "1"): "" for kind in KINDS
    }


@pytest.mark.parametrize(
    ("day", "fields"),
    [
        ("2012-05-13", {"product": "currency_option"}),
        ("2012-05-13", {"product": "inter_group"}),
        ("2011-03-21", {"strategy": "yes"}),
        ("2013-05-03", {"strategy": "yes"}),
        ("2021-10-04", {"product": "ogz_option"}),
        ("2021-10-04", {"product": "share_future", "basis_trade_on_close": "yes"}),
        ("2021-10-05", {"product": "onx_future"}),
        ("2021-10-05", {"product": "onx_future", "seller": "02", "prearranged": "yes"}),
        ("2021-10-05", {"product": "onx_future", "seller": "02", "trade_kind": "firm"}),
    ],
)
def test_a_cross_that_its_edition_does_not_provide_for_is_not_checked(day, fields):
    audit = Audit(cross(0.2, day=day, listed_tick="0.01", **fields))

    assert (audit.findings, audit.gaps) == ([], NOT_NAMED)


def test_no_part_of_the_procedure_is_held_against_such_a_cross_but_its_tick_is():
    fields = {"strategy": "yes", "buy_hidden": "yes", "sell_hidden": "no", "price": "1.105", **HOUSE_FIRST}
    audit = Audit(cross(0.2, day="2011-06-01", **fields))

    assert audit.findings == [("off_tick", "1")]
    assert audit.gaps == NOT_NAMED | {
        (kind, "product_not_named", "1") for kind in ("client_order_first", "hidden_quantity")
    }


@pytest.mark.parametrize(("day", "named"), [("2012-05-13", False), ("2012-05-14", True)])
def test_a_guaranteed_cross_on_a_strategy_is_provided_for_from_2012(day, named):
    audit = Audit(cross(0, day=day, strategy="yes", trade_kind="guaranteed"))

    assert audit.gaps & NOT_NAMED == (set() if named else NOT_NAMED)


@pytest.mark.parametrize("day", ["2003-03-03", "2011-06-01", "2012-06-01", "2021-11-01"])
def test_sponsored_options_are_barred_in_every_edition(day):
    audit = Audit(cross(40, day=day, product="sponsored_option", listed_tick="0.01"))

    assert (audit.findings, audit.gaps) == ([("not_eligible", "1")], set())
