"""What an operator can't undo, on a running venue."""

import json
import stat
from datetime import date, timedelta

from tests.support.live import eventually, json_lines
from tests.support.processes import kill
from tests.support.story import Like, buy


def test_each_close_is_signed_and_a_participant_who_kept_it_can_show_that_the_log_was_cut(up, tmp_path):
    venue = up("--empty", "--shards", "2").open_market()
    _, call, _ = venue.new_class()
    venue.send("01", "place_order", **buy(1, call, "1.00"))
    today = venue.get("/v1/session")["date"]
    tomorrow = str(date.fromisoformat(today) + timedelta(1))
    venue.batch([{"type": "close_session"}, {"type": "open_session", "date": tomorrow}])
    eventually(lambda: venue.all("/v1/checkpoints", "01"))
    kill(venue, "reporting")
    venue.send("MOD", "close_session")
    eventually(lambda: len(venue.all("/v1/checkpoints", "01", limit=1)) == 2)
    assert [each["date"] for each in venue.all("/v1/checkpoints")] == [today, tomorrow]
    cursor = venue.get("/v1/checkpoints", limit=1)["next"]

    (kept := tmp_path / "kept.json").write_text(json.dumps(venue.get("/v1/checkpoints", "01")))
    check = ("replay", "--checkpoints", kept, "--public-key", venue.described["public_key"])
    assert "2 checkpoint(s)" in venue.cli(*check).stdout
    assert stat.S_IMODE((venue.folder / "signing-key").stat().st_mode) == 0o600

    venue.sql("SET session_replication_role = replica; TRUNCATE log, checkpoints")
    assert venue.call("GET", "/v1/checkpoints", params={"cursor": cursor}).status_code == 410
    cut = venue.cli(*check)
    assert (cut.returncode, "the checkpoint of" in cut.stdout) == (1, True)


def test_two_supervisors_are_told_apart_by_their_keys(live):
    _, call, _ = live.new_class()
    keys = [live.call("POST", "/v1/participants/MOD/keys").json() for _ in range(2)]
    commands = [{"type": "place_order", "id": "entered for 01", **buy(1, call, "1.00")}]
    commands.append({"type": "cancel_order", "order": "entered for 01"})
    for key, command in zip(keys, commands, strict=True):
        live.http.post("/v1/commands", json=[command | {"by": "01"}], headers={"Authorization": f"Bearer {key['key']}"})

    chapters = json_lines(live.cli("replay", "--order", "entered for 01", "--participant", "01").stdout)
    assert chapters == [Like(entered_by="MOD", key=key["id"]) for key in keys]
    assert keys[0]["id"] not in json.dumps(live.all("/v1/events", "01"))
