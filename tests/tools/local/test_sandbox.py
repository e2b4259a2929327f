"""`crossbook up --at`, and `send --speed` against it."""

import json
from datetime import datetime

import pytest

from tests.support.live import crossbook, json_lines
from tests.support.processes import embedded_venue
from tests.support.story import CALL, buy, only, rejected


def test_a_sandbox_keeps_its_date_and_that_dates_rules_through_a_restart(tmp_path):
    with embedded_venue(tmp_path / "data", "--at", "2014-03-03T09:25") as venue:
        assert "Clock     2014-03-03 09:2" in venue.output
        venue.stop()
        other = venue.cli("up", "--port", "0", "--at", "2016-03-01T09:25")
        assert (other.returncode, "was started at 2014-03-03T09:25:00-05:00" in other.stderr) == (2, True)
        venue.start()

        session = venue.get("/v1/session")
        assert (session["date"], session["edition"], session["now"][:13]) == ("2014-03-03", "2013", "2014-03-03T09")
        assert venue.send("01", "place_firm_order", **buy(250, CALL, "1.10"), counterparty="02") == [
            rejected("not_eligible")
        ]
        assert venue.http.get("/readyz").json() == {"status": "ready"}

        lines = [
            {"type": "place_order", "by": "01", "at": f"2022-03-01T09:{minute}:00-05:00", **buy(1, CALL, "0.50")}
            for minute in (30, 30, 31)
        ]
        sent = venue.cli("send", "-", "--speed", "20", input="\n".join(map(json.dumps, lines)))
        first, second, third = (
            datetime.fromisoformat(it["at"]) for it in only(json_lines(sent.stdout), "order_accepted")
        )
        assert third - second > second - first
        assert (third - first).total_seconds() > 1
        assert venue.cli("replay", "--verify").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("up", "--at", "yesterday"), "such as 2016-03-01T09:25"),
        (("up", "--at", "1999-03-01T09:25"), "No edition of the rules covers 1999-03-01"),
        (("send", "-", "--speed", "0"), "--speed: Expected a number"),
        (("send", "-", "--speed", "nan"), "--speed: Expected a number"),
    ],
)
def test_a_bad_time_or_speed_is_named(tmp_path, arguments, cause):
    result = crossbook(*arguments, "--data", tmp_path / "data", input="")

    assert (result.returncode, cause in result.stderr) == (2, True)


def test_the_version_is_printed():
    assert crossbook("--version").stdout.startswith("crossbook 0.")
