"""Keys, logins, rates, sizes and slow peers."""

import socket
import ssl
from contextlib import ExitStack

import pytest

from crossbook.order_gateway.connections import MAX_WAITING
from crossbook.protocols.fix.framing import MAX_MESSAGE_BYTES
from tests.support.api import accepted, problem
from tests.support.certificates import self_signed
from tests.support.fix import FIX_44, address_of, frame, now
from tests.support.live import eventually
from tests.support.processes import Copy, metrics


def test_only_mod_manages_logins_and_a_mistake_is_named(live, newcomer):
    code = newcomer()
    path, new = f"/v1/participants/{code}/logins", {"login": "Guard1", "protocol": "FIX.4.4"}
    assert problem(live.call("POST", path, code, json=new))[0] == problem(live.call("GET", path, code))[0] == 403
    assert problem(live.call("POST", "/v1/participants/nobody/logins", json=new))[0] == 404
    for field, value in [("login", "abc"), ("login", "a:bcd"), ("login", "abcd\n"), ("protocol", "FIX"), ("role", "x")]:
        status, detail = problem(live.call("POST", path, json=new | {field: value}))
        assert (status, detail.partition(":")[0]) == (422, field)

    added = live.call("POST", path, json=new).json()
    assert added.items() >= {"participant": code, "role": "trading", "authenticate": True, "connected": False}.items()
    assert problem(live.call("POST", path, json=new))[0] == 409
    for method in ("PATCH", "DELETE"):
        assert problem(live.call(method, "/v1/logins/Guard1", code, json={}))[0] == 403
    changed = live.call("PATCH", "/v1/logins/Guard1", json={"standing_consent": True}).json()
    assert live.all(path) == [changed] == [added | {"standing_consent": True}]
    assert live.call("DELETE", "/v1/logins/Guard1").json() == changed
    assert (live.all(path), problem(live.call("DELETE", "/v1/logins/Guard1"))[0]) == ([], 404)


def test_a_revoked_key_ends_its_session_and_its_marked_orders(live, wire, call):
    broker = wire().log_on()
    broker.ask(f"35=D|11=a|55={call}|54=1|38=1|40=2|44=1|59=W", "150=0")
    (key,) = live.all(f"/v1/participants/{broker.code}/keys")
    live.call("DELETE", f"/v1/keys/{key['id']}")
    broker.expect("35=5|58=The key has been revoked")
    broker.send(f"35=D|11=b|55={call}|54=1|38=1|40=2|44=1")
    assert broker.receive() is None
    assert live.book(call) == ([], [])
    broker.connect().send(broker.logon())
    assert broker.receive() is None


def test_changing_or_removing_a_login_ends_its_connection(live, wire):
    broker = wire().log_on()
    live.call("PATCH", f"/v1/logins/{broker.login}", json={"authenticate": False})
    broker.expect("35=5|58=The login's settings have changed. Log on again")
    broker.send("35=5")
    assert broker.receive() is None
    broker.connect().ask("35=A|98=0|108=30", "35=A")
    live.call("DELETE", f"/v1/logins/{broker.login}")
    assert broker.receive() is None


def test_a_login_hears_only_of_its_own_orders_and_can_touch_no_other(live, wire, call):
    owner = wire().log_on()
    colleague, stranger = wire(owner.code).log_on(), wire().log_on()
    id = owner.ask(f"35=D|11=a|55={call}|54=1|38=1|40=2|44=1", "150=0")[37]
    for other in (colleague, stranger):
        other.ask(f"35=F|11=x|41=a|37={id}|55={call}|54=1", "35=9|37=NONE|102=1")
        other.ask(f"35=H|11=a|37={id}|55={call}|54=1", "39=8|103=5")
    accepted(live, stranger.code, "place_order", id=id, symbol=call, side="buy", quantity=1, price="1")
    assert owner.rest() == colleague.rest() == stranger.rest() == []


def test_text_stays_in_its_field(live, wire, newcomer, call):
    broker = wire(version=FIX_44).log_on()
    accepted(live, "MOD", "register_participant", code=(code := f"Ré|35=5 {broker.login}"))
    live.batch([{"type": "place_order", "by": code, "symbol": call, "side": "sell", "quantity": 1, "price": "1"}])
    broker.send(f"35=D|11=é\n\t¦|55={call}|54=1|38=1|40=2|44=1|1=a=b")
    fill = broker.expect("11=????|1=a=b", "11=????|39=2")
    assert (fill[375], fill.all(35)) == (f"R?|35=5 {broker.login}", ["8"])


def test_a_message_that_is_too_long_ends_the_session(wire):
    broker = wire().log_on()
    broker.socket.sendall(frame(broker.version, [(35, 0), (112, "x" * MAX_MESSAGE_BYTES)])[:1000])
    broker.expect("35=5|58=A message may have 256,000 bytes")


def test_connections_that_never_log_on_are_closed_and_keep_nobody_out(live, wire):
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(address_of(live), 60)) for _ in range(MAX_WAITING + 1)]
        assert wire().log_on().rest() == []
        assert idle[0].recv(1) == idle[-1].recv(1) == b""
    assert metrics(live.described["metrics"]["order-gateway"])["crossbook_refused_logons_total"] > 0


def test_a_reader_that_stalls_holds_up_nobody_and_loses_nothing(live, wire, call):
    stalled, other = wire().log_on(), wire().log_on()
    stalled.send(*(f"35=D|11={number}|55={call}|54=1|38=1|40=2|44=1" for number in range(400)))
    stalled.send(*["35=AF|584=m|585=7"] * 100)
    path = f"/v1/participants/{stalled.code}/logins"
    eventually(lambda: live.all(path)[0]["next_out"] > 15_000)
    other.ask(f"35=D|11=a|55={call}|54=2|38=1|40=2|44=1", "150=0", "39=2")
    assert live.all(path)[0]["next_out"] < 40_400
    messages = stalled.rest()
    assert [int(message[34]) for message in messages] == list(range(2, 2 + len(messages)))
    assert [message[11] for message in messages if 32 in message] == ["0"]


@pytest.fixture
def gateway_with(live):
    """Starts another copy of the gateway, and returns its address."""
    with ExitStack() as stack:

        def start(**settings):
            return stack.enter_context(Copy(live, "order-gateway", **settings)).wait_until_connected().fix_address

        yield start


def test_past_its_rate_a_new_order_is_refused_and_a_resent_one_waits(live, wire, gateway_with, call):
    broker = wire().log_on(address=gateway_with(CROSSBOOK_RATE_LIMIT="10"))
    order = f"35=D|55={call}|54=1|38=1|40=2|44=1"
    broker.send(*(f"{order}|11={number}" for number in range(100)), f"{order}|11=resent|43=Y|122={now()}")
    *answers, last = broker.rest()
    refused = [answer.check("380=0|58=rate_limit: This key may send 10 *") for answer in answers if answer[35] == "j"]
    assert [answer.get(11) or answer[379] for answer in answers] == list(map(str, range(100)))
    last.check("11=resent|150=0")
    assert len(refused) > 50
    assert live.book(call) == ([(101 - len(refused), "1.00")], [])


def test_with_a_certificate_it_speaks_only_tls(wire, gateway_with, call, tmp_path):
    certificate, key = self_signed(tmp_path, "gateway")
    address = gateway_with(
        CROSSBOOK_GATEWAY_CERT_FILE=certificate, CROSSBOOK_GATEWAY_KEY_FILE=key, CROSSBOOK_FIX_NAME="MX"
    )
    broker = wire()
    broker.connect(address).send(broker.logon("56=MX|34=1"))
    assert broker.receive() is None
    broker.connect(address, ssl.create_default_context(cafile=certificate)).ask(broker.logon("56=MX"), "35=A|49=MX")
    broker.ask(f"35=D|56=MX|11=a|55={call}|54=1|38=1|40=2|44=1", "150=0")
