from hashlib import sha256

import pytest

from tests.support.api import order, problem
from tests.support.story import Like, buy, event, rejected


@pytest.mark.parametrize(
    "header", ["", "Bearer", "Bearer cb_wrong", "Basic {key}", "{key}", "Bearer {key}x", "Bearer é"]
)
def test_a_missing_or_wrong_key_is_401(live, header):
    response = live.http.get("/v1/orders", headers={"Authorization": header.format(key=live.key("01")).encode()})

    assert problem(response)[0] == 401
    assert response.headers["www-authenticate"] == "Bearer"


def test_the_key_decides_by(live, call):
    assert live.send("01", "place_order", **buy(1, call, "1.00")) == [event("order_accepted", participant="01")]
    assert live.batch([order(buy(1, call, "1.00"), by="01")], "01") == [Like(status="accepted")]


@pytest.mark.parametrize("other", ["02", "MOD"])
def test_naming_another_fails_the_whole_request(live, call, other):
    batch = [order(buy(1, call, "1.00")), order(buy(1, call, "1.00"), by=other)]

    assert problem(live.call("POST", "/v1/commands", "01", json=batch))[0] == 403
    assert problem(live.call("POST", "/v1/orders", "01", json=batch[1]))[0] == 403
    assert problem(live.call("POST", "/v1/orders", "01", json=batch[0], params={"as": other}))[0] == 403
    assert problem(live.call("GET", "/v1/orders", "01", params={"as": other}))[0] == 403
    assert live.book(call) == ([], [])


def test_a_supervisors_command_in_a_participants_batch_is_refused_like_any_other(live, call):
    assert live.send("01", "halt", symbol=call) == [rejected("supervisor_only")]


def test_mod_may_name_another_and_the_log_keeps_both(live, call, newcomer):
    code = newcomer()
    live.batch([order(buy(1, call, "1.00"), by=code, id="o1")])

    (chapter,) = live.get("/v1/history", order="o1", participant=code)
    assert (chapter["command"]["by"], chapter["entered_by"]) == (code, "MOD")


def test_mod_as_a_participant_has_that_participants_sight_and_powers(live, call, newcomer):
    code = newcomer()
    live.send("02", "place_order", **buy(2, call, "1.00"))
    live.call("POST", "/v1/orders", json=buy(1, call, "1.00"), params={"as": code})

    assert live.all("/v1/orders", **{"as": code}) == live.all("/v1/orders", code) == [Like(quantity=1)]
    assert live.get("/v1/session", **{"as": code})["viewer"] == code
    assert problem(live.call("POST", "/v1/halt", json={"symbol": call}, params={"as": code}))[0] == 403


def test_a_key_is_shown_once_and_stored_as_a_hash(live, newcomer):
    code = newcomer()
    response = live.call("POST", f"/v1/participants/{code}/keys")
    key = response.json()["key"]

    (row,) = live.sql("SELECT hash, api_keys::text AS whole FROM api_keys WHERE holder = $1", code)
    listed = live.call("GET", f"/v1/participants/{code}/keys")
    assert row["hash"] == sha256(key.encode()).hexdigest()
    assert listed.json()["items"] == [Like(id=response.json()["id"], holder=code, revoked=None)]
    assert key not in row["whole"] + listed.text + live.output
    assert response.headers["cache-control"] == "no-store"


def test_a_revoked_key_stops_at_once_and_its_holders_others_go_on(live, newcomer):
    code = newcomer()
    spare = live.call("POST", f"/v1/participants/{code}/keys").json()
    headers = {"Authorization": f"Bearer {spare['key']}"}
    assert live.http.get("/v1/session", headers=headers).status_code == 200

    revoked = live.call("DELETE", f"/v1/keys/{spare['id']}").json()

    assert live.http.get("/v1/session", headers=headers).status_code == 401
    assert live.get("/v1/session", code)["viewer"] == code
    assert live.call("DELETE", f"/v1/keys/{spare['id']}").json() == revoked


def test_a_key_cannot_revoke_itself(live):
    second = live.call("POST", "/v1/participants/MOD/keys").json()
    response = live.http.delete(f"/v1/keys/{second['id']}", headers={"Authorization": f"Bearer {second['key']}"})

    assert problem(response)[0] == 409


def test_keys_of_nobody_are_404(live):
    assert problem(live.call("POST", "/v1/participants/nobody/keys"))[0] == 404
    assert problem(live.call("DELETE", "/v1/keys/nothing"))[0] == 404
