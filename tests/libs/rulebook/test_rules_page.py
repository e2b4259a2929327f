"""docs/rules.md says what the data says."""

import re
from datetime import date

from crossbook.rulebook.compare import differences
from crossbook.rulebook.loading import load_rulebook, shipped_edition
from docs.generate_rules import PAGES, regenerate

TEXT = PAGES[0].read_text(encoding="utf-8")


def test_the_tables_are_up_to_date():
    for text in (page.read_text(encoding="utf-8") for page in PAGES):
        assert regenerate(text) == text, "run `python -m docs.generate_rules`"


def test_the_example_of_a_later_edition_starts_on_its_date(tmp_path):
    path = tmp_path / "later.toml"
    path.write_text(re.findall(r"```toml\n(.*?)```", TEXT, re.DOTALL)[1])
    rulebook = load_rulebook(str(path))

    assert [rulebook.on(day).name for day in (date(2025, 3, 2), date(2025, 3, 3))] == ["2022", "house-2025"]


def test_the_example_rulebook_loads_and_changes_what_it_says(tmp_path):
    path = tmp_path / "house.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", TEXT, re.DOTALL)[1])
    (edition,) = load_rulebook(str(path)).editions

    assert {change.key: change.new for change in differences(shipped_edition("2022"), edition)} == {
        "crosses.delays.crude_future": {"seconds": 5},
        "crosses.delays.equity_option": {"seconds": 2.5, "none_from": 500, "strategy_seconds": 1},
        "crosses.delays.share_future": None,
        "ticks.standard.index_option": {"size": "0.05"},
    }
