import subprocess

import pytest

from tests.support.live import CROSSBOOK, crossbook, json_lines
from tests.support.scenarios import OPENING, OPENING_TRADES, trades_in
from tests.support.story import event, only, rejected


def test_a_scenario_prints_every_event_with_its_line_and_time():
    result = crossbook("simulate", OPENING)
    events = json_lines(result.stdout)

    assert (result.returncode, result.stderr) == (0, "")
    assert trades_in(events) == OPENING_TRADES
    assert only(events, "rejected") == [rejected("below_minimum_quantity", line=10, rule="6.205(c)")]
    assert only(events, "cross_ended") == [event("cross_ended", at="2022-06-01T09:35:01-04:00")]
    assert only(events, "book") == [event("book", bids=[], asks=[{"price": "4.15", "quantity": 12, "implied": 12}])]


def test_standard_input_may_be_utf_16_with_windows_line_ends_and_blank_lines():
    text = OPENING.read_text().replace("\n", "\r\n") + "\r\n  \r\n"
    result = crossbook("simulate", "-", input=text.encode("utf-16"), text=False)
    assert trades_in(json_lines(result.stdout)) == OPENING_TRADES


def test_a_pinned_edition_applies_on_every_date():
    events = json_lines(crossbook("simulate", OPENING, "--rulebook", "2002-04").stdout)
    assert {each["reason"] for each in only(events, "rejected") if each["line"] in (10, 11, 12, 16)} == {"not_eligible"}


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ('{"type": "place_order"', "malformed"),
        ('{"by": "11", "type": "cancel_order", "order": "a", "colour": "red"}', "colour"),
        ('{"by": "11", "type": "amend_order", "order": "a", "price": "NaN"}', "price"),
        ('{"by": "11", "type": "cancel_order", "order": "\\ud800"}', "order"),
    ],
)
def test_a_bad_line_is_named_and_nothing_runs(tmp_path, line, named):
    scenario = tmp_path / "bad.jsonl"
    scenario.write_text(f"{OPENING.read_text()}{line}\n")
    result = crossbook("simulate", scenario)

    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"{scenario}, line 19: ")
    assert named in result.stderr


def test_a_missing_file_gets_one_sentence(tmp_path):
    result = crossbook("simulate", tmp_path / "none.jsonl")
    assert (result.returncode, result.stderr) == (2, f"{tmp_path}/none.jsonl: No such file or directory\n")


def test_a_reader_that_stops_early_causes_no_traceback(tmp_path):
    scenario = tmp_path / "long.jsonl"
    scenario.write_text('{"type": "show_book", "symbol": "A"}\n' * 5000)
    with subprocess.Popen(
        [*CROSSBOOK, "simulate", scenario], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
