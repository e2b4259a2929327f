"""Users' own rulebook files."""

import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossbook.messages.codec import from_plain, to_plain
from crossbook.messages.instruments import Contract
from crossbook.messages.parsing import InputError
from crossbook.rulebook.compare import Difference, differences
from crossbook.rulebook.explain import explain
from crossbook.rulebook.loading import load_rulebook, shipped_edition
from crossbook.rulebook.model import Edition
from tests.support.story import CALL, FUTURE, buy, event, only, rejected, trade

SLOWER = 'extends = "2022"\n\n[crosses.delays]\nequity_option = { seconds = 2.5 } # Montréal\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        path = tmp_path / "house.toml"
        path.write_bytes(text.encode(encoding))
        return load_rulebook(str(path))

    return write_and_load


def changes(rulebook):
    return differences(shipped_edition("2022"), rulebook.editions[0])


def test_a_file_changes_only_what_it_names_and_goes_by_its_own_name(load):
    rulebook = load(SLOWER)
    rest = {"none_from": 250, "strategy_seconds": 1}

    assert rulebook.editions[0].name == "house"
    assert changes(rulebook) == [
        Difference(
            "crosses.delays.equity_option", {"seconds": 1, **rest}, {"seconds": 2.5, **rest}, *["Rule 6.205(b)(ii)"] * 2
        )
    ]


def test_the_venue_runs_under_the_file_and_the_log_keeps_its_content(load, venue_in):
    rulebook = load(SLOWER)
    venue = venue_in(day="1999-01-04", rulebook=rulebook)
    venue.cross("01", 10, CALL, "1.00")

    assert venue.wait("2.499999") == []
    assert venue.wait("0.000001") == [trade(10, "1.00"), event("cross_ended")]
    assert from_plain(only(venue.events, "rulebook_adopted")[0]["rules"], Edition) == rulebook.editions[0]


def test_false_takes_a_provision_away(load, venue_in):
    venue = venue_in(rulebook=load('extends = "2022"\ncrosses.consent = false\ncrosses.delays.index_future = false'))

    assert venue.cross("01", 10, FUTURE, "900.00") == [rejected("not_eligible")]
    assert venue.cross("01", 10, CALL, "1.00", client_consent=False)[0] == event("cross_started")


def test_taking_away_what_is_already_absent_is_no_error(load):
    text = 'extends = "2022"\nno_hidden_quantity = false\n[crosses.delays]\nonx_future = false\n'

    assert changes(load(text + "bond_future = { none_from = false }")) == []


def test_a_firm_order_is_never_smaller_than_the_size_that_has_no_delay(load, venue_in):
    venue = venue_in(rulebook=load('extends = "2022"\ncrosses.delays.equity_option.none_from = 400'))

    assert venue.firm_order("01", buy(399, CALL, "1.00"), counterparty="02") == [rejected("below_minimum_quantity")]
    assert venue.firm_order("01", buy(400, CALL, "1.00"), counterparty="02") == [event("firm_order_accepted")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(load, encoding, line_end):
    assert load(SLOWER.replace("\n", line_end), encoding) == load(SLOWER)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("crosses.delays.equity_option.seconds = -1", "crosses.delays.equity_option.seconds: Expected a number"),
        ("crosses.delays.equity_option.seconds = nan", "crosses.delays.equity_option.seconds: Expected a number"),
        ("crosses.delays.equity_option.seconds = false", "crosses.delays.equity_option: .*missing.*`seconds`"),
        ("crosses.delays.equity_option.secs = 3", "crosses.delays.equity_option: .*unknown field `secs`"),
        ("crosses.delays.equity_option.none_from = 0", "crosses.delays.equity_option.none_from: Expected `int` >= 1"),
        ("crosses.delays.equity_options = false", "crosses.delays.equity_options: Expected one of .*bax_future"),
        ("crosses.delays.onx_future.seconds = 5", "crosses.delays.onx_future: .*missing.*`rule`"),
        ("crosses.delays.bax_future.front_months.cycle = 'x'", "crosses.delays.bax_future.front_months.cycle: "),
        ("crosses.client_first.products = ['bond']", r"crosses.client_first.products\[0\]: "),
        ("crosses.consnet = false", "crosses: .*unknown field `consnet`"),
        ("firm_orders.minimums.index_option.quantity = 1.5", "firm_orders.minimums.index_option.quantity: "),
        ("guarantee.minimum_residual.index_option = 'x'", "guarantee.minimum_residual.index_option: "),
        ("ticks.standard.index_option.size = 0", "ticks.standard.index_option: Expected a `size` above zero"),
        ("ticks.standard.index_option.step_at = 3", "ticks.standard.index_option: Expected `step_at` and `size_above`"),
        ("ticks.penny.equity_option.step_at = 3.01", "ticks.penny.equity_option: .*multiple of both"),
        ("ticks.penny.equity_option.step_at = -3", "ticks.penny.equity_option: Expected a `step_at` above zero"),
        ("effective = 'soon'", "effective: "),
        ("applies_from = 'soon'", "applies_from: Expected a trading date"),
        ("applies_from = 2024", "applies_from: Expected a trading date"),
        ("applies_from = 0", "applies_from: Expected a trading date"),
        ("applies_from = true", "applies_from: Expected a trading date"),
        ("applies_from = 2024-07-01T09:30:00", "applies_from: Expected a trading date with no time"),
        ("applies_from = 2024-07-01\nname = '2022'", "name: 2022 is a shipped edition that applies earlier"),
        ("[crosses]\napplies_from = 2024-07-01", "crosses: .*unknown field `applies_from`"),
        ("ticks = false", ".*missing.*`ticks`"),
        ("crosses = [", "not valid TOML"),
    ],
)
def test_an_error_names_the_file_and_the_key(load, line, named):
    with pytest.raises(InputError, match=f"house.toml: {named}"):
        load(f'extends = "2022"\n{line}\n')


def test_only_a_shipped_edition_can_be_extended(load):
    with pytest.raises(InputError, match=r"extends: Expected one of '2002-04', '2002-12', '2011', .*, '2022'$"):
        load('extends = "house"')


@pytest.mark.parametrize("choice", ["2019", "common", "", "x" * 5000], ids=["year", "common", "empty", "long"])
def test_what_is_neither_an_edition_nor_a_file_is_refused_with_the_editions(choice):
    with pytest.raises(InputError, match="one of the editions 2002-04, 2002-12, 2011, 2012, 2013, 2015, 2021, 2022"):
        load_rulebook(choice)


def test_a_folder_is_no_rulebook(tmp_path):
    with pytest.raises(InputError, match="Is a directory"):
        load_rulebook(str(tmp_path))


def keys_of(table, prefix=""):
    for name, value in table.items():
        yield prefix + name
        if isinstance(value, dict):
            yield from keys_of(value, f"{prefix}{name}.")


KEYS = sorted({key for name in ("2011", "2022") for key in keys_of(to_plain(shipped_edition(name)))})
ODD = ["false", "true", "nan", "-inf", "1e999999", "1e-999999", "9" * 5000, "0.0000001", "2022-02-30", "2022-02-01"]
ODD += ["2022-02-01T00:00:00Z", "09:30:00", "[]", "{}", "[[]]", "[{}]", "{ a = false }", '"0.05"', "[" * 2000]
VALUES = st.sampled_from(ODD) | st.integers(-2, 300).map(str) | st.text(max_size=5).map(json.dumps)
EDITS = st.dictionaries(st.sampled_from(KEYS) | st.just("applies_from"), VALUES, max_size=2).map(
    lambda edits: "".join(['extends = "2022"\n', *(f"{key} = {value}\n" for key, value in edits.items())]).encode()
)


@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(content=EDITS | st.binary(max_size=20))
def test_any_file_gives_an_input_error_or_an_edition_that_the_log_can_keep(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_bytes(content)

    with suppress(InputError):
        edition = load_rulebook(str(path)).editions[-1]
        assert from_plain(to_plain(edition), Edition) == edition
        assert explain(edition, Contract("equity_option", "ABC"), 100).edition == edition.name
