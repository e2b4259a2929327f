"""Numbers, resends and logons, on a socket."""

import pytest

from tests.support.api import accepted
from tests.support.fix import FIX_44, Wire, frame, now


def order(name, symbol, more=""):
    return f"35=D|11={name}|55={symbol}|54=1|38=5|40=2|44=1|{more}"


def body_of(message):
    return [(tag, value) for tag, value in message.pairs if tag not in ("9", "10", "43", "52", "122")]


def test_numbers_carry_on_and_reports_wait_for_the_next_logon(live, wire, call):
    broker = wire().log_on()
    broker.ask(order("a1", call), "34=2|150=0")
    broker.log_out()
    accepted(live, "02", "place_order", symbol=call, side="sell", quantity=2, price="1")
    broker.connect().ask(broker.logon(), "35=A|34=4|141=", "35=8|34=5|43=|11=a1|14=2")
    broker.ask(f"35=F|11=a2|41=a1|55={call}|54=1", "34=6|150=4|14=2")
    (status,) = live.all(f"/v1/participants/{broker.code}/logins")
    assert (status["connected"], status["next_in"], status["next_out"]) == (True, 6, 7)

    broker.log_out()
    broker.connect().ask(broker.logon("34=1"), "35=5|58=MsgSeqNum too low, expecting 7 but received 1")
    assert broker.receive() is None


def test_a_resend_repeats_business_messages_and_fills_the_gaps_between(wire, call):
    broker = wire().log_on()
    first = broker.ask(order("a1", call), "34=2")
    broker.ask("35=1|112=x", "34=3")
    broker.ask("35=0|999=x", "35=3|34=4")
    second = broker.ask(order("a2", "NONE"), "34=5|150=8")
    broker.ask("35=1|112=x", "34=6")

    broker.ask("35=2|7=1|16=0", "35=4|34=1|36=2|123=Y|43=Y")
    assert body_of(broker.expect(f"43=Y|122={first[52]}")) == body_of(first)
    broker.expect("35=4|34=3|36=5")
    assert body_of(broker.expect("43=Y")) == body_of(second)
    broker.expect("35=4|34=6|36=7")
    broker.ask("35=2|7=5|16=5", "34=5|11=a2")
    broker.send("35=2|7=50|16=0")
    broker.ask("35=1|112=x", "35=0|34=7")


def test_a_gap_is_asked_for_and_what_came_early_is_acted_on_in_order(wire, call):
    broker = wire().log_on()
    broker.ask(order("late", call, "34=3"), "35=2|7=2|16=0")
    broker.ask(order("early", call, f"34=2|43=Y|122={now()}"), "11=early", "11=late")
    broker.send(order("late", call, f"34=3|43=Y|122={now()}"))
    broker.next_out = 4
    assert broker.rest() == []


@pytest.mark.parametrize(("setting", "flag"), [(False, "141=Y"), (True, "141=")])
def test_a_reset_starts_the_numbers_again_and_loses_neither_orders_nor_waiting_reports(live, wire, call, setting, flag):
    broker = wire(reset_on_logon=setting).log_on()
    broker.ask(order("a1", call), "34=2")
    broker.log_out()
    accepted(live, "02", "place_order", symbol=call, side="sell", quantity=2, price="1")
    broker.next_out = 1
    broker.connect().ask(broker.logon("" if setting else flag), f"35=A|34=1|{flag}", "34=2|11=a1|14=2")
    broker.next_out = 1
    broker.ask(broker.logon("141=Y"), "35=A|34=1|141=Y")
    broker.ask("35=2|7=1|16=0", "35=4|34=1|36=2")
    broker.ask(order("a1", call), "34=2|103=6")


def test_a_bad_logon_is_closed_without_a_word_and_leaves_the_good_connection_alone(live, wire):
    broker = wire().log_on()
    other = wire(version=FIX_44)
    wrong_version, same_login = (
        Wire(live, {"login": it.login, "protocol": "FIX.4.2", "participant": it.code}) for it in (other, broker)
    )
    attempts = [
        (same_login, same_login.logon("141=Y")),
        (wrong_version, wrong_version.logon()),
        (other, "35=0"),
        *((other, other.logon(more)) for more in ("49=NOBODY", "56=ELSE", "52=20010101-00:00:00", "999=x")),
        *((other, other.logon(heartbeat=seconds)) for seconds in (-1, 99_999)),
        *((other, f"35=A|98=0|108=30|{key}") for key in ("", "554=no", f"554={broker.key}", f"554={live.key('MOD')}")),
    ]
    for client, message in attempts:
        client.next_out = 1
        client.connect().send(message)
        assert client.receive() is None, message
        client.close()
    for junk in (
        b"GET / HTTP/1.1\r\n\r\n",
        b"8=FIX.4.4\x019=99999\x01",
        b"8=FIX" * 1000,
        frame("FIX.4.1", [(35, "A")]),
    ):
        other.connect().socket.sendall(junk)
        assert other.receive() is None
    assert broker.rest() == []
    other.next_out = 1
    other.log_on()


def test_silence_brings_a_heartbeat_then_a_test_request_then_the_end(wire):
    broker = wire().log_on(heartbeat=1)
    heard = [(message[35], message.get(112)) for message in iter(broker.receive, None)]
    # A gateway that is kept from running passes over a step.
    assert heard in ([("0", None), ("1", "TEST")], [("1", "TEST")])


def test_a_type_that_the_venue_does_not_take_gets_a_business_reject(wire):
    broker = wire().log_on()
    broker.ask("35=V|262=x|263=0", "35=j|45=2|372=V|380=3|58=Unsupported Message Type")
    broker.send("35=j|45=2|372=j|380=3")
    assert broker.rest() == []


def test_a_resent_order_is_stale_by_its_age_whatever_a_sandboxs_clock_says(up, wire):
    venue = up("--empty", "--at", "2090-03-01T10:00").open_market()
    broker, call = wire("01", venue=venue).log_on(), venue.new_class()[1]

    broker.ask(order("old", call, "43=Y|122=20010101-00:00:00"), "35=j|58=stale: *")
    broker.ask(order("recent", call, f"43=Y|122={now()}"), "150=0")
