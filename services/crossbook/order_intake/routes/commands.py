"""The write routes: a batch of any commands, and one route for each."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any, Final

from fastapi import Depends, Query, Request, Response

from crossbook.access.callers import Caller
from crossbook.access.problems import Problem
from crossbook.access.usage import Usage
from crossbook.files.instruments import read_instruments
from crossbook.files.options import DateOrder, DecimalMark, TableOptions, pairs
from crossbook.messages import commands as c
from crossbook.messages.codec import encode
from crossbook.messages.parsing import Batch, InputError, Oversized, parse, parse_batch, parse_json
from crossbook.messages.wire import wire_name
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.credentials import credentials_of
from crossbook.order_intake.http.replies import SLOW_CALLER_SECONDS, PacedReply, reply_text
from crossbook.order_intake.openapi.document import Access, Api, Operation
from crossbook.order_intake.openapi.examples import EXAMPLES
from crossbook.order_intake.routes.parameters import Filter, ModKey, context_of
from crossbook.submission.answer_text import PIECE_BYTES, Answer, Result, answer_at_hand, answer_text

MAX_BODY_BYTES: Final = 1_048_576
#: Finding the fault in a body is this many times dearer than sending events of the same size.
_MALFORMED_WEIGHT: Final = 4

ROUTES: Final[dict[type[c.Command], tuple[str, str]]] = {
    c.PlaceOrder: ("POST", "/v1/orders"),
    c.AmendOrder: ("PATCH", "/v1/orders/{order:path}"),
    c.CancelOrder: ("DELETE", "/v1/orders/{order:path}"),
    c.CancelAllOrders: ("POST", "/v1/cancel-all"),
    c.RequestQuote: ("POST", "/v1/quote-requests"),
    c.PlaceQuotes: ("POST", "/v1/quotes"),
    c.SetQuoteProtection: ("POST", "/v1/quote-protection"),
    c.OpenConnection: ("POST", "/v1/connections"),
    c.CloseConnection: ("DELETE", "/v1/connections/{connection:path}"),
    c.PlaceCross: ("POST", "/v1/crosses"),
    c.PlaceFirmOrder: ("POST", "/v1/firm-orders"),
    c.DefineStrategy: ("POST", "/v1/strategies"),
    c.ReportConsecutiveTrades: ("POST", "/v1/consecutive-trade-reports"),
    c.PickUp: ("POST", "/v1/requests/{request:path}/pick-up"),
    c.Respond: ("POST", "/v1/requests/{request:path}/respond"),
    c.Decline: ("POST", "/v1/requests/{request:path}/decline"),
    c.CounterQuote: ("POST", "/v1/requests/{request:path}/quote"),
    c.RegisterParticipant: ("POST", "/v1/participants"),
    c.UpdateParticipant: ("PATCH", "/v1/participants/{code:path}"),
    c.SuspendParticipant: ("POST", "/v1/participants/{code:path}/suspend"),
    c.ReinstateParticipant: ("POST", "/v1/participants/{code:path}/reinstate"),
    c.ListInstrument: ("POST", "/v1/instruments"),
    c.StartPreOpening: ("POST", "/v1/session/pre-opening"),
    c.StartNoCancel: ("POST", "/v1/session/no-cancel"),
    c.OpenSession: ("POST", "/v1/session/open"),
    c.CloseSession: ("POST", "/v1/session/close"),
    c.AcceptClock: ("POST", "/v1/clock/accept"),
    c.Halt: ("POST", "/v1/halt"),
    c.Resume: ("POST", "/v1/resume"),
    c.SetPriceLimits: ("POST", "/v1/price-limits"),
    c.SetSettlementPrice: ("POST", "/v1/settlement-prices"),
    c.CancelTrade: ("POST", "/v1/trades/{trade}/cancel"),
    c.SetClosingPrice: ("POST", "/v1/closing-prices"),
    c.SetStrategyQuota: ("POST", "/v1/strategy-quota"),
    c.OpenGuaranteedCross: ("POST", "/v1/guaranteed-crosses"),
    c.OpenManualStrategy: ("POST", "/v1/manual-strategies"),
    c.ExtendRequest: ("POST", "/v1/requests/{request:path}/extend"),
    c.CloseRequest: ("POST", "/v1/requests/{request:path}/close"),
    c.WithdrawRequest: ("POST", "/v1/requests/{request:path}/withdraw"),
    c.ConfirmPrice: ("POST", "/v1/requests/{request:path}/confirm"),
    c.ConfirmStockLeg: ("POST", "/v1/stock-instructions/{instruction}/confirm"),
    c.ReviewAlert: ("POST", "/v1/alerts/{alert}/review"),
}

_CONFLICTS: Final = frozenset(
    {"duplicate_id", "already_exists", "already_answered", "wrong_state", "quotes_blocked"}
    | {"market_closed", "pre_opening", "no_cancel", "halted"}
)

api = Api("Commands")


@asynccontextmanager
async def body_of(request: Request, usage: Usage) -> AsyncIterator[bytes]:
    """It counts against the key for the length of the block; one that is malformed, against its rate too."""
    headers = request.headers
    stated = int(headers.get("content-length") or (MAX_BODY_BYTES if "transfer-encoding" in headers else 0))
    if stated > MAX_BODY_BYTES:
        raise _oversized()
    usage.check_room(stated)
    with usage.holding(stated):
        body = await _read(request)
        try:
            yield body
        except InputError:
            usage.charge_bytes(_MALFORMED_WEIGHT * len(body))
            raise


async def _read(request: Request) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(SLOW_CALLER_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise _oversized()
    except TimeoutError:
        raise Problem(408, f"A body must arrive within {SLOW_CALLER_SECONDS} seconds. Nothing was done.") from None
    return bytes(body)


def _oversized() -> Oversized:
    return Oversized(f"A body may have {MAX_BODY_BYTES:,} bytes. Send it in parts.")


async def _answer(
    context: Context, caller: Caller, results: list[Result], *, as_array: bool, notes: list[str] | None = None
) -> Response:
    usage, size = context.authenticator.usage(caller), sum([result.size for result in results])
    usage.charge_bytes(size, len(results))
    refusal = None if as_array else results[0].refusal
    status = 200 if refusal is None else _status_for(refusal)
    is_large = size > 4 * PIECE_BYTES
    if notes is None and not is_large and (text := answer_at_hand(results, caller.viewer, as_array=as_array)):
        response = reply_text(text, status)
    else:
        pieces = answer_text(results, caller.viewer, context.large, as_array=as_array)
        pieces = pieces if notes is None else _with_notes(pieces, notes)
        if is_large:
            response = PacedReply(pieces, status, lambda: usage.holding(min(size, MAX_BODY_BYTES)))
        else:
            response = reply_text(b"".join([piece async for piece in pieces]), status)
    if replayed := [str(position) for position, result in enumerate(results) if result.replayed]:
        response.headers["Replayed"] = ",".join(replayed)
    return response


async def _with_notes(pieces: AsyncGenerator[bytes], notes: list[str]) -> AsyncGenerator[bytes]:
    """The array of answers stays an array, for the programs that expect one."""
    yield b'[{"notes":%b,%b' % (encode(notes), (await anext(pieces)).removeprefix(b"[{"))
    async for piece in pieces:
        yield piece


def _status_for(reason: str) -> int:
    return 404 if reason.startswith("unknown_") else 409 if reason in _CONFLICTS else 422


def _single(kind: type[c.Command]) -> Callable[[Request], Awaitable[Response]]:
    name = wire_name(kind.__name__)

    async def endpoint(request: Request) -> Response:
        context = context_of(request)
        caller = await context.authenticator.admit(*credentials_of(request))
        if kind.supervisor_only:
            caller.require_mod()
        async with body_of(request, context.authenticator.usage(caller)) as body:
            results = await context.answers.to([command_in(request, body)], caller)
        return await _answer(context, caller, results, as_array=False)

    def command_in(request: Request, body: bytes) -> c.Command:
        fields = parse_json(body or b"{}")
        if not isinstance(fields, dict):
            raise InputError("Expected the command's fields, as a JSON object")
        given: dict[str, Any] = {"type": name, **request.path_params}
        if request.method == "DELETE":
            # Many clients can't give a DELETE a body.
            given = {**{key: value for key, value in request.query_params.items() if key != "as"}, **given}
        for key, value in given.items():
            if fields.setdefault(key, value) != value:
                raise InputError(f"{key}: The URL gives this field, so leave it out of the body")
        return parse(fields, kind)

    return endpoint


def _add_single(kind: type[c.Command], method: str, path: str, name: str) -> None:
    access: Access = "MOD" if kind.supervisor_only else "any key"
    operation = Operation(method, path, access, Answer, command=kind, example=EXAMPLES.get(kind, {}))
    api.add(operation, _single(kind), name=name, description=inspect.getdoc(kind))


for _kind, (_method, _path) in ROUTES.items():
    _add_single(_kind, _method, _path, wire_name(_kind.__name__))
_add_single(c.CancelOrder, "DELETE", "/v1/firm-orders/{order:path}", "cancel_firm_order")


@api.route(
    "POST",
    "/v1/commands",
    "any key",
    list[Answer],
    body=Batch,
    example=[{"type": "place_order", **EXAMPLES[c.PlaceOrder]}],
)
async def send_commands(request: Request) -> Response:
    """Send up to 1,000 commands, with the result of sending them one by one. If any is malformed, none is sent."""
    context = context_of(request)
    caller = await context.authenticator.admit(*credentials_of(request))
    async with body_of(request, usage := context.authenticator.usage(caller)) as body:
        commands = parse_batch(body)
        usage.charge(max(0, len(commands) - 1))
        results = await context.answers.to(commands, caller)
    return await _answer(context, caller, results, as_array=True)


class ListingAnswer(Answer):
    """The first answer also has the reader's `notes`: what it assumed, and which columns and rows it left unread."""

    notes: list[str] = []


async def _table_options(
    column: Annotated[list[str] | None, Query(description="`NAME=HEADER`: your header for a column.")] = None,
    product: Annotated[list[str] | None, Query(description="`NAME=PRODUCT`: a product name of yours.")] = None,
    dates: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: Filter = None,
    sheet: Filter = None,
    skip_bad_rows: bool = False,
) -> TableOptions:
    return TableOptions(
        columns=pairs("column", "NAME=HEADER", column),
        products=pairs("product", "NAME=PRODUCT", product),
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
    )


@api.route(
    "POST",
    "/v1/instruments/file",
    "MOD",
    list[ListingAnswer],
    body=str,
    media_type="text/csv",
    example="symbol,product,underlying,expiry,strike,right\nABC C40,equity_option,ABC,2099-03-20,40,call\n",
)
async def list_instruments_from_a_file(
    request: Request, caller: ModKey, options: Annotated[TableOptions, Depends(_table_options)]
) -> Response:
    """List the instruments in a table or a workbook whose columns are the fields of `list_instrument`."""
    context = context_of(request)
    async with body_of(request, context.authenticator.usage(caller)) as body:
        listings, notes = await asyncio.to_thread(read_instruments, body, "the file", options)
    return await _answer(context, caller, await context.answers.to(list(listings), caller), as_array=True, notes=notes)
