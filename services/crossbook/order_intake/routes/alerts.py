"""Finding alerts, exporting them, and taking one away as a case file."""

import datetime
from typing import Annotated, Final

from fastapi import Depends, Query, Response
from sqlalchemy import Boolean, ColumnElement, Text, cast, func, literal, select
from sqlalchemy.dialects.postgresql import JSONB

from crossbook.access.audience import view_record
from crossbook.access.problems import Problem
from crossbook.messages.codec import Fields, encode
from crossbook.messages.events.alerts import AlertKind, Strength
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.streams import SURVEILLANCE
from crossbook.messages.values import MOD, Time
from crossbook.order_intake.alert_sheet import AlertSheet
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.replies import download, reply
from crossbook.order_intake.openapi import records as r
from crossbook.order_intake.openapi import schemas as s
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.queries import AnyRow, AnySelect, field, naming
from crossbook.order_intake.routes.parameters import AnyKey, AppContext, Filter, ModKey, PathName
from crossbook.order_intake.routes.queries import Pages
from crossbook.query_tables import Kind, records
from crossbook.replay.case_entries import case_entries

MAX_SHEET_BYTES: Final = 32_000_000
_ROWS_AT_A_TIME: Final = 200

api = Api("Alerts")


def _day(description: str) -> object:
    return Query(max_length=64, description=description, json_schema_extra={"format": "date"})


def _includes(name: str, value: str) -> ColumnElement[bool]:
    return func.jsonb_exists(cast(records.c.document.op("->")(literal(name, Text)), JSONB), value, type_=Boolean)


class _Selection:
    """The alerts that the query's parameters ask for."""

    def __init__(
        self,
        kind: AlertKind | None = None,
        strength: Strength | None = None,
        status: Filter = None,
        participant: Filter = None,
        owner: Filter = None,
        underlying: Filter = None,
        date: Annotated[str | None, _day("One trading date.")] = None,
        from_date: Annotated[str | None, _day("The first trading date.")] = None,
        to_date: Annotated[str | None, _day("The last trading date.")] = None,
    ) -> None:
        self._status = status
        equal = {"kind": kind, "strength": strength, "underlying": underlying, "date": _date(date, "date")}
        self._conditions = [field(name) == value for name, value in equal.items() if value is not None]
        among = {"participants": participant, "owners": owner}
        self._conditions += [_includes(name, value) for name, value in among.items() if value is not None]
        first, last = _date(from_date, "from_date"), _date(to_date, "to_date")
        if first and last and first > last:
            raise InputError("from_date: Expected a date no later than to_date")
        self._conditions += [field("date") >= first] if first else []
        self._conditions += [field("date") <= last] if last else []

    def query(self, viewer: str) -> AnySelect:
        # Filtering on a field that the caller can't see would show it.
        status = [field("status") == self._status] if self._status and viewer == MOD else []
        return select(records).where(records.c.kind == "alert", *naming(viewer), *status, *self._conditions)


def _date(text: str | None, name: str) -> str | None:
    return None if text is None else parse(text, datetime.date, name).isoformat()


Selection = Annotated[_Selection, Depends()]


async def _caught_up(context: Context) -> None:
    await context.tables.wait_for_followers([SURVEILLANCE])
    await context.tables.wait_until_fresh()


async def _find(context: Context, alert: str, viewer: str) -> tuple[AnyRow, Fields]:
    """One that the caller may not see is answered just as one that doesn't exist."""
    await _caught_up(context)
    row = await context.tables.latest("alert", records.c.name == alert)
    if row is None or (shown := view_record("alert", row.document, viewer)) is None:
        raise Problem(404, f"There is no alert {alert} that you can see.")
    return row, shown


@api.route("GET", "/v1/alerts", "any key", s.Page[r.AlertRecord])
async def list_alerts(context: AppContext, paging: Pages, selection: Selection) -> Response:
    """Your consecutive-trade alerts. MOD sees every alert."""
    await context.tables.wait_for_followers([SURVEILLANCE])
    query = selection.query(paging.viewer)
    return reply(await context.tables.page("alert", query, records.c.position, lambda row: row.document, paging))


@api.route("GET", "/v1/alerts.csv", "MOD", str, reply_type="text/csv")
async def export_alerts(context: AppContext, caller: ModKey, selection: Selection) -> Response:
    """The same alerts for a spreadsheet, oldest first, one a row."""
    await _caught_up(context)
    sheet, after = AlertSheet(), -1
    query = selection.query(MOD).order_by(records.c.position).limit(_ROWS_AT_A_TIME)
    async with context.authenticator.usage(caller).querying():
        while rows := await context.tables.rows(query.where(records.c.position > after)):
            sheet.add(row.document for row in rows)
            after = rows[-1].position
            if sheet.size > MAX_SHEET_BYTES:
                raise InputError(f"These alerts make over {MAX_SHEET_BYTES:,} bytes. Ask for fewer dates at a time.")
    return download(sheet.content(), "text/csv; charset=utf-8", "alerts.csv")


@api.route("GET", "/v1/alerts/{alert}", "any key", r.AlertRecord)
async def get_alert(context: AppContext, caller: AnyKey, alert: PathName) -> Response:
    """One alert, as the list has it."""
    _, shown = await _find(context, alert, caller.viewer)
    return reply(shown)


@api.route("GET", "/v1/alerts/{alert}/case", "MOD", r.CaseFile)
async def get_case_file(context: AppContext, caller: ModKey, alert: PathName) -> Response:
    """One alert as a file that stands alone: with its instruments, its rules, and the log's entries behind it."""
    row, record = await _find(context, alert, MOD)
    timeline = record["evidence"]["timeline"]
    async with context.authenticator.usage(caller).querying():
        entries, left_out = await case_entries(context.log, record["entries"], [Time.parse(s["at"]) for s in timeline])
        symbols = sorted({step["symbol"] for step in timeline if "symbol" in step})
        case = {
            "type": "crossbook_case",
            "venue": context.log.identity.id,
            "at": context.health.now(),
            "alert": record,
            "participants": await _records_by_then(context, row, "participant", record["participants"]),
            "instruments": await _records_by_then(context, row, "instrument", symbols),
            "rules": next((each["rules"] for each in await _records_by_then(context, row, "rulebook", [""])), None),
            "entries": entries,
            "left_out": left_out,
        }
    return download(encode(case), "application/json", f"{record['alert']}.json")


async def _records_by_then(context: Context, alert: AnyRow, kind: Kind, names: list[str]) -> list[Fields]:
    """For each name, the last record begun before the alert was raised. A symbol can be used again."""
    query = (
        select(records.c.document)
        .where(records.c.kind == kind, records.c.name.in_(names), records.c.position <= alert.position)
        .distinct(records.c.name)
        .order_by(records.c.name, records.c.position.desc())
    )
    return [row.document for row in await context.tables.rows(query)]
