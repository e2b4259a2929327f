"""HSVF's and SAIL's bytes."""

import random
from contextlib import suppress

import pytest

from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.hsvf.values import ENCODINGS
from crossbook.protocols.sail import messages as sail
from crossbook.protocols.sail.framing import Framer, frame
from crossbook.protocols.sola.ids import base_36
from crossbook.protocols.sola.layouts import FILLER, Malformed
from docs.generate_layouts import PAGES, regenerate


def random_values(layout, draw):
    def value(field):
        digits = draw.randrange(10 ** min(3, field.width - 1))
        if field.code[0] == "A":
            return "".join(draw.choices("AB c%", k=field.width)).rstrip()
        return digits if field.code[0] in "NQ" else draw.choice([None, f"{digits}", f"-1.{digits % 100:02}"])

    values = {field.name: value(field) for field in layout.fields if field.name != FILLER}
    if layout.repeated:
        entries = [random_values(layout.repeated, draw) for _ in range(draw.randint(0, 4))]
        values |= {layout.fields[-1].name: len(entries), layout.repeats: entries}
    return values


def hsvf_record(type, draw):
    return random_values(hsvf.header_of(type), draw) | {"type": type} | random_values(hsvf.BODIES[type], draw)


def sail_message(type, draw):
    return {"type": type} | random_values(sail.LAYOUTS[type], draw)


CODECS = pytest.mark.parametrize(
    ("codec", "layouts", "make"), [(hsvf, hsvf.BODIES, hsvf_record), (sail, sail.LAYOUTS, sail_message)]
)


@CODECS
def test_every_type_reads_back_as_it_was_written(codec, layouts, make):
    draw = random.Random(1)
    messages = [make(type, draw) for type in layouts for _ in range(10)]

    assert [codec.decode(codec.encode(message)) for message in messages] == messages


@CODECS
def test_a_damaged_message_is_read_or_named_as_malformed(codec, layouts, make):
    draw, read = random.Random(2), 0
    for _ in range(10_000):
        damaged = bytearray(codec.encode(make(draw.choice(list(layouts)), draw)))
        place = draw.randrange(len(damaged))
        damaged[place : place + draw.choice([0, 1, 1, 1, 5])] = draw.choice(
            [b"", b" ", b"-", b"_", b"Z", b"\xb2", b"9"]
        )
        with suppress(Malformed):
            message = codec.decode(bytes(damaged))
            read += 1
            assert message["type"] not in layouts or codec.decode(codec.encode(message)).keys() == message.keys()
    assert 1000 < read < 9000


def test_a_trade_has_the_bytes_of_its_layout():
    key = {"exchange": "Q", "root": "XYZ", "month": "R", "strike": "47.5000", "year": 31, "day": 7}
    terms = {"volume": 12, "price": "0.125", "change": "-0.05", "marker": "D", "trade_number": 3, "auction": ""}

    record = hsvf.encode({"sequence": 41, "type": "C", "time": "20310602093000000001", **key, **terms})

    assert (
        record
        == b"\x020000000041C 20310602093000000001QXYZ   R0475000431070000001200001253-00000052D00000003      \x03"
    )


@pytest.mark.parametrize(
    ("code", "width", "value", "written", "read"),
    [
        ("P", 8, "-0.4000", "0004000E", "-0.4000"),
        ("P", 8, "1290.5000", "12905003", "1290.500"),
        ("P", 8, "1000000.00", "10000000", "1000000"),
        ("P", 8, "1234.5678", "0000000 ", None),
        ("R", 5, "250000", "2500Y", "250000"),
        ("S", 9, "-0.024", "-00000243", "-0.024"),
        ("T", 8, "TT=01", "TT=01   ", "TT=01"),
        ("Q", 5, 120_575, "1205C", 120_500),
        ("Q", 2, 100, "1C", 100),
        ("Q", 2, 10**12, "9J", 9 * 10**9),
        ("A", 4, "é\x03abc", "??ab", "??ab"),
    ],
)
def test_a_value_that_is_too_long_gives_way_as_the_protocol_says(code, width, value, written, read):
    assert (ENCODINGS[code].write(value, width), ENCODINGS[code].read(written)) == (written, read)


def test_a_record_of_an_unknown_type_is_given_as_text():
    assert hsvf.decode(b"\x020000000007ZZwhatever\x03") == {"sequence": 7, "type": "ZZ", "text": "whatever"}


def test_a_datagram_has_whole_records_and_at_most_a_thousand_bytes():
    records = [b"\x02" + b"x" * size + b"\x03" for size in (498, 498, 1, 996, 600)]

    assert list(hsvf.datagrams(b"".join(records))) == [b"".join(records[:2]), *records[2:]]


def test_sail_frames_are_padded_and_read_a_byte_at_a_time():
    messages, framer, read = [b"TK000100000000", b"abc", b"abcd", b""], Framer(), []
    assert frame(messages[0]) == b"\x0e\0\0\0TK000100000000\x03 "

    for byte in b"".join(map(frame, messages)):
        framer.feed(bytes([byte]))
        read += iter(framer.next, None)

    assert (read, framer.unread) == (messages, b"")


@pytest.mark.parametrize(("data", "cause"), [(b"GET /", "may have 65,536 bytes"), (b"\2\0\0\0TKxx", "0x03 doesn't")])
def test_a_bad_sail_frame_is_named(data, cause):
    framer = Framer()
    framer.feed(data)

    with pytest.raises(Malformed, match=cause):
        framer.next()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_has_the_codecs_layouts(page):
    text = page.read_text(encoding="utf-8")

    assert regenerate(text) == text, "run `python -m docs.generate_layouts`"


def test_ids_count_in_base_36_until_their_width_is_full():
    assert [base_36(number, 2) for number in (1, 35, 36, 1295, 1296)] == ["01", "0Z", "10", "ZZ", None]
