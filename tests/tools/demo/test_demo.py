import pytest

from tests.support.live import crossbook, eventually


@pytest.fixture(scope="module")
def demo_venue(up_for_module):
    return up_for_module()


def test_the_demo_soon_shows_each_rule_and_can_be_run_again(demo_venue):
    first = demo_venue.cli("demo", "--seconds", 3, "--seed", 7)

    assert first.returncode == 0, first.stderr
    assert "Refused" not in first.stdout
    told = [line.split()[1].rstrip(":") for line in first.stdout.splitlines()[2:]]
    assert told == ["Cross", "Firm", "Implied", "Alert", "Desk"]
    eventually(lambda: {"regular", "cross", "firm", "implied"} <= {t["kind"] for t in demo_venue.all("/v1/trades")})
    assert [alert["kind"] for alert in demo_venue.all("/v1/alerts")] == ["consecutive_trades"]
    assert [call["procedure"] for call in demo_venue.all("/v1/calls", by="03")] == ["guaranteed_cross"]

    assert len(demo_venue.all("/v1/instruments")) > 1000

    again = demo_venue.cli("demo", "--seconds", 1, "--seed", 7)

    assert again.returncode == 0, again.stderr
    firm = [(trade["quantity"], trade["price"]) for trade in demo_venue.all("/v1/trades") if trade["kind"] == "firm"]
    assert firm == [firm[0]] * 2


def test_the_demo_says_so_if_the_market_is_closed(demo_venue):
    demo_venue.send("MOD", "close_session")
    result = demo_venue.cli("demo")
    demo_venue.send("MOD", "open_session")

    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("The market is closed.")


def test_the_demo_says_so_if_the_venue_has_no_demo_data(live):
    result = live.cli("demo")

    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("This venue has no demo data.")


def test_the_demo_says_so_if_no_venue_is_running(tmp_path):
    result = crossbook("demo", "--data", tmp_path)

    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("No venue is running")
