"""From a caller's commands to their results."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Final

from crossbook.access.callers import Caller
from crossbook.messages import commands as c
from crossbook.messages.codec import stamped
from crossbook.messages.events import rejection
from crossbook.messages.refusal import Refusal
from crossbook.messages.streams import REGISTRY, SURVEILLANCE, VAULT
from crossbook.runtime.telemetry import LATENCY, REFUSALS
from crossbook.submission.answer_text import Result
from crossbook.submission.dispatcher import Dispatcher
from crossbook.submission.health import Health
from crossbook.submission.outcomes import Outcome, Outcomes
from crossbook.submission.routing import Router

#: Commands that another service must finish before the next one of their batch is sent.
FINISHED_BY: Final[dict[type[c.Command], str]] = {
    c.PlaceFirmOrder: VAULT,
    c.DefineStrategy: REGISTRY,
    c.SetStrategyQuota: REGISTRY,
    c.ReportConsecutiveTrades: SURVEILLANCE,
    c.ReviewAlert: SURVEILLANCE,
}


class Answers:
    """`confirm` raises if a caller's key has been revoked. It is asked before each sending."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        outcomes: Outcomes,
        router: Router,
        health: Health,
        confirm: Callable[[Caller], Awaitable[None]],
    ) -> None:
        self._dispatcher, self._outcomes, self._router, self._health = dispatcher, outcomes, router, health
        self._confirm = confirm

    async def to(self, commands: list[c.Command], caller: Caller) -> list[Result]:
        """The result is that of sending the commands one by one, though runs of them travel together."""
        began = time.perf_counter()
        for command in commands:
            caller.sign(command)
        results: list[Result] = []
        together: list[tuple[int, c.Command]] = []
        for command in commands:
            service, shard = FINISHED_BY.get(type(command)), self._router.at_a_glance(command)
            if service is not None:
                self._health.require(service)
            if shard is not None:
                together.append((shard, command))
            if shard is None or service is not None:
                results += [Result([outcome]) for outcome in await self._send(together, caller)]
                together = []
            if shard is None:
                results.append(await self._send_alone(command, caller))
        results += [Result([outcome]) for outcome in await self._send(together, caller)]
        _count(results, time.perf_counter() - began)
        return results

    async def _send(self, routed: list[tuple[int, c.Command]], caller: Caller) -> list[Outcome]:
        """Shards don't affect each other, so each gets its commands at the same time."""
        by_shard: dict[int, list[c.Command]] = {}
        for shard, command in routed:
            by_shard.setdefault(shard, []).append(command)
        sendings = [self._send_to(shard, commands, caller) for shard, commands in by_shard.items()]
        if len(sendings) <= 1:
            return await sendings[0] if sendings else []
        results = dict(zip(by_shard, map(iter, await asyncio.gather(*sendings)), strict=True))
        return [next(results[shard]) for shard, _ in routed]

    async def _send_alone(self, command: c.Command, caller: Caller) -> Result:
        """A command for every shard stands if any took it. If none did, one that knows its subject gives the reason."""
        try:
            shards = await self._router.look_up(command)
        except Refusal as refusal:
            return Result([], stamped(rejection(command.by, command.id, refusal), self._health.now()))
        outcomes = await self._send([(shard, command) for shard in shards], caller)
        taken = [outcome for outcome in outcomes if outcome.refusal is None]
        return Result(taken or [min(outcomes, key=lambda outcome: str(outcome.refusal).startswith("unknown_"))])

    async def _send_to(self, shard: int, commands: list[c.Command], caller: Caller) -> list[Outcome]:
        return await self._outcomes.of(await self._dispatcher.decide(shard, commands, caller, self._confirm))


def _count(results: list[Result], seconds: float) -> None:
    counted = [result for result in results if not (result.outcomes and result.outcomes[0].is_secret)]
    if counted:
        LATENCY.observe(seconds)
    for result in counted:
        if reason := result.refusal:
            REFUSALS.labels(reason).inc()
