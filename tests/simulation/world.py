"""The real writers and the real order-intake, less its HTTP, as tasks over the fakes."""

import asyncio
import json
from contextlib import asynccontextmanager
from functools import cache

from crossbook.access.callers import Caller
from crossbook.access.large_entries import LargeEntries
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.parsing import parse_command
from crossbook.messages.streams import is_matching, shard_of_group
from crossbook.messages.values import MOD, Time
from crossbook.rulebook.loading import load_rulebook
from crossbook.runtime.clock import VenueClock
from crossbook.runtime.leadership import keep_trying
from crossbook.runtime.topics import intake_topics, writer_topics
from crossbook.runtime.writer import Writer
from crossbook.simulator.machines import new_machine
from crossbook.submission.answer_text import answer_text
from crossbook.submission.answers import Answers
from crossbook.submission.dispatcher import Dispatcher
from crossbook.submission.health import Health
from crossbook.submission.outcomes import Outcomes
from crossbook.submission.routing import Router
from tests.simulation import fakes

_rulebook = cache(load_rulebook)


class Directory:
    """Stands for the query tables. A symbol starts with its underlying's three letters."""

    def __init__(self, shards):
        self._shards = shards

    async def shard_of_symbol(self, symbol, *, listed_only=False):
        return shard_of_group(symbol[:3], self._shards)


class Process:
    """It starts again, with nothing in memory, some time after each crash."""

    def __init__(self, world, name, topics, skew_us):
        self.world, self.name, self.topics = world, name, topics
        self.skew_us = skew_us
        self.log = self.bus = self._crash = None

    def new_clock(self):
        """Its host's clock is off by `skew_us`, which a test may change."""
        return VenueClock(lambda: Time(fakes.true_time() + self.skew_us), fakes.true_time)

    async def live(self):
        while True:
            self.log, self.bus = fakes.Log(self.world.database), fakes.Bus(self.world.broker, self.topics)
            self._crash = asyncio.get_running_loop().create_future()
            async with asyncio.TaskGroup() as tasks:
                work = tasks.create_task(self.work())
                seconds = await self._crash
                work.cancel()
            self.bus.close()
            await asyncio.sleep(seconds)

    def crash(self, seconds):
        if not self._crash.done():
            self._crash.set_result(seconds)

    def freeze(self, seconds):
        self.log.frozen_until = fakes.now() + seconds


class WriterProcess(Process):
    async def work(self):
        rulebook = _rulebook("2022") if is_matching(self.name) else None
        await Writer(
            self.name, new_machine, self.log, self.bus, rulebook, snapshot_every=15, clock=self.new_clock()
        ).run()


class IntakeProcess(Process):
    _serving = None

    async def work(self):
        await keep_trying(self._serve)

    async def _serve(self):
        shards, health = self.log.identity.shards, Health(self.log, self.bus, self.new_clock)
        self.health, large = health, LargeEntries(self.log)
        dispatcher = Dispatcher(self.log, self.bus, health, large)
        await dispatcher.start()
        outcomes, router = Outcomes(self.log, dispatcher, health, large), Router(shards, Directory(shards))
        answers = Answers(dispatcher, outcomes, router, health, confirm=lambda caller: asyncio.sleep(0))
        async with asyncio.TaskGroup() as tasks:
            self._serving = tasks, answers, large
            tasks.create_task(health.run())
            try:
                await dispatcher.run()
            finally:
                self._serving = None

    async def call(self, commands, key):
        """The answers, or None for a 503, a 504 or a broken connection."""
        if self._serving is None:
            return None
        tasks, answers, large = self._serving
        request = tasks.create_task(_answer(answers, large, commands, key))
        await asyncio.wait([request])
        return None if request.cancelled() else request.result()


async def _answer(answers, large, commands, key):
    try:
        # A key that is named after a participant is that participant's.
        results = await answers.to(list(map(parse_command, commands)), Caller(key, key if key.isdigit() else MOD, MOD))
        return json.loads(b"".join([piece async for piece in answer_text(results, MOD, large, as_array=True)]))
    except (Problem, DatabaseUnavailable):
        return None


class World:
    def __init__(self, luck, shards=1, intakes=1, standbys=(), skew_us=0):
        self.luck, self.database, self.broker = luck, fakes.Database(luck, shards), fakes.Broker(luck)
        self.answered = []
        streams = list(self.database.streams)

        def process(kind, name, topics):
            return kind(self, name, topics, luck.random.randint(-skew_us, skew_us))

        self.writers = [
            process(WriterProcess, stream, writer_topics(stream, shards)) for stream in (*streams, *standbys)
        ]
        self.intakes = [process(IntakeProcess, "order-intake", intake_topics(shards)) for _ in range(intakes)]

    @asynccontextmanager
    async def running(self, at_most_seconds=600):
        async with asyncio.timeout(at_most_seconds), asyncio.TaskGroup() as tasks:
            lives = [tasks.create_task(process.live()) for process in (*self.writers, *self.intakes)]
            await asyncio.sleep(0.001)
            yield self
            for life in lives:
                life.cancel()

    async def send(self, commands, key="a key"):
        """Sends the same commands, to any copy of order-intake, until they are answered."""
        while (answers := await self.luck.random.choice(self.intakes).call(commands, key)) is None:  # noqa: ASYNC110
            await asyncio.sleep(0.3)
        self.answered += zip(commands, answers, strict=True)
        return answers

    def holder(self, stream):
        lease = self.database.holders[stream]
        return next(process for process in self.writers if process.log is lease.log)

    @property
    def entries(self):
        return [entry for entries in self.database.streams.values() for entry in entries]
