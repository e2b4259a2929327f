"""Books as they are, and for supervisors, as they were and how they got there."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Final

from fastapi import Query, Response
from msgspec import Raw
from sqlalchemy import Text, cast, select

from crossbook.access.problems import Problem
from crossbook.book.depth import Depth
from crossbook.messages.codec import encode
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import Time
from crossbook.order_intake.book_text import to_depth
from crossbook.order_intake.http.replies import reply, reply_text
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.queries import MAX_PAGE_BYTES
from crossbook.order_intake.routes.parameters import AnyKey, AppContext, Filter, Levels, ModKey, PathName
from crossbook.query_tables import books
from crossbook.replay.history import Chapter, Subject, history
from crossbook.replay.merge import in_causal_order

MAX_CHAPTERS: Final = 5000
#: For the routes that read the log from its start.
LOG_READING_SECONDS: Final = 25

api = Api("Books and history")


@asynccontextmanager
async def _reading_the_log() -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(LOG_READING_SECONDS):
            yield
    except TimeoutError:
        limit = f"This route reads the log for {LOG_READING_SECONDS} seconds at most"
        raise InputError(f"{limit}, which wasn't enough. Use `crossbook replay`.") from None


@api.route("GET", "/v1/books/{symbol:path}", "any key", Depth)
async def get_book(
    context: AppContext,
    caller: AnyKey,
    symbol: PathName,
    at: Annotated[str | None, Query(max_length=64, description="For MOD: a past time, with its offset.")] = None,
    depth: Levels = None,
) -> Response:
    """The shown quantity at each price, best first. With `at`, which takes a MOD key, the book as it stood then."""
    if at is not None:
        caller.require_mod()
        async with _reading_the_log():
            if past := await context.past.book(symbol, parse(at, Time, "at")):
                return reply_text(to_depth(encode(past).decode(), depth))
        raise Problem(404, f"{symbol} was not listed at that time.")
    await context.tables.wait_until_fresh()
    rows = await context.tables.rows(select(cast(books.c.depth, Text)).where(books.c.symbol == symbol))
    if not rows:
        raise Problem(404, unknown_instrument(symbol).message)
    return reply_text(to_depth(rows[0][0], depth))


@api.route("GET", "/v1/history", "MOD", list[Chapter])
async def get_history(
    context: AppContext, caller: ModKey, order: Filter = None, trade: Filter = None, participant: Filter = None
) -> Response:
    """Every entry of the log about an order, a trade or a participant, with the commands and who entered them."""
    chapters, size = [], 0
    async with _reading_the_log():
        async for chapter in history(lambda: in_causal_order(context.log), Subject(order, trade, participant)):
            chapters.append(Raw(encode(chapter)))
            if len(chapters) > MAX_CHAPTERS or (size := size + len(chapters[-1])) > MAX_PAGE_BYTES:
                limit = f"{MAX_CHAPTERS:,} entries or {MAX_PAGE_BYTES:,} bytes"
                raise InputError(f"That history has over {limit}. Use `crossbook replay` for it.")
    return reply(chapters)
