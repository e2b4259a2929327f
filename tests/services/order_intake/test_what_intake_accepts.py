"""Whatever order-intake accepts, matching can read; and whatever it doesn't is refused with a short message."""

import json
import os
import tracemalloc
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from random import Random

import msgspec.inspect as shapes
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossbook.access.cursors import Cursors
from crossbook.log.reading import decode_input
from crossbook.messages.codec import encode
from crossbook.messages.commands import COMMANDS
from crossbook.messages.inputs import Request
from crossbook.messages.parsing import InputError, parse_batch, parse_command, parse_json
from crossbook.messages.values import Amount, Duration, Price, Time
from crossbook.order_intake.openapi.examples import EXAMPLES
from crossbook.order_intake.schedule import Hours
from tests.support.story import Story

SEEDS = range(int(os.environ.get("CROSSBOOK_SEEDS", "5")))

OFFSETS = st.sampled_from([0, 1, -1, 86_399, -86_399, -18_000]).map(lambda s: timezone(timedelta(seconds=s)))
EDGES = [datetime(1971, 1, 1, tzinfo=UTC), datetime(2199, 12, 31, 23, 59, 59, 999_999, tzinfo=UTC)]
MOMENTS = st.sampled_from(EDGES) | st.datetimes(*(edge.replace(tzinfo=None) for edge in EDGES))
CUSTOM = {
    Time: st.builds(lambda moment, offset: moment.replace(tzinfo=offset).isoformat(), MOMENTS, OFFSETS),
    Price: st.integers(-(10**6), 10**6) | st.decimals(-(10**6), 10**6, places=4).map("{:f}".format),
    Amount: st.integers(0, 10**13),
    Duration: st.integers(0, 86_400 * 10**6).map(lambda us: us / 10**6),
}


def values(shape):
    """Any JSON that the type's own limits allow, extremes included."""
    match shape:
        case shapes.StructType():
            required = {field.encode_name: values(field.type) for field in shape.fields if field.required}
            optional = {field.encode_name: values(field.type) for field in shape.fields if not field.required}
            return st.fixed_dictionaries(required, optional=optional)
        case shapes.UnionType():
            return st.one_of(*map(values, shape.types))
        case shapes.VarTupleType():
            return st.lists(values(shape.item_type), max_size=3)
        case shapes.StrType():
            return st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=shape.max_length)
        case shapes.IntType():
            return st.integers(shape.ge, shape.le)
        case shapes.LiteralType():
            return st.sampled_from(shape.values)
        case shapes.CustomType():
            return CUSTOM[shape.cls]
    return {shapes.BoolType: st.booleans(), shapes.NoneType: st.none(), shapes.DateType: st.dates().map(str)}[
        type(shape)
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_matching_reads_every_accepted_command_as_it_was_sent_and_can_fold_what_it_makes_of_it(name):
    venue = Story()

    @settings(max_examples=25, derandomize=True, deadline=None, database=None)
    @given(values(shapes.type_info(COMMANDS[name])))
    def check(fields):
        fields = {**fields, "type": name, "by": "MOD" if COMMANDS[name].supervisor_only else "01"}
        with suppress(InputError):
            (command,) = parse_batch(json.dumps([fields]).encode())
            request = Request.of(command, "MOD", "ticket")

            assert decode_input(encode(request)) == request
            accepted.append(venue.simulator.submit(command))

    accepted = []
    check()
    assert accepted
    venue.assert_log_gives_live_state()


@pytest.mark.parametrize("moment", ["1971-01-01T00:00:00Z", "1971-01-01T00:00:00.5+23:59", "2199-12-31T23:59:59-23:59"])
def test_a_time_whose_year_in_montreal_is_out_of_range_is_still_read(moment):
    fields = EXAMPLES[COMMANDS["open_manual_strategy"]] | {"type": "open_manual_strategy", "received_at": moment}
    request = Request.of(parse_command(fields), "MOD")

    assert decode_input(encode(request)) == request


@pytest.mark.parametrize(("key", "items"), [(40_000, 20_000), (500_000, 250_000), (900_000, 45_000)])
def test_naming_a_fault_takes_memory_in_proportion_to_the_body(key, items):
    body = b'{"%b":[%bNaN]}' % (b"k" * key, b"1," * items)
    tracemalloc.start()
    with pytest.raises(InputError) as error:
        parse_json(body)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < 20 * len(body)
    assert len(str(error.value)) < 300


PIECES = [
    b"NaN",
    b"1e999999999",
    b"-",
    b"\\ud800",
    b"\xff",
    b"\0",
    b"[" * 3000,
    b"{}",
    b'"',
    b",",
    b"9" * 5000,
    b"null",
]


def damaged(text, random):
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(text) + 1)
        text = (
            text[:start] + random.choice([*PIECES, b"", random.randbytes(1)]) + text[start + random.choice([0, 1, 5]) :]
        )
    return text


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_input_is_read_or_refused_with_a_short_message(seed):
    random, cursors = Random(seed), Cursors(bytes(32))
    bodies = [json.dumps([{"type": name, **EXAMPLES.get(kind, {})}]).encode() for name, kind in COMMANDS.items()]
    readers = [
        *((parse_batch, body) for body in bodies),
        (lambda text: cursors.open("events", text.decode(errors="replace")), cursors.seal("events", [1, 2]).encode()),
        (lambda text: Hours.parse(text[:200].decode(errors="replace"), ""), b"09:30-16:00"),
    ]
    refusals = []
    for read, sample in readers * 30:
        try:
            read(damaged(sample, random))
        except InputError as error:
            refusals.append(str(error))

    assert len(refusals) > len(readers)
    assert max(len(refusal.encode()) for refusal in refusals) < 1500
