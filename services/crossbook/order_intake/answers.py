"""From a caller's commands to their answers."""

import asyncio
import time
from collections.abc import Sequence
from typing import Final, Literal, Self

from msgspec import Struct

from crossbook.log.entry import Entry
from crossbook.log.reading import stamped_events
from crossbook.messages import commands as c
from crossbook.messages.codec import Fields, stamped
from crossbook.messages.events import rejection
from crossbook.messages.refusal import Refusal
from crossbook.messages.streams import REGISTRY, SAID_BY_EVERY_SHARD, SURVEILLANCE, VAULT
from crossbook.order_intake.audience import is_for_the_vault, view_events
from crossbook.order_intake.callers import Caller
from crossbook.order_intake.gateway import Gateway
from crossbook.order_intake.health import Health
from crossbook.order_intake.outcomes import Outcomes, leads_elsewhere
from crossbook.order_intake.routing import Router
from crossbook.runtime.clock import wall_clock
from crossbook.runtime.telemetry import LATENCY, REFUSALS

#: Commands that another service must finish before the next one of their batch is sent.
FINISHED_BY: Final[dict[type[c.Command], str]] = {
    c.PlaceFirmOrder: VAULT,
    c.DefineStrategy: REGISTRY,
    c.SetStrategyQuota: REGISTRY,
    c.ReportConsecutiveTrades: SURVEILLANCE,
    c.ReviewAlert: SURVEILLANCE,
}


class Answer(Struct):
    """`schemas.Answer`, with its events already in their JSON form."""

    status: Literal["accepted", "rejected"]
    events: list[Fields]

    @classmethod
    def of(cls, outcome: list[Fields], viewer: str) -> Self:
        return cls("rejected" if refusal_in(outcome) else "accepted", view_events(outcome, viewer))


def refusal_in(events: list[Fields]) -> Fields | None:
    for event in events:
        if event["type"] == "rejected":
            return event
    return None


def _merged(outcomes: Sequence[list[Fields]]) -> list[Fields]:
    """A command for every shard stands if any took it. What they all say alike is said once."""
    accepted = [events for events in outcomes if not refusal_in(events)] or outcomes[:1]
    first, *others = accepted
    said = [{**event, "at": None} for event in first if event["type"] in SAID_BY_EVERY_SHARD]
    return first + [event for events in others for event in events if {**event, "at": None} not in said]


class Answers:
    def __init__(self, gateway: Gateway, outcomes: Outcomes, router: Router, health: Health) -> None:
        self._gateway, self._outcomes, self._router, self._health = gateway, outcomes, router, health

    async def to(self, commands: list[c.Command], caller: Caller) -> list[Answer]:
        """The result is that of sending the commands one by one, though runs of them travel together."""
        began = time.perf_counter()
        for command in commands:
            caller.sign(command)
        outcomes: list[list[Fields]] = []
        together: list[tuple[int, c.Command]] = []
        for command in commands:
            service, shard = FINISHED_BY.get(type(command)), self._router.at_a_glance(command)
            if service is not None:
                self._health.require(service)
            if shard is not None:
                together.append((shard, command))
            if shard is None or service is not None:
                outcomes += await self._send(together, caller)
                together = []
            if shard is None:
                outcomes.append(await self._send_alone(command, caller))
        outcomes += await self._send(together, caller)
        if not all(map(is_for_the_vault, outcomes)):
            LATENCY.observe(time.perf_counter() - began)
        return [_answer(events, caller) for events in outcomes]

    async def _send(self, routed: list[tuple[int, c.Command]], caller: Caller) -> list[list[Fields]]:
        """Shards don't affect each other, so each gets its commands at the same time."""
        by_shard: dict[int, list[c.Command]] = {}
        for shard, command in routed:
            by_shard.setdefault(shard, []).append(command)
        sendings = [self._send_to(shard, commands, caller) for shard, commands in by_shard.items()]
        if len(sendings) <= 1:
            return await sendings[0] if sendings else []
        results = dict(zip(by_shard, map(iter, await asyncio.gather(*sendings)), strict=True))
        return [next(results[shard]) for shard, _ in routed]

    async def _send_alone(self, command: c.Command, caller: Caller) -> list[Fields]:
        try:
            shards = await self._router.look_up(command)
        except Refusal as refusal:
            return [stamped(rejection(command.by, command.id, refusal), wall_clock())]
        return _merged(await self._send([(shard, command) for shard in shards], caller))

    async def _send_to(self, shard: int, commands: list[c.Command], caller: Caller) -> list[list[Fields]]:
        entries = await self._gateway.decide(shard, commands, caller.key_id, caller.holder)
        return [
            await self._whole(entry) if leads_elsewhere(entry.events) else stamped_events(entry) for entry in entries
        ]

    async def _whole(self, entry: Entry) -> list[Fields]:
        return [event for part in await self._outcomes.of(entry) for event in stamped_events(part)]


def _answer(events: list[Fields], caller: Caller) -> Answer:
    answer = Answer.of(events, caller.viewer)
    if answer.status == "rejected" and not is_for_the_vault(events) and (refusal := refusal_in(events)):
        REFUSALS.labels(refusal["reason"]).inc()
    return answer
