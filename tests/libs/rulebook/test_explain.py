"""`crossbook rules`, and the answers behind it."""

import json

import pytest
import typer
from typer.testing import CliRunner

from crossbook.cli import rules as command
from crossbook.messages.instruments import Contract
from crossbook.messages.parsing import InputError
from crossbook.messages.values import SECOND_US, Price
from crossbook.rulebook.compare import differences
from crossbook.rulebook.explain import explain
from crossbook.rulebook.loading import shipped_edition

app = typer.Typer()
app.command()(command.rules)


def run(arguments):
    return CliRunner().invoke(app, arguments.split(), catch_exceptions=False, env={"COLUMNS": "160"}).stdout


def ask(arguments):
    return json.loads(run(arguments))


def test_each_answer_comes_with_its_rule():
    answer = ask("equity_option --quantity 249 --date 2022-02-01 --price 0.52")

    assert (answer["edition"], answer["eligible"]) == ("2022", True)
    assert {name: list(part.values()) for name, part in answer.items() if isinstance(part, dict)} == {
        "contract": ["equity_option", ""],
        "delay": [1, None, "1 second", "Rule 6.205(b)(ii)", None],
        "threshold": [250, False, "No delay from 250 contracts", "Rule 6.205(b)(ii)", None],
        "firm_order_minimum": [
            250,
            False,
            "250 contracts, strictly between the bid and the offer",
            "Rule 6.205(c)",
            None,
        ],
        "tick": ["0.05", False, "0.01 below 0.50, else 0.05; 0.52 is off the tick", "Rule 6.308(a)", None],
        "client_first": [True, "The client's order goes before the house's", "Rule 6.205(b)(iii)", None],
        "consent": [True, "A client's side needs the client's consent", "Rule 6.205(b)(i)", None],
    }


@pytest.mark.parametrize(
    ("arguments", "seconds", "threshold", "minimum", "tick"),
    [
        ("equity_option --quantity 100 --date 2022-01-31", 0, 100, 100, "0.01"),
        ("equity_option --quantity 100 --date 2022-01-31 --rulebook 2022", 1, 250, 250, "0.01"),
        ("equity_option --quantity 250 --price 2.99 --penny", 0, 250, 250, "0.01"),
        ("equity_option --quantity 999 --price 2.99 --strategy", 1, None, None, "0.01"),
        ("share_future --quantity 100 --basis", 0, 100, 100, None),
        ("inter_group --quantity 999", 5, None, None, None),
        ("currency_option --date 2003-01-01", None, None, None, "0.01"),
        ("sponsored_option", None, None, None, None),
    ],
)
def test_the_options_choose_the_edition_and_the_cell(arguments, seconds, threshold, minimum, tick):
    answer = ask(arguments)

    assert answer["eligible"] == (seconds is not None)
    assert answer["delay"]["seconds"] == seconds
    assert (answer["threshold"]["quantity"], answer["firm_order_minimum"]["quantity"]) == (threshold, minimum)
    assert answer["tick"]["size"] == tick


def test_a_figure_that_is_crossbooks_reading_says_so():
    assert "marked-up table" in ask("currency_option")["firm_order_minimum"]["decision"]


def test_front_months_are_spelled_out_only_where_the_month_is_not_known():
    def delay(**known):
        answer = explain(shipped_edition("2022"), Contract("bax_future", "BAX", **known), 1).delay
        return answer.seconds // SECOND_US, answer.front_months is not None, answer.summary

    assert delay() == (15, True, "5 seconds in the first 4 quarterly months; otherwise 15 seconds")
    assert delay(month_rank=6, quarterly_rank=4) == (5, False, "5 seconds")
    assert delay(month_rank=1) == (15, False, "15 seconds")
    assert delay(strategy=True) == (15, False, "15 seconds")


def test_a_listings_tick_overrides_the_table():
    contract, price = Contract("equity_option", "ABC"), Price.parse("1.02")
    tick = explain(shipped_edition("2022"), contract, 1, price, listed_tick=Price.parse("0.02")).tick

    assert (str(tick.size), tick.on_tick, tick.citation) == ("0.02", True, "the listing")


def test_differences_are_those_of_figures_and_not_of_rule_numbers():
    changes = {change.pop("key"): change for change in ask("--diff 2015 2022")["differences"]}

    assert changes["firm_orders.minimums.equity_option"] == {
        "old": {"quantity": 100},
        "new": {"quantity": 250},
        "old_citation": "Rule 6380",
        "new_citation": "Rule 6.205(c)",
    }
    assert (changes["crosses.consent"]["old"], changes["crosses.consent"]["new"]) == (None, {})
    assert changes["crosses.delays.crude_future"]["new"] is None
    assert "crosses.delays.bond_future" not in changes


def test_the_second_edition_adds_only_consecutive_trades():
    april, december = shipped_edition("2002-04"), shipped_edition("2002-12")

    assert [change.key for change in differences(april, december)] == ["consecutive_trades"]
    assert differences(april, april) == []


@pytest.mark.parametrize(
    ("old", "new", "keys"),
    [
        ("2002-12", "2011", "outrights_only strategies"),
        ("2012", "2013", "outrights_only equity_option etf_option currency_option index_option"),
        ("2021", "2022", "equity_option etf_option currency_option index_option"),
    ],
)
def test_an_edition_differs_from_the_one_before_only_where_its_text_does(old, new, keys):
    changes = differences(shipped_edition(old), shipped_edition(new))

    assert {change.key.rpartition(".")[2] for change in changes} == set(keys.split())


def test_a_strategy_that_only_the_desk_may_cross_says_so_and_that_it_is_crossbooks_reading():
    delay = ask("equity_option --strategy --date 2013-05-03")["delay"]

    assert delay["seconds"] is None
    assert "50% guarantee" in delay["summary"]
    assert "no procedure provided for it" in delay["decision"]
    assert "guarantee" not in ask("equity_option --strategy --date 2012-05-13")["delay"]["summary"]


def test_a_terminal_gets_tables_in_which_a_users_text_is_not_markup(monkeypatch, tmp_path):
    monkeypatch.setattr(command, "on_terminal", lambda: True)
    own = tmp_path / "own.toml"
    own.write_text('extends = "2022"\ncrosses.delays.index_option = { seconds = 7, rule = "[/desk] memo" }')

    assert all(text in run(f"index_option --rulebook {own}") for text in ("7 seconds", "[/desk] memo", "Rule 6.308(e)"))
    assert all(text in run(f"--diff 2022 {own}") for text in ("seconds = 1", "seconds = 7", "[/desk] memo"))
    assert "No figure differs" in run("--diff 2022 2022")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a product, or give --diff A B. The products are bax_future"),
        ("options", "There is no product 'options'"),
        ("bond_future --quantity 0", "--quantity: Expected `int` >= 1"),
        ("bond_future --price 1,5", "--price: Expected a decimal"),
        ("bond_future --date 2022-02-30", "--date: "),
        ("bond_future --date 2002-04-07", "the first took effect on 2002-04-08"),
        ("index_option --basis", "Only an outright future"),
        ("bond_future --rulebook 2019", "2019 is neither"),
        ("--diff 2015 2019", "2019 is neither"),
        ("bond_future --diff 2015 2022", "leave the product out"),
    ],
)
def test_unusable_input_says_what_to_change(arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments)
