"""Logins, logon, numbers, recovery, and what can't be read."""

import pytest

from crossbook.protocols.sail.framing import frame
from tests.support.api import accepted, problem
from tests.support.sail import Sail, add_login, has, message, new_firm


def test_a_password_is_shown_once_and_only_its_digest_is_stored(live, newcomer):
    login = add_login(live, code := new_firm(live))
    assert len(login["password"]) == 8
    assert "password" not in live.get(f"/v1/participants/{code}/logins")["items"][0]
    assert login["password"] not in str(live.sql("SELECT * FROM logins WHERE login = $1", login["login"]))

    def add(code, **fields):
        return live.call(
            "POST", f"/v1/participants/{code}/logins", json={"login": "NEVER", "protocol": "SAIL"} | fields
        )

    assert problem(add(newcomer()))[0] == problem(add(code, reset_on_logon=True))[0] == 422
    assert add(code, login="x").json()["detail"] == "login: Expected 4 to 8 letters and digits"
    add_login(live, newcomer(), firm="TAKN")
    assert problem(add(code, firm="TAKN"))[0] == problem(add(code, firm="01"))[0] == 409


def test_a_bad_logon_gets_its_code_and_is_closed(live):
    client = Sail(live, add_login(live, new_firm(live)))
    for code, fields in [
        (1, {"password": "wrong"}),
        (1, {"user": "NOBODY"}),
        (2, {"protocol": "B4"}),
        (4, {"day": "9999"}),
        (6, {"wanted": ["??"]}),
        (14, {"resume_from": "a"}),
        (15, {"wanted": []}),
        (16, {"resume_from": "00ZZZZ"}),
    ]:
        error = has(client.try_to_log_on(**fields), "TE", code=code, received_type="TC")
        assert client.password not in error["start_of_message"]
        assert client.receive() is None
    client.connect().send("AF").expect("TE", code=12)
    client.connect().socket.sendall(b"8=FIX.4.2\x019=5\x01")
    client.expect("TE", code=9)
    rival = Sail(live, {"participant": client.code, "login": client.user, "password": client.password, "firm": None})
    client.log_on()
    has(rival.try_to_log_on(), "TE", code=12)
    assert client.rest() == []
    client.close(), rival.close()


def test_numbers_carry_on_and_messages_come_again_from_any_id(live, sail, call, ids):
    client = sail()
    heard = [client.order(ids, memo=str(n)).expect("KE", message_id=f"00000{n}") for n in (1, 2, 3)]
    client.write(message("TD", user=client.user))
    client.expect("TL", last_user_sequence=3, day=client.accepted["day"])
    assert client.receive() is None
    accepted(live, "02", "place_order", symbol=call, side="sell", quantity=1, price="1.00")
    (missed,) = client.log_on(day=client.accepted["day"]).rest()
    has(missed, "NT", message_id="000004", gap=0)
    assert client.sequence == 3
    assert client.log_on().rest() == []
    assert client.log_on(resume_from="000000").rest() == [*heard, missed | {"gap": 3}]
    assert [it["message_id"] for it in client.log_on(resume_from="000003").rest()] == ["000003", "000004"]
    assert [it["type"] for it in client.log_on(resume_from="000000", wanted=["NT"]).rest()] == ["NT"]
    client.order(ids).order(ids, price=None).refused(501)


@pytest.mark.parametrize("wrong", [1, 3])
def test_a_message_out_of_sequence_has_no_effect(live, sail, call, ids, wrong):
    client = sail().order(ids).order(ids, user_sequence=wrong).order(ids, user_sequence=2)
    client.expect("KE")
    client.expect("TO", received=wrong, expected=2)
    assert (client.receive(), client.log_on().sequence, live.book(call)[0]) == (None, 1, [(5, "1.00")])


def test_what_cannot_be_read_uses_no_number_and_only_a_bad_frame_closes(sail, ids):
    client = sail()
    good = client.numbered("OE", price_type="L", side="B", quantity=1, price="1.00", duration="J", **ids)
    for code, position, bad in [
        (3, 1, b"MK" + good[2:]),
        (3, 1, b""),
        (8, 183, good[:-1]),
        (9, 184, good + b" "),
        (10, 31, good[:30] + b"\xff" + good[31:]),
        (14, 32, good[:31] + b"X" + good[32:]),
        (14, 33, good[:32] + b"-" + good[33:]),
        (15, 33, good[:32] + b"00000000" + good[40:]),
        (16, 33, good[:32] + b"99999999" + good[40:]),
        (12, 0, client.logon()),
    ]:
        client.write(bad)
        client.expect("TE", code=code, position=position, last_user_sequence=0)
    client.socket.sendall(frame(good) + frame(good).replace(b"\x03", b"!"))
    client.expect("KE", user_sequence=1)
    client.expect("TE", code=14, last_user_sequence=1)
    assert client.receive() is None


def test_a_login_that_is_changed_is_told_and_one_made_again_numbers_after_its_old_orders(live, sail, ids):
    client = sail().order(ids).order(ids)
    assert len(client.rest()) == 2
    live.call("PATCH", f"/v1/logins/{client.user}", json={"standing_consent": True})
    client.expect("TE", code=13)
    live.call("DELETE", f"/v1/logins/{client.user}")
    again = sail(client.code, login=client.user)
    again.order(ids).expect("KE", user_sequence=3)
