"""Heartbeats, the rate, TLS, metrics, and peers that take too little or send too much."""

import ssl
from contextlib import closing

import pytest

from tests.support.certificates import self_signed
from tests.support.live import eventually
from tests.support.processes import Copy, metrics
from tests.support.sail import Sail, add_login, message, new_firm


@pytest.fixture
def client(live):
    with closing(Sail(live, add_login(live, new_firm(live)))) as client:
        yield client


def test_a_client_that_answers_heartbeats_stays_and_a_silent_one_is_dropped(live, client):
    with Copy(live, "order-gateway", CROSSBOOK_SAIL_HEARTBEAT_SECONDS="0.2") as copy:
        client.log_on(copy.wait_until_connected().sail_address, missed_heartbeats=5)
        assert metrics(copy.metrics_url)["crossbook_connected_sail_logins"] == 1
        for _ in range(8):
            client.expect("TH", next_user_sequence=1)
            client.write(message("TI", next_user_sequence=1))
        *beats, last = iter(client.receive, None)
        assert ({beat["type"] for beat in beats}, last["code"]) == ({"TH"}, 11)
        assert len(beats) >= 5
        eventually(lambda: metrics(copy.metrics_url)["crossbook_connected_sail_logins"] == 0)


def test_over_tls_and_past_its_rate_a_request_is_refused_unless_it_may_have_been_sent_before(
    live, client, call, ids, tmp_path
):
    certificate, key = self_signed(tmp_path, "gateway")
    tls = {"CROSSBOOK_GATEWAY_CERT_FILE": certificate, "CROSSBOOK_GATEWAY_KEY_FILE": key}
    with Copy(live, "order-gateway", CROSSBOOK_RATE_LIMIT="20", **tls) as copy:
        address = copy.wait_until_connected().sail_address
        assert client.try_to_log_on(address) is None
        client.tls = ssl.create_default_context(cafile=certificate)
        terms = {"price_type": "L", "side": "B", "quantity": 1, "price": "1.00", "duration": "J", **ids}
        client.log_on(address).write(*(client.numbered("OE", **terms) for _ in range(100)))
        answers = client.rest()
        refused = [it for it in answers if it["type"] == "ER"]
        assert [it["user_sequence"] for it in answers] == list(range(1, 101))
        assert {(it["code"], it["text"][:10]) for it in refused} == {(3120, "rate_limit")}
        assert live.book(call) == ([(100 - len(refused), "1.00")], [])
        client.log_on(address).write(*(client.numbered("OE", **terms) for _ in range(30)))
        assert [it["type"] for it in client.rest()] == ["KE"] * 30


def test_a_frame_that_is_too_long_ends_the_connection_before_it_is_read(client):
    client.log_on().socket.sendall((2**31).to_bytes(4, "little"))
    client.expect("TE", code=9)
    assert client.receive() is None


def test_a_client_that_reads_nothing_holds_up_nobody_else(client, sail, ids):
    client.log_on().write(*(client.numbered("RQ", trader="NONE") for _ in range(20_000)))
    sail().order(ids).expect("KE")
    assert [it["user_sequence"] for it in client.rest()] == list(range(1, 20_001))


def test_a_fix_login_cannot_log_on_to_sail(live, client):
    login = {"login": "NOTSAIL", "protocol": "FIX.4.4", "authenticate": False}
    assert "password" not in live.call("POST", f"/v1/participants/{client.code}/logins", json=login).json()
    assert client.try_to_log_on(user="NOTSAIL")["code"] == 1
