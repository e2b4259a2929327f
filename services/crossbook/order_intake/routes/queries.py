"""The read routes that the query tables serve."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from sqlalchemy import ColumnElement, and_, func, or_, select

from crossbook.access.audience import RECORD_AUDIENCES
from crossbook.access.problems import Problem
from crossbook.messages.codec import Fields
from crossbook.messages.parsing import parse
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.streams import MAX_SHARDS, REGISTRY
from crossbook.messages.values import MOD, Time
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi import records as r
from crossbook.order_intake.openapi import schemas as s
from crossbook.order_intake.openapi.document import Access, Api, Operation
from crossbook.order_intake.queries import AnyRow, AnySelect, Paging, field, naming
from crossbook.order_intake.routes.parameters import AnyKey, AppContext, Filter, PathName
from crossbook.query_tables import Kind, books, holdings, items, orders, records, trades

api = Api("Queries")

Cursor = Annotated[str | None, Query(max_length=1000, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=1000)]


async def _paging(
    caller: AnyKey, cursor: Cursor = None, limit: Limit = 100, sort: Literal["oldest", "newest"] = "oldest"
) -> Paging:
    return Paging(caller.viewer, cursor, limit, sort == "newest")


Pages = Annotated[Paging, Depends(_paging)]


def _equal(*pairs: tuple[ColumnElement[Any], str | None]) -> list[ColumnElement[bool]]:
    return [column == value for column, value in pairs if value is not None]


def _owner(viewer: str) -> str | None:
    return None if viewer == MOD else viewer


@api.route("GET", "/v1/orders", "any key", s.Page[r.OrderRecord])
async def list_orders(
    context: AppContext,
    paging: Pages,
    symbol: Filter = None,
    status: Literal["open", "filled", "cancelled"] | None = None,
    participant: Filter = None,
) -> Response:
    """Your orders in the book, past and present. MOD sees everyone's."""
    viewer = _owner(paging.viewer)
    owner, c = orders.c.participant, orders.c
    query = select(orders).where(*_equal((owner, viewer), (owner, participant), (c.symbol, symbol), (c.status, status)))
    return reply(await context.tables.page("order", query, c.position, items.order, paging))


async def _latest(
    context: Context,
    kind: str,
    query: AnySelect,
    position: ColumnElement[int],
    to_item: Callable[[AnyRow], Fields],
    viewer: str,
    missing: str,
) -> Response:
    page = await context.tables.page(kind, query, position, to_item, Paging(viewer, None, 1, newest_first=True))
    if not page["items"]:
        raise Problem(404, missing)
    return reply(page["items"][0])


@api.route("GET", "/v1/orders/{order:path}", "any key", r.OrderRecord)
async def get_order(context: AppContext, caller: AnyKey, order: PathName) -> Response:
    """Your latest order with this id. MOD adds `?as=` to name the participant."""
    query = select(orders).where(orders.c.id == order, *_equal((orders.c.participant, _owner(caller.viewer))))
    missing = f"You have no order {order}."
    return await _latest(context, "order", query, orders.c.position, items.order, caller.viewer, missing)


def _moment(name: str, description: str) -> Any:
    return Query(alias=name, max_length=64, description=description, json_schema_extra={"format": "date-time"})


def _fills(order: str, viewer: str) -> ColumnElement[bool]:
    """Nobody but MOD can ask about another's order, which would show whose a trade was."""
    sides = [
        and_(trades.c.event[f"{side}_order"].astext == order, *_equal((party, _owner(viewer))))
        for side, party in (("buy", trades.c.buyer), ("sell", trades.c.seller))
    ]
    return or_(*sides)


@api.route("GET", "/v1/trades", "any key", s.Page[r.TradeRecord])
async def list_trades(
    context: AppContext,
    paging: Pages,
    symbol: Filter = None,
    mine: bool = False,
    order: Filter = None,
    start: Annotated[str | None, _moment("from", "Only trades at this time or later. It has an offset.")] = None,
    end: Annotated[str | None, _moment("to", "Only trades before this time.")] = None,
) -> Response:
    """The tape, cancelled trades included. Your own trades also show your order and the counterparty."""
    query = select(trades).where(*_equal((trades.c.symbol, symbol)))
    if mine:
        query = query.where(or_(trades.c.buyer == paging.viewer, trades.c.seller == paging.viewer))
    if order is not None:
        query = query.where(_fills(order, paging.viewer))
    if start is not None:
        # No row's position is below its time's, which lets the index skip what came before.
        first = parse(start, Time, "from")
        query = query.where(trades.c.at >= first.to_datetime(), trades.c.position >= first * MAX_SHARDS)
    if end is not None:
        query = query.where(trades.c.at < parse(end, Time, "to").to_datetime())
    return reply(await context.tables.page("trade", query, trades.c.position, items.trade, paging))


@api.route("GET", "/v1/trades/{trade}", "any key", r.TradeRecord)
async def get_trade(context: AppContext, caller: AnyKey, trade: PathName) -> Response:
    """One trade, as the tape shows it."""
    query, missing = select(trades).where(trades.c.trade == trade), f"There is no trade {trade}."
    return await _latest(context, "trade", query, trades.c.position, items.trade, caller.viewer, missing)


@api.route("GET", "/v1/positions", "any key", s.Page[r.PositionRecord])
async def list_positions(
    context: AppContext, paging: Pages, symbol: Filter = None, participant: Filter = None
) -> Response:
    """Your open positions in what is listed. Strategies count as their legs, and cancelled trades not at all."""
    c = holdings.c
    own = _equal((c.participant, _owner(paging.viewer)), (c.participant, participant), (c.symbol, symbol))
    query = select(holdings).where(c.quantity != 0, *own)
    return reply(await context.tables.page("position", query, c.position, items.position, paging))


_IS_LISTED = field("status") != "delisted"
_INSTRUMENTS = (
    select(records, func.coalesce(books.c.volume, 0).label("volume"), books.c.last_price)
    .outerjoin(books, and_(books.c.symbol == records.c.name, _IS_LISTED))
    .where(records.c.kind == "instrument")
)


@api.route("GET", "/v1/instruments", "any key", s.Page[r.InstrumentRecord])
async def list_instruments(
    context: AppContext, paging: Pages, underlying: Filter = None, product: Filter = None, delisted: bool = False
) -> Response:
    """What is listed, strategies included, with the day's volume. `delisted` adds what no longer is."""
    named = _equal((field("underlying"), underlying), (field("product"), product))
    query = _INSTRUMENTS.where(*named, *([] if delisted else [_IS_LISTED]))
    return reply(await context.tables.page("instrument", query, records.c.position, items.instrument, paging))


@api.route("GET", "/v1/instruments/{symbol:path}", "any key", r.InstrumentRecord)
async def get_instrument(context: AppContext, caller: AnyKey, symbol: PathName) -> Response:
    """The latest instrument or strategy with this symbol, even if it has been delisted."""
    query, missing = _INSTRUMENTS.where(records.c.name == symbol), unknown_instrument(symbol).message
    return await _latest(context, "instrument", query, records.c.position, items.instrument, caller.viewer, missing)


@api.route("GET", "/v1/participants", "any key", s.Page[r.ParticipantRecord])
async def list_participants(context: AppContext, paging: Pages) -> Response:
    """Your own record. MOD sees everyone's."""
    query = select(records).where(records.c.kind == "participant", *naming(paging.viewer))
    return reply(await context.tables.page("participant", query, records.c.position, lambda row: row.document, paging))


def _records(kind: Kind, access: Access) -> Callable[..., Awaitable[Response]]:
    async def endpoint(context: AppContext, caller: AnyKey, paging: Pages, status: Filter = None) -> Response:
        if access == "MOD":
            caller.require_mod()
        # Filtering on a field that the caller can't see would show it.
        hidden = paging.viewer != MOD and "status" in RECORD_AUDIENCES[kind].hideable
        query = select(records).where(records.c.kind == kind, *_equal((field("status"), None if hidden else status)))
        query = query.where(*naming(paging.viewer))
        return reply(await context.tables.page(kind, query, records.c.position, lambda row: row.document, paging))

    return endpoint


_LISTS: list[tuple[str, Kind, Access, object, str]] = [
    ("firm-orders", "firm_order", "any key", s.Page[r.FirmOrderRecord], "Your firm orders. MOD sees everyone's."),
    ("crosses", "cross", "any key", s.Page[r.CrossRecord], "Your crosses and prearranged trades, and their progress."),
    ("requests", "request", "any key", s.Page[r.RequestRecord], "The desk's requests on your behalf. MOD sees all."),
    ("calls", "call", "any key", s.Page[r.CallRecord], "The requests put to you as a market maker, with deadlines."),
    (
        "stock-instructions",
        "stock_instruction",
        "MOD",
        s.Page[r.StockInstructionRecord],
        "Manual strategies' stock legs.",
    ),
]
for _name, _kind, _access, _returns, _description in _LISTS:
    api.add(
        Operation("GET", f"/v1/{_name}", _access, _returns),
        _records(_kind, _access),
        name=f"list_{_name.replace('-', '_')}",
        description=_description,
    )


@api.route("GET", "/v1/session", "any key", s.Session)
async def get_session(context: AppContext, caller: AnyKey) -> Response:
    """The stage that the market is in, for which date and under which edition."""
    await context.tables.wait_until_fresh()
    session = await context.tables.document("session", "") or {"status": "closed", "date": None, "edition": None}
    return reply(s.Session(session["status"], session["date"], session["edition"], context.health.now(), caller.viewer))


@api.route("GET", "/v1/strategy-quota", "any key", s.Quota)
async def get_strategy_quota(context: AppContext, caller: AnyKey) -> Response:
    """How many more strategies you may create today. MOD adds `?as=` to name the participant."""
    tables = context.tables
    await tables.wait_for_followers([REGISTRY])
    await tables.wait_until_fresh()
    rule = (await context.edition_in_force()).strategies
    setting = await tables.document("quota", caller.viewer) or await tables.document("quota", "")
    quota = 0 if rule is None else setting["quota"] if setting else rule.daily_quota
    session, usage = await tables.document("session", ""), await tables.document("quota_used", caller.viewer)
    used = usage["used"] if session and usage and usage["date"] == session["date"] else 0
    return reply(s.Quota(caller.viewer, quota, used, max(0, quota - used)))
