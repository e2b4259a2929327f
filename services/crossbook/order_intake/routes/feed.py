"""The events that a caller may see: by the page, or live on a WebSocket."""

import asyncio
import re
from contextlib import AsyncExitStack, aclosing, suppress
from http import HTTPStatus
from typing import Annotated, Final, Literal, Self

from fastapi import Query, Response, WebSocket, WebSocketDisconnect
from msgspec import Meta, Raw, Struct

from crossbook.access.event_reader import EventReader
from crossbook.access.interest import Interest
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import Fields, encode
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.streams import FOLLOWERS
from crossbook.messages.values import Name
from crossbook.order_intake.context import Context
from crossbook.order_intake.feed import SlowReader, Subscription
from crossbook.order_intake.held_connection import holding_connection
from crossbook.order_intake.http.credentials import credentials_of
from crossbook.order_intake.http.errors import error_reply
from crossbook.order_intake.http.known_parameters import refuse_unknown_parameters
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.openapi.schemas import EventPage, FeedMessage
from crossbook.order_intake.queries import MAX_PAGE_BYTES
from crossbook.order_intake.routes.parameters import MAX_DEPTH, AnyKey, AppContext, Levels, context_of
from crossbook.runtime.telemetry import REFUSALS

#: A page ends after this many of the log's entries, however few of them the caller may see.
MAX_PAGE_ENTRIES: Final = 1_000_000
#: How many symbols a feed may name, and how many underlyings.
MAX_NAMED: Final = 500
#: The cursor that stands for the log's present end.
NOW: Final = "now"

_POLICY_VIOLATION: Final = 1008
_TRY_AGAIN_LATER: Final = 1013
_CURSOR_GONE: Final = 4410

api = Api("Events")


@api.route("GET", "/v1/events", "any key", EventPage)
async def list_events(
    context: AppContext,
    caller: AnyKey,
    cursor: Annotated[str | None, Query(max_length=1000, description="From a page or the feed; or `now`.")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
) -> Response:
    """Public events and your own, oldest first. MOD sees all, each with its `origin` in the log."""
    reader = await _reader(context, caller.viewer, cursor)
    items: list[Raw] = []
    size = 0
    # Alerts and credits follow a trade's answer by a moment, so the last page waits for them.
    for last_look in (False, True):
        if last_look:
            await context.tables.wait_for_followers(FOLLOWERS)
        async with aclosing(reader.events(MAX_PAGE_ENTRIES)) as events:
            async for event in events:
                if len(items) == limit or size >= MAX_PAGE_BYTES:
                    reader.put_back()
                    break
                items.append(Raw(encode(event)))
                size += len(items[-1])
        if not reader.at_end:
            break
    cursor = reader.cursor()
    return reply({"items": items, "next": None if reader.at_end else cursor, "cursor": cursor})


async def _reader(context: Context, viewer: str, cursor: str | None) -> EventReader:
    reader = EventReader(context.log, context.large, context.cursors, viewer)
    if cursor == NOW:
        await reader.skip_to_end()
    elif cursor:
        await reader.resume(cursor)
    return reader


class _Options(Struct):
    cursor: Annotated[str, Meta(max_length=1000)] = NOW
    connection: Name | None = None
    depth: Annotated[int, Meta(ge=1, le=MAX_DEPTH)] | None = None
    symbol: Annotated[list[Name], Meta(max_length=MAX_NAMED)] = []
    underlying: Annotated[list[Name], Meta(max_length=MAX_NAMED)] = []
    heartbeats: Literal["true", "false"] = "false"

    @classmethod
    def of(cls, socket: WebSocket) -> Self:
        refuse_unknown_parameters(socket, cls.__struct_fields__)
        given: Fields = {name: value for name, value in socket.query_params.items() if value or name != "cursor"}
        given |= {name: socket.query_params.getlist(name) for name in ("symbol", "underlying")}
        if re.fullmatch("[0-9]{1,9}", given.get("depth", "")):
            given["depth"] = int(given["depth"])
        return parse({name: value for name, value in given.items() if name != "as"}, cls)


_Names = Annotated[list[str] | None, Query(description="Only these instruments' books and events. It may be repeated.")]


@api.route("GET", "/v1/stream", "any key", FeedMessage, status=HTTPStatus.SWITCHING_PROTOCOLS)
async def follow_feed(
    caller: AnyKey,
    cursor: Annotated[str | None, Query(description="Resume after this message. By default, from now.")] = None,
    connection: Annotated[str | None, Query(description="A connection to hold open.")] = None,
    depth: Levels = None,
    symbol: _Names = None,
    underlying: _Names = None,
    heartbeats: Annotated[bool, Query(description="Send a `heartbeat` whenever the feed is quiet.")] = False,
) -> Response:
    """The live feed, which is a WebSocket. Each message is `subscribed`, an event or a book, and has a `cursor`."""
    raise Problem(426, "The feed is a WebSocket. Connect to this address with ws://.", {"Upgrade": "websocket"})


@api.router.websocket("/v1/stream")
async def stream(socket: WebSocket) -> None:
    context = context_of(socket)
    try:
        caller, options = await context.authenticator.admit(*credentials_of(socket)), _Options.of(socket)
        reader = await _reader(context, caller.viewer, options.cursor)
        listed = options.underlying and await context.tables.symbols_on(options.underlying)
        interest = Interest(options.depth, options.symbol, options.underlying, listed)
        async with AsyncExitStack() as held:
            held.enter_context(context.authenticator.usage(caller).following())
            if options.connection is not None:
                await held.enter_async_context(holding_connection(context.answers, caller, options.connection))
            heartbeats = options.heartbeats == "true"
            await _serve(socket, Subscription(context, socket, caller, reader, interest, heartbeats=heartbeats))
    except (Problem, InputError, DatabaseUnavailable) as error:
        await socket.send_denial_response(error_reply(error))


async def _serve(socket: WebSocket, subscription: Subscription) -> None:
    await socket.accept("bearer" if "bearer" in socket.scope["subprotocols"] else None)
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(subscription.run())
            while (await socket.receive())["type"] != "websocket.disconnect":
                pass
            raise WebSocketDisconnect
    except* (WebSocketDisconnect, RuntimeError):
        pass
    except* SlowReader:
        REFUSALS.labels("slow_reader").inc()
        await _close(socket, _TRY_AGAIN_LATER, "Too slow: resume from the cursor of the last message that you read.")
    except* DatabaseUnavailable:
        await _close(socket, _TRY_AGAIN_LATER, "The log is out of reach: resume from your last cursor.")
    except* Problem as problems:
        if any(getattr(problem, "status", 0) == HTTPStatus.GONE for problem in problems.exceptions):
            await _close(socket, _CURSOR_GONE, "The log has lost entries that this feed had passed. Start afresh.")
        else:
            await _close(socket, _POLICY_VIOLATION, "The key has been revoked.")


async def _close(socket: WebSocket, code: int, reason: str) -> None:
    with suppress(TimeoutError, RuntimeError, WebSocketDisconnect):
        async with asyncio.timeout(60):
            await socket.close(code, reason)
