"""What a drop copy is told of random days, in memory, against the log's own trades."""

from collections import Counter

import pytest

from crossbook.access.logins import Login
from crossbook.log.reading import stamped_events
from crossbook.order_gateway.blotter import Blotter
from crossbook.order_gateway.sail.firms import Firms
from crossbook.order_gateway.sail.follower import Follower
from crossbook.protocols.sail.messages import decode, encode
from tests.support.monkey import CODES, Monkey
from tests.support.story import DATES


def told_to(code, entries):
    """Its follower is saved and adopted every so often, as a snapshot would be."""
    login, told = Login("COPY", "SAIL", "drop_copy", participant=code), []
    follower = Follower(login, 1, blotter := Blotter(login), Firms(login))
    blotter.tell = follower.hear
    header = {"time": 0, "user_sequence": 0, "message_id": "", "gap": 0}
    follower.start(lambda message: told.append(decode(encode(header | message))))
    for number, entry in enumerate(entries):
        follower.apply(entry)
        if number % 50 == 0:
            follower.adopt(follower.save())
    return told


def fills_in(entries, code):
    """Those that still stand, each with its number in its instrument and day."""
    counts, today, fills = Counter(), None, {}
    for event in (event for entry in entries for event in stamped_events(entry)):
        match event["type"]:
            case "pre_opening_started" | "session_opened" if event["date"] != today:
                counts, today = Counter(), event["date"]
            case "strategy_listed" | "instrument_listed":
                counts[event["symbol"]] = 0
            case "trade":
                counts[event["symbol"]] += 1
                sides = [side for side, party in (("B", "buyer"), ("S", "seller")) if event[party] == code]
                fills[event["trade"]] = [(counts[event["symbol"]], side, event["quantity"]) for side in sides]
            case "trade_cancelled":
                del fills[event["trade"]]
    return Counter(fill for each in fills.values() for fill in each)


@pytest.mark.parametrize("seed", range(6))
def test_every_message_is_sound_and_the_fills_are_those_of_the_log(venue_in, seed):
    venue = venue_in(list(DATES)[seed % len(DATES)])
    venue.list_future("SXF basis", basis_trade_on_close=True)
    monkey = Monkey(venue, seed)
    for _ in range(800):
        venue.send(**(command := monkey.command()))
        venue.wait(86_400 if command["type"] == "close_session" else monkey.random.choice([0] * 9 + [1, 5, 31]))

    for code in CODES:
        told, fills = told_to(code, venue.entries), Counter()
        for message in told:
            assert message["group"], message
            assert message.get("instrument") != "" or message["type"] == "NP", message
            assert message.get("leg_number") != 0, message
            if message.get("trade_number"):
                change = 1 if message["type"] in ("NT", "NL") else -1
                fills[message["trade_number"], message["side"], message["quantity"]] += change
        assert fills == fills_in(venue.entries, code)
        assert {"KE", "NZ", "NG"} <= {message["type"] for message in told}
