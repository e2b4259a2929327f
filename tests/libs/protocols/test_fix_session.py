"""The session's rules, with no server behind them."""

import time

import pytest

from crossbook.protocols.fix.dictionary import dictionary_of
from crossbook.protocols.fix.framing import Framer, Oversized, enclose, encode, split
from crossbook.protocols.fix.heartbeats import Heartbeats
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing
from crossbook.protocols.fix.session import ASK_AGAIN_US, MAX_HELD_BYTES, LogOut, Resend, Session
from tests.support.fix import FIX_42, FIX_44, Encoder, frame, now

ORDER = "35=D|11=a|55=X|54=1|38=1|40=1"
LONG_AGO = "20010101-00:00:00"


class Peer(Encoder):
    def __init__(self, version=FIX_44):
        super().__init__("DESK", version)
        self.session = Session(dictionary_of(version), "CROSSBOOK", "DESK", expected=1)

    def says(self, message, later_us=0):
        """The steps that follow, with a business message as its number."""
        data = message if isinstance(message, bytes) else self.encode(message)
        steps = self.session.receive(data, time.time_ns() // 1000 + later_us)
        return [step.number if isinstance(step, Message) else step for step in steps]


@pytest.fixture
def peer():
    return Peer()


def asks_from(number):
    return Outgoing("2", {7: number, 16: 0})


@pytest.mark.parametrize(
    ("message", "reason", "tag"),
    [
        ("35=0|9999=x", 0, 9999),
        ("35=D|11=a|55=X|54=1|40=1", 1, 38),
        ("35=0|43=Y", 1, 122),
        ("35=0|55=X", 2, 55),
        ("35=1|112=", 4, 112),
        (f"{ORDER}|59=Z", 5, 59),
        (f"{ORDER}|44=+1", 6, 44),
        ("35=*", 11, None),
        (f"{ORDER}|40=2", 13, 40),
        (f"{ORDER}|57=X", 14, 57),
        (f"{ORDER}|78=2|79=A", 16, 78),
    ],
)
@pytest.mark.parametrize("version", [FIX_42, FIX_44])
def test_a_reject_names_the_fault_and_its_tag_and_uses_up_the_number(version, message, reason, tag):
    (reject,) = (peer := Peer(version)).says(message)

    assert (reject.type, reject.body[45], reject.body.get(371)) == ("3", 1, tag)
    assert reject.body.get(373) == (None if version == FIX_42 and reason > 11 else reason)
    assert peer.says(ORDER) == [2]


@pytest.mark.parametrize(
    ("header", "reason"), [("49=ELSE", 9), ("56=ELSE", 9), (f"52={LONG_AGO}", 10), ("43=Y|122=20990101-00:00:00", 10)]
)
def test_a_wrong_name_or_time_ends_the_session_even_if_the_body_lacks_a_tag(peer, header, reason):
    reject, end = peer.says(f"35=D|{header}|11=a")

    assert (reject.body[373], end) == (reason, LogOut(awaits_reply=True))


def test_a_reject_turns_the_route_round(peer):
    assert peer.says("35=0|115=CLIENT|55=X")[0].header == {128: "CLIENT"}


def test_a_garbled_message_is_ignored_and_its_number_is_still_expected(peer):
    good = peer.encode(ORDER)
    header = [(34, 1), (49, "DESK"), (52, now()), (56, "CROSSBOOK")]
    garbled = [
        good.replace(b"11=a", b"11=b"),
        frame(FIX_44, [*header, (35, 0)]),
        frame(FIX_44, [(35, 0), *header, ("x", 1)]),
    ]

    assert [peer.says(each) for each in (*garbled, good)] == [[], [], [], [1]]


def test_a_gap_is_asked_for_once_and_again_only_if_it_lasts(peer):
    assert [peer.says(f"{ORDER}|34={number}") for number in (3, 4)] == [[asks_from(1)], []]
    assert peer.says(f"{ORDER}|34=5", later_us=ASK_AGAIN_US + 1_000_000) == [asks_from(1)]
    assert peer.says("35=4|34=1|123=Y|36=3") == [3, 4, 5]


def test_a_resend_request_and_a_logout_are_answered_even_when_they_come_early(peer):
    assert peer.says("35=2|34=5|7=2|16=0") == [Resend(2, 0), asks_from(1)]
    assert peer.says("35=5|34=6") == [LogOut()]


def test_what_is_held_is_bounded_and_the_rest_is_taken_when_it_is_resent(peer):
    large = f"{ORDER}|58={'x' * (MAX_HELD_BYTES // 5)}"
    for number in range(2, 10):
        peer.says(f"{large}|34={number}")

    assert peer.says(ORDER) == [1, 2, 3, 4, 5]
    assert peer.says(f"{large}|34=6|43=Y|122={LONG_AGO}") == [6]


def test_a_low_number_ends_the_session_unless_it_is_marked_as_a_duplicate(peer):
    peer.says(ORDER)

    assert peer.says(f"{ORDER}|34=1|43=Y|122={LONG_AGO}") == []
    assert peer.says(f"{ORDER}|34=1") == [LogOut("MsgSeqNum too low, expecting 2 but received 1")]


def test_a_sequence_reset_ignores_its_own_number_and_never_goes_back(peer):
    assert peer.says("35=4|34=99|36=7") == []
    assert peer.says("35=4|34=0|36=3")[0].body[373] == 5
    assert peer.says(f"{ORDER}|34=7") == [7]


def test_another_version_ends_the_session(peer):
    assert peer.says(Peer(FIX_42).encode("35=0")) == [LogOut("Incorrect BeginString", awaits_reply=True)]


def test_silence_is_met_by_a_heartbeat_one_test_request_and_then_the_end():
    heartbeats = Heartbeats()
    due = [heartbeats.due(10, second, sent=0, heard=0) for second in (9.9, 10, 12, 23.9, 24)]

    assert due == [None, "heartbeat", "test", None, "close"]
    assert Heartbeats().due(0, 1e9, sent=0, heard=0) is None


def test_raw_data_may_hold_the_separator():
    assert split(frame(FIX_42, [(35, "A"), (95, 6), (96, "a\x0110=b"), (98, 0)]))[-2:] == [
        ("96", "a?10=b"),
        ("98", "0"),
    ]


@pytest.mark.parametrize("size", [0, 254, 255, 256, 3000])
def test_a_checksum_is_the_sum_of_the_bytes_however_large_they_are(size):
    message = enclose(b"FIX.4.4", b"35=0\x0158=" + b"\xff" * size + b"\x01")

    assert message.endswith(b"10=%03d\x01" % (sum(message[:-7]) % 256))
    assert split(message)[-1] == ("58", "?" * size)


def test_a_value_may_hold_an_equals_sign_but_a_field_cannot_lack_one():
    assert split(enclose(b"FIX.4.4", b"35=0\x0158=1=2\x01"))[-1] == ("58", "1=2")
    assert split(enclose(b"FIX.4.4", b"35=0\x0158=1=2\x013\x01")) is None


def test_no_value_can_end_its_field():
    assert encode({58: "é\x0135=5\n", 382: [{375: "\x01"}]}) == b"58=??35=5?\x01382=1\x01375=?\x01"


def test_a_message_is_refused_for_its_length_before_it_has_all_come():
    (framer := Framer(1000)).feed(b"8=FIX.4.4\x019=1001\x01")

    with pytest.raises(Oversized):
        framer.next()
