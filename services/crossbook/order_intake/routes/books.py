"""Books as they are, and for supervisors, as they were and how they got there."""

from typing import Annotated

from fastapi import Query, Response
from sqlalchemy import Text, cast, select

from crossbook.book.depth import Depth
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import Time
from crossbook.order_intake.openapi import Api
from crossbook.order_intake.problems import Problem
from crossbook.order_intake.routes.parameters import AnyKey, AppContext, Filter, ModKey, PathName, reply
from crossbook.query_tables import books
from crossbook.replay.history import Chapter, Subject, history
from crossbook.replay.merge import in_causal_order

MAX_CHAPTERS = 5000

api = Api("Books and history")


@api.route("GET", "/v1/books/{symbol:path}", "any key", Depth)
async def get_book(
    context: AppContext,
    caller: AnyKey,
    symbol: PathName,
    at: Annotated[str | None, Query(max_length=64, description="For MOD: a past time, with its offset.")] = None,
) -> Response:
    """The shown quantity at each price, best first. With `at`, the book as it stood then, from the log alone."""
    if at is not None:
        caller.require_mod()
        if past := await context.past.book(symbol, parse(at, Time, "at")):
            return reply(past)
        raise Problem(404, f"{symbol} was not listed at that time.")
    await context.tables.wait_until_fresh()
    rows = await context.tables.rows(select(cast(books.c.depth, Text)).where(books.c.symbol == symbol))
    if not rows:
        raise Problem(404, unknown_instrument(symbol).message)
    return Response(rows[0][0], media_type="application/json")


@api.route("GET", "/v1/history", "MOD", list[Chapter])
async def get_history(
    context: AppContext, caller: ModKey, order: Filter = None, trade: Filter = None, participant: Filter = None
) -> Response:
    """Every entry of the log about an order, a trade or a participant, with the commands and who entered them."""
    chapters = []
    async for chapter in history(lambda: in_causal_order(context.log), Subject(order, trade, participant)):
        chapters.append(chapter)
        if len(chapters) > MAX_CHAPTERS:
            raise InputError(f"That history has over {MAX_CHAPTERS:,} entries. Use `crossbook replay` for it.")
    return reply(chapters)
