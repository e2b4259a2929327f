"""What a reader makes of the messages on its topic, and when it must turn to the log."""

from random import Random
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from crossbook.messages.streams import SURVEILLANCE, VAULT, matching_stream
from crossbook.runtime import announcer
from crossbook.runtime.bus import Committed, Inbox
from crossbook.runtime.history import HistoryLost
from crossbook.runtime.tail import Tail
from crossbook.runtime.topics import follower_topic
from tests.simulation import fakes, virtual_time
from tests.support.story import CALL, buy, sell

MATCHING = matching_stream(0)


@pytest.fixture
def entries(venue):
    """Matching's entries: the set-up, and then resting orders and four that trade, one of them with 30 others."""
    for quantity in (1, 1, 30, 1):
        for _ in range(quantity):
            venue.order("01", sell(1, CALL, "1.00"))
        venue.order("02", buy(quantity, CALL, "1.00"))
    return [entry for entry in venue.entries if entry.stream == MATCHING]


def heard(entries, topic, after):
    """The entries that a reader is given on its way to the end, and whether it read any from the log."""

    async def listen():
        database, inbox = fakes.Database(fakes.Luck(Random(0), rate=0), shards=1), Inbox(fakes.VENUE)
        database.streams[MATCHING], log, reads = entries, fakes.Log(database), []
        read, tail = log.read, Tail(log, {MATCHING: after})
        log.read = lambda *arguments: reads.append(arguments) or read(*arguments)
        bus = SimpleNamespace(publish=lambda to, payload: to == topic and inbox.put(payload))

        announcer.Announcer(bus, fakes.VENUE, MATCHING).announce(entries[after:])
        given = await tail.advance(await inbox.take(0))
        while tail.positions[MATCHING] < len(entries):
            given += await tail.advance([])
        return given, bool(reads)

    return virtual_time.run(listen())


def first_trade(entries):
    return next(entry.seq for entry in entries if b'"type":"trade"' in bytes(entry.events))


def test_a_follower_gets_only_its_own_entries_and_reaches_the_end_without_the_log(entries):
    after = first_trade(entries) - 1
    orders = [entry for entry in entries[after:] if b'"type":"order_' in bytes(entry.events)]

    assert heard(entries, follower_topic(MATCHING, SURVEILLANCE), after) == (orders, False)
    assert heard(entries, follower_topic(MATCHING, VAULT), after) == ([], False)


@pytest.mark.parametrize(("limit", "needs_the_log"), [(16_000, False), (5_000, True)])
def test_a_large_commit_is_split_and_an_entry_too_large_for_any_message_is_read(
    entries, monkeypatch, limit, needs_the_log
):
    monkeypatch.setattr(announcer, "MAX_MESSAGE_BYTES", limit)
    after = first_trade(entries)

    assert heard(entries, MATCHING, after) == (entries[after:], needs_the_log)


def test_a_fork_that_overtakes_a_reader_between_two_checks_is_noticed(entries):
    async def listen():
        database = fakes.Database(fakes.Luck(Random(0), rate=0), shards=1)
        database.streams[MATCHING] = entries[:10]
        tail = Tail(fakes.Log(database), {MATCHING: 10})
        await tail.advance([])
        forked = [replace(entry, hash=f"other {entry.seq}") for entry in entries[8:12]]
        database.streams[MATCHING] = entries[:8] + forked
        await tail.advance([Committed(fakes.VENUE, MATCHING, 8, 12, forked, forked[-1].hash)])

    with pytest.raises(HistoryLost):
        virtual_time.run(listen())


def test_a_gathered_message_that_repeats_the_live_topic_costs_no_query(entries):
    def message(after, seq):
        return Committed(fakes.VENUE, MATCHING, after, seq, entries[after:seq], entries[seq - 1].hash)

    async def listen():
        database = fakes.Database(fakes.Luck(Random(0), rate=0), shards=1)
        database.streams[MATCHING] = entries[:10]
        tail = Tail(log := fakes.Log(database), {MATCHING: 10})
        await tail.advance([])
        database.streams[MATCHING] = entries
        await tail.advance([message(10, 11), message(11, 12)])
        log.hashes = None
        return await tail.advance([message(10, 13)])

    assert virtual_time.run(listen()) == [entries[12]]
