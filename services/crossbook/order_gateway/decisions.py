"""Sending a login's commands until their outcomes are known, and what of an outcome only its sender is told."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Final

from crossbook.access.callers import Caller
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.log.reading import decode_events, event_filter
from crossbook.messages import commands as c
from crossbook.messages import events as e
from crossbook.messages.refusal import Refusal, failed
from crossbook.messages.streams import matching_stream
from crossbook.order_gateway.context import Context
from crossbook.runtime.leadership import RETRY_SECONDS
from crossbook.submission.answer_text import Result
from crossbook.submission.answers import FINISHED_BY
from crossbook.submission.health import KAFKA, POSTGRES

_WORTH_RETRYING: Final = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT)
_tells_the_sender: Final = event_filter([e.Rejected, e.QuoteRefused, e.StrategyDefined, e.OrderCancelled])


@dataclass
class Decision:
    """Changes to orders are left out, as they are reported from the log."""

    refusal: Refusal | None = None
    refused_quotes: dict[int, Refusal] = field(default_factory=dict)
    strategy: e.StrategyDefined | None = None
    cancelled: int = 0


def missing_for(context: Context, commands: Sequence[c.Command]) -> str | None:
    """A part that is down, and that these commands need. Asked before they are first sent, when they can be refused."""
    if not (missing := context.health.missing):
        return None
    needed = {POSTGRES, KAFKA}
    for command in commands:
        symbol = None if getattr(command, "connection", None) else getattr(command, "symbol", None)
        shards = range(context.shards) if symbol is None else [context.listings.shard_of(symbol) or 0]
        needed.update(map(matching_stream, shards), [FINISHED_BY.get(type(command), "")])
    return next((part for part in missing if part in needed), None)


async def until_known(context: Context, commands: list[c.Command], caller: Caller) -> list[Result]:
    """A command that may have been taken is never refused. Sent again with its id, it takes effect once."""
    while True:
        try:
            results = await context.answers.to(commands, caller)
        except Problem as problem:
            if problem.status not in _WORTH_RETRYING:
                raise
        except DatabaseUnavailable:
            pass
        else:
            context.authenticator.usage(caller).charge_bytes(sum([result.size for result in results]), len(results))
            return results
        await asyncio.sleep(RETRY_SECONDS)


async def decision_of(context: Context, result: Result) -> Decision:
    if (rejection := result.rejection) is not None:
        return Decision(Refusal(rejection["reason"], rejection["message"]))
    decision = Decision(failed() if result.refusal else None)
    for entry in (entry for outcome in result.outcomes for entry in outcome.entries):
        events = await context.large.events(entry)
        for event in decode_events(events) if _tells_the_sender(events) else ():
            match event:
                case e.Rejected():
                    decision.refusal = Refusal(event.reason, event.message)
                case e.QuoteRefused():
                    decision.refused_quotes[event.entry] = Refusal(event.reason, event.message)
                case e.StrategyDefined():
                    decision.strategy = event
                case e.OrderCancelled():
                    decision.cancelled += 1
    return decision
