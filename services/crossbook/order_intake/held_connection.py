"""A connection that stays open for as long as a reader of the feed does."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus
from typing import Final, NoReturn

from crossbook.access.callers import Caller
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.commands import CloseConnection, Command, OpenConnection
from crossbook.messages.values import Duration
from crossbook.submission.answers import Answers

#: If this process dies, matching drops the connection within this time.
LEASE_SECONDS: Final = 15
_RENEWAL_SECONDS: Final = LEASE_SECONDS / 3


@asynccontextmanager
async def holding_connection(answers: Answers, caller: Caller, name: str) -> AsyncIterator[None]:
    # The key isn't checked again, so that revoking it can't keep the connection from closing.
    keyless = caller._replace(digest="")
    (result,) = await answers.to([_lease(name)], caller)
    if result.refusal:
        raise Problem(HTTPStatus.UNPROCESSABLE_ENTITY, f"open_connection was refused, as {result.refusal}.")
    renewing = asyncio.create_task(_renew(answers, keyless, name))
    try:
        yield
    finally:
        renewing.cancel()
        await _try(answers, keyless, CloseConnection(connection=name))


def _lease(name: str) -> OpenConnection:
    return OpenConnection(connection=name, seconds=Duration.parse(LEASE_SECONDS))


async def _renew(answers: Answers, caller: Caller, name: str) -> NoReturn:
    while True:
        await asyncio.sleep(_RENEWAL_SECONDS)
        await _try(answers, caller, _lease(name))


async def _try(answers: Answers, caller: Caller, command: Command) -> None:
    """Whatever keeps a command from matching also lets the lease run out."""
    with suppress(Problem, DatabaseUnavailable):
        await answers.to([command], caller)
