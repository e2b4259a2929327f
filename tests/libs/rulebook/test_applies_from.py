"""A rulebook file that starts on a date, wherever a rulebook can be given."""

import json
from datetime import date

import pytest

from crossbook.rulebook.loading import load_rulebook
from crossbook.testing.venue import Venue
from tests.support.exports import export
from tests.support.live import crossbook, json_lines
from tests.support.rulebooks import EVE, FIRST_DAY, write_rulebook
from tests.support.story import CALL, event, only, trade


def names_on(path, *days):
    rulebook = load_rulebook(path)
    return [(edition := rulebook.on(date.fromisoformat(day))) and edition.name for day in days]


@pytest.mark.parametrize(
    "dating",
    [
        f"applies_from = {FIRST_DAY}",
        f'applies_from = "{FIRST_DAY}"',
        f"applies_from = {FIRST_DAY}\neffective = 2020-01-01",
    ],
)
def test_the_file_applies_from_its_date_and_the_shipped_editions_before_it(tmp_path, dating):
    days = "2002-04-07", "2012-05-14", "2022-01-31", EVE, FIRST_DAY, "2099-01-01"

    assert names_on(write_rulebook(tmp_path, dating), *days) == [None, "2012", "2021", "2022", "house", "house"]


@pytest.mark.parametrize("dating", ["", f"effective = {FIRST_DAY}", "applies_from = false"])
def test_without_applies_from_a_file_applies_on_every_date_whatever_its_effective_says(tmp_path, dating):
    assert names_on(write_rulebook(tmp_path, dating), "1999-01-04", EVE, FIRST_DAY) == ["house"] * 3


@pytest.mark.parametrize(
    ("first_day", "eve", "before"),
    [("2018-01-17", "2018-01-16", "2015"), ("2021-10-05", "2021-10-04", "2015"), ("1999-01-04", "1999-01-03", None)],
)
def test_no_shipped_edition_takes_over_from_the_file(tmp_path, first_day, eve, before):
    path = write_rulebook(tmp_path, f"applies_from = {first_day}")

    assert names_on(path, eve, first_day, "2022-02-01") == [before, "house", "house"]


def test_the_venue_changes_over_at_the_open_and_its_log_verifies_without_the_file(tmp_path, venue_in):
    venue = venue_in(day=EVE, rulebook=load_rulebook(write_rulebook(tmp_path)))
    (tmp_path / "house.toml").unlink()
    venue.cross("01", 10, CALL, "1.00")
    assert venue.wait(1) == [trade(10, "1.00"), event("cross_ended")]

    venue.restart()
    assert venue.next_day(FIRST_DAY)[-2:] == [
        event("rulebook_adopted", edition="house"),
        event("session_opened", edition="house"),
    ]
    venue.cross("01", 10, CALL, "1.00")
    assert venue.wait("3.999999") == []
    assert venue.wait("0.000001") == [trade(10, "1.00"), event("cross_ended")]

    verified = crossbook("replay", "--file", export(venue.entries, tmp_path / "log.jsonl.gz"), "--verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr


def test_simulate_follows_the_scenarios_dates(tmp_path):
    steps = [(EVE, "open_session"), (EVE, "close_session"), (FIRST_DAY, "open_session")]
    scenario = "\n".join(json.dumps({"at": f"{day}T10:00:00-05:00", "by": "MOD", "type": type}) for day, type in steps)

    events = json_lines(crossbook("simulate", "-", "--rulebook", write_rulebook(tmp_path), input=scenario).stdout)

    assert [each["edition"] for each in only(events, "session_opened")] == ["2022", "house"]


@pytest.mark.parametrize(("day", "edition"), [(EVE, "2022"), (FIRST_DAY, "house")])
def test_the_fixtures_venue_follows_its_start(tmp_path, day, edition):
    venue = Venue(f"{day}T09:30:00-05:00", rulebook=write_rulebook(tmp_path))

    assert only(venue.client("01").feed(), "session_opened") == [event("session_opened", edition=edition)]


@pytest.mark.parametrize(("day", "expected"), [(EVE, ("2022", "2022-02-01", 1)), (FIRST_DAY, ("house", FIRST_DAY, 4))])
def test_rules_follows_the_date_asked_about(tmp_path, day, expected):
    answer = json.loads(
        crossbook("rules", "equity_option", "--date", day, "--rulebook", write_rulebook(tmp_path)).stdout
    )

    assert (answer["edition"], answer["effective"], answer["delay"]["seconds"]) == expected


def test_a_diff_takes_the_files_own_edition(tmp_path):
    answer = json.loads(crossbook("rules", "--diff", "2022", write_rulebook(tmp_path)).stdout)

    assert (answer["old"], answer["new"]) == ("2022", "house")
    assert [change["key"] for change in answer["differences"]] == ["crosses.delays.equity_option"]
