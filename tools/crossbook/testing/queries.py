"""The read routes that the in-memory venue can answer."""

from collections.abc import Mapping
from typing import Any, Final, NamedTuple

from crossbook.access.audience import view_record
from crossbook.client.errors import RequestFailed
from crossbook.messages.codec import Fields
from crossbook.testing.tables import Tables

_ADVICE: Final = "Use the crossbook_live_venue fixture for it."


class _List(NamedTuple):
    """`id` is the field by which one item can be asked for."""

    kind: str
    filters: tuple[str, ...] = ("status",)
    id: str | None = None


_LISTS: Final = {
    "orders": _List("order", ("symbol", "status", "participant"), "order"),
    "trades": _List("trade", ("symbol", "mine", "order"), "trade"),
    "positions": _List("position", ("symbol", "participant")),
    "instruments": _List("instrument", ("underlying", "product", "delisted"), "symbol"),
    "participants": _List("participant", ()),
    "firm-orders": _List("firm_order"),
    "crosses": _List("cross"),
    "requests": _List("request"),
    "calls": _List("call"),
    "alerts": _List("alert", ("kind", "strength"), "alert"),
}


def answer(tables: Tables, viewer: str, route: str, id: str, parameters: Mapping[str, Any]) -> Fields:
    """A page, or with an `id` one item."""
    if (listed := _LISTS.get(route)) is None or (id and listed.id is None):
        raise RequestFailed(404, f"The in-memory venue has no such route under /v1/{route}. {_ADVICE}")
    seen = [item for record in tables.all(listed.kind) if (item := view_record(listed.kind, record, viewer))]
    if id:
        if found := [item for item in seen if item[listed.id or ""] == id]:
            return found[-1]
        raise RequestFailed(404, f"There is no {listed.kind} {id}.")

    filters = {name: value for name, value in parameters.items() if value is not None}
    start, limit, sort = int(filters.pop("cursor", 0)), filters.pop("limit", 100), filters.pop("sort", "oldest")
    if unknown := sorted(filters.keys() - listed.filters):
        raise RequestFailed(422, f"{unknown[0]}: The in-memory venue has no such query parameter. {_ADVICE}")
    if route == "instruments":
        filters.setdefault("delisted", False)
    kept = [item for item in seen if all(_passes(item, viewer, *each) for each in filters.items())]
    page = (kept[::-1] if sort == "newest" else kept)[start : start + limit]
    return {"items": page, "next": str(start + limit) if start + limit < len(kept) else None}


def _passes(item: Fields, viewer: str, name: str, value: object) -> bool:
    match name:
        case "mine":
            return not value or viewer in (item.get("buyer"), item.get("seller"))
        case "order":
            return value in (item.get("buy_order"), item.get("sell_order"))
        case "delisted":
            return bool(value) or item["status"] != "delisted"
    return bool(item.get(name) == value)
