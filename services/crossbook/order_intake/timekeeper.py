"""Keeps the schedule: sends each stage's command when its time comes."""

import asyncio
import hashlib
from contextlib import suppress
from datetime import date
from typing import Final, NoReturn

from crossbook.access.callers import Caller
from crossbook.access.cursors import Cursors
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.commands import CloseSession, Command
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import MOD
from crossbook.order_intake.context import Context
from crossbook.order_intake.schedule import Draw, Schedule

_CALLER: Final = Caller("schedule", "schedule", MOD)
_LOOK_SECONDS: Final = 1


def secret_draw(cursors: Cursors) -> Draw:
    """From the venue's own key, which every copy has and no caller does."""
    return lambda day: int(hashlib.sha256(cursors.seal("opening", [day.toordinal()]).encode()).hexdigest(), 16)


async def keep_schedule(schedule: Schedule, context: Context) -> NoReturn:
    """A command is sent until it is answered, since the session's record speaks for the first shard only."""
    answered, command = "", None
    while True:
        with suppress(Problem, DatabaseUnavailable):
            if not isinstance(command, CloseSession) and schedule.day_at(context.health.now()) is None:
                command = None
            command = await _due(schedule, context) or command
            if command is not None and command.id != answered:
                await context.answers.to([command], _CALLER)
                answered = command.id
        await asyncio.sleep(_LOOK_SECONDS)


async def _due(schedule: Schedule, context: Context) -> Command | None:
    context.health.require(matching_stream(0))
    await context.tables.wait_until_fresh()
    now, session = context.health.now(), await context.tables.document("session", "")
    if session is None:
        return schedule.due(now, None, "closed")
    return schedule.due(now, date.fromisoformat(session["date"]), session["status"])
