"""`crossbook decode`"""

import pytest

from crossbook.protocols.fix.framing import enclose
from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.sail import messages as sail
from crossbook.protocols.sail.framing import frame
from tests.support.live import crossbook, json_lines

HEARTBEAT = {"sequence": 7, "type": "V", "time": "20220301093000000000", "at": "093000"}
LOGGED_ON = {"type": "TK", "day": "0001", "last_user_sequence": 0}
QUOTE = enclose(b"FIX.4.2", b"35=i\x01295=2\x01299=a\x01299=b\x01")
CAPTURES = {
    "hsvf": (hsvf.encode(HEARTBEAT), HEARTBEAT),
    "sail": (frame(sail.encode(LOGGED_ON)), LOGGED_ON),
    "fix": (QUOTE, {"8": "FIX.4.2", "9": "23", "35": "i", "295": "2", "299": ["a", "b"]}),
}


def decode(tmp_path, content, *options):
    (tmp_path / "capture").write_bytes(content)
    return crossbook("decode", tmp_path / "capture", *options)


@pytest.mark.parametrize("protocol", CAPTURES)
@pytest.mark.parametrize("written", [bytes, lambda message: message.hex().encode() + b"\n"], ids=["raw", "hex"])
def test_the_protocol_is_told_from_the_bytes_however_many_there_are(tmp_path, protocol, written):
    message, values = CAPTURES[protocol]

    result = decode(tmp_path, written(message) * 5000)

    assert (result.returncode, json_lines(result.stdout)) == (0, [values] * 5000)


@pytest.mark.parametrize("protocol", CAPTURES)
def test_a_message_that_is_cut_short_is_named_after_the_others_are_printed(tmp_path, protocol):
    message, values = CAPTURES[protocol]

    result = decode(tmp_path, message + message[:-3])

    assert (result.returncode, json_lines(result.stdout)) == (2, [values])
    assert "capture, message 2: the input ends before it does" in result.stderr


def test_a_fix_log_is_read_from_standard_input():
    log = f"09:30:00 IN {QUOTE.decode().replace(chr(1), '|')}\n"

    assert json_lines(crossbook("decode", input=log * 2).stdout) == [CAPTURES["fix"][1]] * 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"symbol,price", "pass --protocol"),
        (b"\xd4\xc3\xb2\xa1rest", "is a packet capture"),
        (hsvf.encode(HEARTBEAT).hex().encode() + b"0", "odd number of hex digits"),
        (b"\x020000000007V short\x03", "where its layout has 38"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, cause):
    result = decode(tmp_path, content)

    assert result.returncode == 2
    assert cause in result.stderr
