"""What a route is given, and how it replies."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Final

from fastapi import Depends, Path, Query, Request
from starlette.requests import HTTPConnection

from crossbook.access.callers import Caller
from crossbook.messages.values import MAX_NAME_LENGTH, PRINTABLE_PATTERN
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.credentials import credentials_of


def context_of(connection: HTTPConnection) -> Context:
    context: Context = connection.app.state.context
    return context


async def _context(request: Request) -> Context:
    return context_of(request)


async def _any_key(request: Request) -> AsyncIterator[Caller]:
    authenticator = context_of(request).authenticator
    caller = await authenticator.admit(*credentials_of(request))
    async with authenticator.usage(caller).querying():
        yield caller


async def _mod_key(request: Request) -> Caller:
    caller = await context_of(request).authenticator.admit(*credentials_of(request))
    caller.require_mod()
    return caller


AppContext = Annotated[Context, Depends(_context)]
AnyKey = Annotated[Caller, Depends(_any_key)]
ModKey = Annotated[Caller, Depends(_mod_key)]

#: Names in a URL are held to the same limits as in a body.
NAME: dict[str, Any] = {"min_length": 1, "max_length": MAX_NAME_LENGTH, "pattern": PRINTABLE_PATTERN}
PathName = Annotated[str, Path(**NAME)]
Filter = Annotated[str | None, Query(**NAME)]
MAX_DEPTH: Final = 1_000_000
Levels = Annotated[int | None, Query(ge=1, le=MAX_DEPTH, description="How many prices of each side. By default all.")]
