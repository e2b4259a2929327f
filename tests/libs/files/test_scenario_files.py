"""Reading scenario files as people save them."""

import codecs
import json
import tempfile
import tracemalloc
from contextlib import suppress
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import fields

from crossbook.files.scenario import DEFAULT_START, MAX_LINE_LENGTH, read_scenario
from crossbook.messages.codec import encode
from crossbook.messages.commands import COMMANDS
from crossbook.messages.parsing import InputError, parse_command
from crossbook.rulebook.loading import load_rulebook
from crossbook.simulator.scenario import run_scenario
from tests.support.monkey import Monkey
from tests.support.story import event, rejected, trade

OPENING = """\
{"at":"2022-06-01T09:30:00-04:00","by":"MOD","type":"register_participant","code":"07","name":"Société"}
{"by":"MOD","type":"list_instrument","symbol":"X","product":"index_option","underlying":"X","expiry":"2022-06-17"}

{"by":"MOD","type":"open_session"}
"""
ORDER = '{"by":"07","type":"place_order","symbol":"X","side":"buy","quantity":1,"price":%s}'


def read(content):
    with read_scenario(BytesIO(content), "day.jsonl") as lines:
        return list(lines)


def run_after_opening(*lines):
    return list(run_scenario(read((OPENING + "\n".join(lines)).encode()), load_rulebook()))[4:]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, line_end):
    lines = read(OPENING.replace("\n", line_end).encode(encoding))

    assert lines == read(OPENING.encode())
    assert [line.number for line in lines] == [1, 2, 4]


@pytest.mark.parametrize(
    "content",
    [b"\n\n\xe9", b"\r\r\xe9", b"\r\n\r\n\xe9", codecs.BOM_UTF8 + b"\n\n\xe9", "\n\n".encode("utf-16") + b"\x00"],
)
def test_a_bad_byte_is_reported_on_its_own_line(content):
    with pytest.raises(InputError, match=r"day.jsonl, line 3: not valid UTF-"):
        read(content)


def test_a_json_number_is_the_decimal_that_was_written():
    assert run_after_opening(ORDER % "0.29", ORDER % "0.295") == [
        event("order_accepted", price="0.29", line=5),
        rejected("off_tick", line=6),
    ]


def test_a_deadline_fires_at_its_own_time_before_the_next_line_and_has_no_line():
    cross = '"symbol":"X","quantity":5,"price":"1.00","buy_account":"house","sell_account":"client"'

    assert run_after_opening(
        f'{{"by":"07","type":"place_cross","client_consent":true,{cross}}}',
        '{"at":"2022-06-01T13:45:00Z","type":"show_book","symbol":"X"}',
    )[2:] == [
        trade(5, "1.00", at="2022-06-01T09:30:01-04:00", line=None),
        event("cross_ended", line=None),
        event("book", at="2022-06-01T09:45:00-04:00", line=6, bids=[], asks=[]),
    ]


def test_lines_before_the_first_time_take_that_time():
    wait, timed = b'{"type":"wait"}\n', b'{"type":"wait","at":"2003-01-02T10:00:00-05:00"}\n'

    assert [str(line.at) for line in read(wait + timed + wait)] == ["2003-01-02T10:00:00-05:00"] * 3
    assert [line.at for line in read(wait)] == [DEFAULT_START]
    assert {str(line.at) for line in read(wait * 1000 + timed)} == {"2003-01-02T10:00:00-05:00"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_character_or_a_line_ending_may_be_split_between_two_reads(monkeypatch, encoding):
    content = OPENING.replace("\n", "\r\n").encode(encoding)
    whole = read(content)
    for size in range(4, 20):
        monkeypatch.setattr("crossbook.text._CHUNK_BYTES", size)
        assert read(content) == whole


def test_every_kind_of_command_runs_as_it_was_written(venue):
    monkey = Monkey(venue, 1)
    commands = [monkey.command() for _ in range(1000)]

    lines = read(b"\n".join(map(encode, commands)))

    assert [encode(line.action) for line in lines] == [encode(parse_command(each)) for each in commands]


def test_a_long_file_is_not_held_in_memory(monkeypatch):
    monkeypatch.setattr("crossbook.files.scenario._BYTES_IN_MEMORY", 1)
    source = BytesIO(f"{ORDER % 1}\n".encode() * 20_000)
    read(OPENING.encode())
    tracemalloc.start()
    try:
        with read_scenario(source, "day.jsonl") as lines:
            assert sum(1 for _ in lines) == 20_000
        assert tracemalloc.get_traced_memory()[1] < source.tell() / 2
    finally:
        tracemalloc.stop()


def test_a_file_with_no_line_endings_is_refused_before_much_is_read():
    source = BytesIO(b"x" * 100 * MAX_LINE_LENGTH)
    with pytest.raises(InputError, match="line 1: the line is longer"), read_scenario(source, "day.jsonl"):
        pass

    assert source.tell() < 2 * MAX_LINE_LENGTH


def test_a_temporary_file_that_cannot_be_written_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr("crossbook.files.scenario._BYTES_IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))

    with pytest.raises(InputError, match=r"day.jsonl can't be kept in a temporary file: .* Set TMPDIR"):
        read(OPENING.encode())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("[]", "Expected one command"),
        ('{"type":"wait"', "JSON is malformed"),
        ('{"type":"wait","at":"2022-06-01T09:29:59-04:00"}', "at: .* is earlier than the line before"),
        ('{"type":"wait","at":"2022-06-01T10:00:00"}', "at: Expected a time with an offset"),
        ('{"type":"wait","by":"07"}', ".*unknown field `by`"),
        ('{"type":"close_session"}', "by: Expected a participant's code"),
        ('{"type":"place_ordr","by":"07"}', "type: .*did you mean 'place_order'"),
        (ORDER % "0.12345", "price: Expected a price with at most 4 decimals"),
        (ORDER % "NaN", "price: Expected a finite number"),
        (ORDER % '1,"colour":"red"', ".*unknown field `colour`"),
        pytest.param("[" * 50_000, "JSON is nested", id="deep"),
        pytest.param("x" * 100_001, "the line is longer than", id="long"),
    ],
)
def test_an_error_gives_the_file_the_line_and_the_cause(line, cause):
    with pytest.raises(InputError, match=f"day.jsonl, line 5: {cause}"):
        read((OPENING + line).encode())


NAMES = sorted({"at", "type"} | {field.name for kind in COMMANDS.values() for field in fields(kind)})
ODD = ["null", "true", "-0", "1e400", "1e-400", "1e99999999999999999999", "9" * 5000, "NaN", "[]", "{}", "[{}]"]
ODD += ['"\\ud800"', '"\\u0000"', '"0001-01-01T00:00:00+23:59"', '"9999-12-31"', '"wait"', '"show_book"', '"1.10"']
VALUES = st.sampled_from(ODD) | st.integers().map(str) | st.text(max_size=5).map(json.dumps)
GOOD = [*filter(None, OPENING.splitlines()), ORDER % "1"]
# A repeated key replaces the first, so this spoils a good line one field at a time.
SPOILT = st.builds(
    lambda line, name, value: f'{line[:-1]},"{name}":{value}}}'.encode(),
    st.sampled_from(GOOD),
    st.sampled_from(["at", "type", "by", "id", "price", "quantity", "expiry"]) | st.sampled_from(NAMES),
    VALUES,
)
SPLICED = st.builds(
    lambda line, at, junk: line.encode()[:at] + junk + line.encode()[at:],
    st.sampled_from(GOOD),
    st.integers(0, 120),
    st.binary(max_size=4),
)


@settings(max_examples=500, deadline=None, derandomize=True, database=None)
@given(line=SPOILT | SPLICED, start=st.sampled_from([b"", OPENING.encode()]))
def test_any_file_gives_an_input_error_or_lines_that_run(line, start):
    lines = []
    with suppress(InputError):
        lines = read(start + line)

    events = [json.loads(encode(each)) for each in run_scenario(lines, load_rulebook())]
    assert {each["line"] for each in events} <= {each.number for each in lines}
