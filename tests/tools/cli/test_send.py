"""`crossbook send`, on a scenario that is longer than a batch."""

import json
from itertools import count, islice

import pytest

from crossbook.cli.sender import Sender, connection
from crossbook.files.scenario import Line
from crossbook.messages.parsing import MAX_BATCH, parse_command
from crossbook.messages.values import Time
from tests.support.live import json_lines
from tests.support.story import CALL, buy


@pytest.fixture(scope="module")
def venue(up_for_module):
    return up_for_module()


def bid(id):
    return {"type": "place_order", "by": "01", "id": id, **buy(1, CALL, "0.05")}


@pytest.mark.parametrize("speed", [None, 1])
def test_lines_are_read_only_as_they_are_sent(venue, speed):
    numbers = count(1)
    lines = (Line(number, Time(0), parse_command(bid(f"{speed}-{number}"))) for number in islice(numbers, 10_000))

    with connection(venue.folder, None, None) as client:
        first = next(event for event in Sender(client).play(lines, speed) if "line" in event)

    assert (first["type"], first["line"]) == ("order_accepted", 1)
    assert next(numbers) <= MAX_BATCH + 2


def test_an_id_that_comes_again_in_a_later_batch_has_its_own_line(venue):
    commands = [*(bid(f"again-{number}") for number in range(MAX_BATCH)), bid("again-0")]
    events = json_lines(venue.cli("send", "-", input="\n".join(map(json.dumps, commands))).stdout)

    assert [(event["type"], event["line"]) for event in events if event["type"] in ("order_accepted", "repeated")] == [
        *(("order_accepted", line) for line in range(1, MAX_BATCH + 1)),
        ("repeated", MAX_BATCH + 1),
    ]
