"""A running venue with a rulebook file that starts on a date."""

from tests.support.rulebooks import EVE, FIRST_DAY, write_rulebook
from tests.support.story import Like


def test_a_file_waits_for_its_date_and_a_past_date_applies_from_the_next_open(up, tmp_path):
    venue = up("--empty", "--rulebook", write_rulebook(tmp_path, "applies_from = 2199-01-01")).open_market()
    assert venue.get("/v1/session")["edition"] == "2022"
    venue.stop()

    venue.start("--rulebook", write_rulebook(tmp_path))
    assert venue.get("/v1/rules/edition")["name"] == "2022"
    venue.batch([{"type": "close_session"}, {"type": "open_session"}])

    assert venue.get("/v1/session")["edition"] == "house"
    asked = [venue.get("/v1/rules", product="equity_option", date=day) for day in (EVE, FIRST_DAY)]
    assert [(each["edition"], each["delay"]["seconds"]) for each in asked] == [("2022", 1), ("house", 4)]
    assert venue.get("/v1/rules/differences", old="2022", new="house") == [Like(key="crosses.delays.equity_option")]
    assert venue.cli("replay", "--verify").returncode == 0
