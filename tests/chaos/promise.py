"""The promise, checked against a log: what was answered is there as it was answered, and nothing happened twice."""

from collections import Counter, defaultdict
from decimal import Decimal

import msgspec

from crossbook.access.audience import view_events
from crossbook.log.reading import decode_events, stamped_events
from crossbook.messages.streams import is_matching, recipients
from tests.support.hsvf import decoded, replayed
from tests.support.live import eventually


def trades_in(entries):
    events = (event for entry in entries if is_matching(entry.stream) for event in stamped_events(entry))
    return [event for event in events if event["type"] == "trade"]


def repeats_in(entries):
    """How many commands were sent again after they had been committed."""
    return sum(bytes(entry.events).startswith(b'[{"type":"repeated"') for entry in entries)


def check_promise(entries, answered, other_orders=None):
    """`answered` pairs each command, sent with a MOD key, with its answer. `other_orders` are by sender and id."""
    decisions = _decisions(entries)
    following = {(entry.stream, entry.source): entry for entry in entries if entry.source}
    for command, answer in answered:
        name = command["by"], command["id"]
        assert name in decisions, f"{name} was answered, and isn't in the log"
        streams = [entry.stream for entry in decisions[name]]
        assert len(streams) == len(set(streams)), f"{name} was decided twice"
        if len(streams) == 1:
            recorded = view_events(_outcome(decisions[name][0], following), "MOD")
            assert answer["events"] == recorded, f"{name} was answered {answer}, but the log has {recorded}"
        else:
            assert command["by"] == "MOD", f"{name} was decided by several shards"
    commands = {(command["by"], command["id"]): command for command, _ in answered}
    _check_trades(trades_in(entries), commands | (other_orders or {}))


def _decisions(entries):
    decisions = defaultdict(list)
    for entry in entries:
        command = (msgspec.json.decode(entry.input) or {}).get("command")
        if command and not repeats_in([entry]):
            decisions[command["by"], command["id"]].append(entry)
    return decisions


def _outcome(entry, following):
    events = stamped_events(entry)
    for stream in recipients(entry.stream, decode_events(entry.events), awaited_only=True):
        events += _outcome(following[stream, entry.place], following)
    return events


def _check_trades(trades, commands):
    assert len({trade["trade"] for trade in trades}) == len(trades), "two trades have one id"
    filled = Counter()
    for trade in trades:
        filled[trade["buyer"], trade["buy_order"], trade["symbol"], "buy"] += trade["quantity"]
        filled[trade["seller"], trade["sell_order"], trade["symbol"], "sell"] += trade["quantity"]
    for (by, id, symbol, _), quantity in filled.items():
        ordered = commands[by, id]["quantity"]
        assert quantity <= ordered, f"{by}'s order {id} for {ordered} traded {quantity} of {symbol}"


def check_feed(venue, trades, heard):
    """After the close, HSVF has each trade once, and no number was ever sent with other bytes than it has now."""
    eventually(lambda: decoded(replayed(venue, "05")[-1:])[0]["type"] == "U")
    stored = replayed(venue, "05")
    records = decoded(stored)
    assert [record["sequence"] for record in records] == list(range(1, len(records) + 1))
    prints = [(record["volume"], Decimal(record["price"])) for record in records if record["type"][0] == "C"]
    assert sorted(prints) == sorted((trade["quantity"], Decimal(trade["price"])) for trade in trades)
    assert set(heard.records) <= set(stored)
    return (
        f"HSVF has {len(stored):,} records of depth, and the {len(heard.records):,} heard by UDP have the same bytes."
    )
