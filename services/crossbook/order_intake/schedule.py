"""Opens and closes the market by the clock, in Montréal's time."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NoReturn, Self

from crossbook.access.callers import Caller
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.commands import CloseSession, Command, OpenSession
from crossbook.messages.parsing import InputError
from crossbook.messages.streams import matching_stream
from crossbook.messages.values import MOD, Time
from crossbook.order_intake.context import Context

_CALLER = Caller("schedule", "schedule", MOD)
_SATURDAY = 5


@dataclass(frozen=True)
class Schedule:
    opens: time
    closes: time
    holidays: frozenset[date]

    @classmethod
    def parse(cls, hours: str, holidays: str) -> Self:
        try:
            opens, closes = map(time.fromisoformat, hours.split("-"))
            if opens >= closes or opens.tzinfo or closes.tzinfo:
                raise ValueError
        except (ValueError, TypeError):
            raise InputError(f"CROSSBOOK_SCHEDULE: Expected hours such as 09:30-16:00, not {hours!r}") from None
        try:
            days = frozenset(map(date.fromisoformat, holidays.replace(",", " ").split()))
        except ValueError as error:
            raise InputError(f"CROSSBOOK_HOLIDAYS: Expected dates such as 2027-12-27,2027-12-28 ({error})") from None
        return cls(opens, closes, days)

    def is_open(self, now: datetime) -> bool:
        return now.weekday() < _SATURDAY and now.date() not in self.holidays and self.opens <= now.time() < self.closes

    def due(self, now: datetime, last_session: date | None, is_open: bool) -> Command | None:
        """A supervisor's early close stands. The ids make every copy of order-intake send the same command."""
        today = Time.of(datetime.combine(now.date(), self.opens, now.tzinfo)).to_trading_date()
        is_over = last_session is not None and (last_session, self.closes) <= (today, now.time())
        if is_open and is_over:
            # Today's date is in the id so that a session reopened after its close is closed again at midnight.
            return CloseSession(id=f"scheduled-close-{last_session}-on-{now.date()}")
        if not is_open and self.is_open(now) and (last_session is None or last_session < today):
            return OpenSession(id=f"scheduled-open-{now.date()}", date=today)
        return None


async def keep_schedule(schedule: Schedule, context: Context) -> NoReturn:
    """A command is sent until it is answered, since the session's record speaks for the first shard only."""
    answered, command = "", None
    while True:
        with suppress(Problem, DatabaseUnavailable):
            if isinstance(command, OpenSession) and not schedule.is_open(context.health.now().to_datetime()):
                command = None
            command = await _due(schedule, context) or command
            if command is not None and command.id != answered:
                await context.answers.to([command], _CALLER)
                answered = command.id
        await asyncio.sleep(1)


async def _due(schedule: Schedule, context: Context) -> Command | None:
    context.health.require(matching_stream(0))
    await context.tables.wait_until_fresh()
    now, session = context.health.now().to_datetime(), await context.tables.document("session", "")
    if session is None:
        return schedule.due(now, None, is_open=False)
    return schedule.due(now, date.fromisoformat(session["date"]), session["status"] == "open")
