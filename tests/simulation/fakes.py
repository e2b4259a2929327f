"""A database and a broker in memory, which fail in every way that the runtime's ports allow."""

import asyncio
from collections import Counter
from itertools import count

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Head
from crossbook.log.lease import STALE_SECONDS
from crossbook.log.ports import Identity, WriterStatus
from crossbook.messages.streams import REPORTING, all_streams, sources_of
from crossbook.messages.values import SECOND_US, Time
from crossbook.runtime.bus import Inbox
from tests.simulation.virtual_time import now
from tests.support.story import morning_of

VENUE = "simulated"
_START = morning_of("2022-03-01")


def true_time():
    return Time(_START + int(now() * SECOND_US))


class Luck:
    """Every choice comes from one seed. `rate` is the chance of each fault, and `seen` counts those that struck."""

    def __init__(self, random, rate):
        self.random, self.rate, self.seen = random, rate, Counter()

    def strikes(self, fault, weight=1.0):
        struck = self.random.random() < self.rate * weight
        self.seen[fault] += struck
        return struck


class Database:
    def __init__(self, luck, shards):
        self.luck, self.identity = luck, Identity(VENUE, shards)
        self.streams = {stream: [] for stream in all_streams(shards)}
        self.by_source, self.holders, self.beats, self.snapshots = {}, {}, {}, {}
        self.down_until = 0
        self.sessions = count()

    def restart(self, seconds):
        self.holders.clear()
        self.down_until = now() + seconds


class Log:
    """One process's view of the database. A frozen process stands still at its next call."""

    def __init__(self, database):
        self.database, self.identity = database, database.identity
        self.frozen_until = 0

    async def trip(self):
        await asyncio.sleep(max(self.database.luck.random.uniform(0, 0.004), self.frozen_until - now()))
        if now() < self.database.down_until or self.database.luck.strikes("failed statement", 0.05):
            raise DatabaseUnavailable("simulated")

    async def heads(self):
        await self.trip()
        return {stream: entries[-1].head if entries else Head() for stream, entries in self.database.streams.items()}

    async def read(self, stream, after, limit=7, *, abridged=False):
        await self.trip()
        entries = self.database.streams[stream][after : after + min(limit, 7)]
        return [entry.abridged() for entry in entries] if abridged else entries

    async def fetch(self, places, *, abridged=False):
        if places:
            await self.trip()
        entries = [entry for stream, seq in places for entry in self.database.streams[stream][seq - 1 : seq]]
        return {entry.place: entry.abridged() if abridged else entry for entry in entries}

    async def hashes(self, places):
        return {place: entry.hash for place, entry in (await self.fetch(places)).items()}

    async def following(self, stream, source):
        await self.trip()
        return self.database.by_source.get((stream, source))

    async def last_sources(self, stream):
        await self.trip()
        handled = dict(entry.source for entry in self.database.streams[stream] if entry.source)
        return dict.fromkeys(sources_of(stream, self.identity.shards), 0) | handled

    async def writers(self):
        await self.trip()
        statuses = {
            name: WriterStatus(lease.holds and not lease.stale, true_time() - at, *beat)
            for name, (lease, at, *beat) in self.database.beats.items()
        }
        return statuses | {REPORTING: WriterStatus(True, 0, "not simulated", {})}

    async def try_lease(self, name):
        await self.trip()
        holders = self.database.holders
        if name not in holders:
            holders[name] = Lease(self, name)
            return holders[name]
        if holders[name].stale:
            self.database.luck.seen["eviction"] += 1
            del holders[name]
        return None

    async def load_snapshot(self, name, stream, up_to):
        await self.trip()
        found = self.database.snapshots.get(name)
        if found and self.database.luck.strikes("unreadable snapshot", 3):
            return found[0], found[1][:-9]
        return found

    async def save_snapshot(self, name, head, state):
        await self.trip()
        self.database.snapshots[name] = head, state


class Lease:
    def __init__(self, log, name):
        self.log, self._database, self._name = log, log.database, name
        self._session, self._heard = next(log.database.sessions), now()

    @property
    def holds(self):
        return self._database.holders.get(self._name) is self

    @property
    def stale(self):
        return now() - self._heard > STALE_SECONDS

    async def _trip(self):
        await self.log.trip()
        if not self.holds:
            raise DatabaseUnavailable("the session has ended")

    async def append(self, entries):
        await self._trip()
        database = self._database
        for entry in entries:
            assert entry.seq == len(database.streams[self._name]) + 1, "a writer skipped or reused a number"
            assert (self._name, entry.source) not in database.by_source, "a writer handled a source twice"
            database.streams[self._name].append(entry)
            if entry.source:
                database.by_source[self._name, entry.source] = entry
        await self._trip()
        if database.luck.strikes("commit of unknown outcome", 0.5):
            raise DatabaseUnavailable("the connection was cut")

    async def beat(self, subscription, positions, clock):
        await self._trip()
        self._heard = now()
        named = subscription and f"{self._session} {subscription}"
        self._database.beats[self._name] = self, true_time(), named, dict(positions), clock

    async def release(self):
        if self.holds:
            del self._database.holders[self._name]


class Broker:
    def __init__(self, luck):
        self.luck, self.buses = luck, []

    def carry(self, topic, payload):
        luck = self.luck
        for bus in self.buses:
            if topic in bus.topics and bus.subscription and not luck.strikes("drop"):
                for _ in range(1 + luck.strikes("repeat")):
                    delay = luck.random.uniform(0, 6 if luck.strikes("delay") else 0.003)
                    asyncio.get_running_loop().call_later(delay, bus.inbox.put, payload)
                if luck.strikes("garbage"):
                    bus.inbox.put(payload[: len(payload) // 2])


class Bus:
    def __init__(self, broker, topics):
        self.inbox, self.topics = Inbox(VENUE), topics
        self._broker, self._connections = broker, count(1)
        self._connect()
        broker.buses.append(self)

    def publish(self, topic, payload):
        if self.subscription:
            self._broker.carry(topic, payload)

    def disconnect(self, seconds):
        if self.subscription:
            self.subscription = None
            self.inbox.wake()
            asyncio.get_running_loop().call_later(seconds, self._connect)

    def close(self):
        self._broker.buses.remove(self)

    def _connect(self):
        self.subscription = str(next(self._connections))
        self.inbox.wake()
