"""Writes the tables of api.md from the code. Run it as `python -m docs.generate_api`."""

import inspect
from pathlib import Path
from typing import get_args

from msgspec import Struct, structs

from crossbook.messages.commands import COMMANDS
from crossbook.messages.events import EVENTS
from crossbook.messages.parsing import MAX_BATCH
from crossbook.messages.refusal import Reason
from crossbook.messages.values import MAX_PRICE, MAX_QUANTITY
from crossbook.order_intake.app import create_app
from crossbook.order_intake.audience import EVENT_AUDIENCES
from crossbook.order_intake.routes.commands import MAX_BODY_BYTES, ROUTES
from crossbook.order_intake.usage import MAX_FEEDS
from crossbook.runtime.settings import Settings
from docs.generate_rules import _BLOCK, _table

PAGE = Path(__file__).with_name("api.md")

_ON_EVERY_LIST = ("as", "cursor", "limit", "sort")


def regenerate(page: str) -> str:
    tables = {
        "commands": _commands(supervisor_only=False),
        "supervision": _commands(supervisor_only=True),
        "routes": _table(["Route", "Parameters", "Key", ""], _other_routes()),
        "reasons": ", ".join(f"`{reason}`" for reason in get_args(Reason)) + "\n",
        "limits": _table(["", "Limit"], _limits()),
        "events": _table(["`type`", "Fields", "Seen by", ""], map(_event, EVENTS)),
    }
    return _BLOCK.sub(lambda block: block[1] + tables[block[2]] + block[3], page)


def _fields(kind: type[Struct], hidden: tuple[str, ...] = (), left_out: tuple[str, ...] = ()) -> str:
    return ", ".join(
        f"`{field.name}{'' if field.required else '?'}`{'†' if field.name in hidden else ''}"
        for field in structs.fields(kind)
        if field.name not in left_out
    )


def _summary(description: str | None) -> str:
    return " ".join((description or "").partition("\n\n")[0].split())


def _commands(*, supervisor_only: bool) -> str:
    rows = (
        [
            f"`{name}`",
            f"`{' '.join(ROUTES[kind]).replace(':path', '')}`",
            _fields(kind, left_out=("by", "id")),
            _summary(inspect.getdoc(kind)),
        ]
        for name, kind in COMMANDS.items()
        if kind.supervisor_only == supervisor_only
    )
    return _table(["`type`", "Route", "Fields", ""], rows)


def _other_routes() -> list[list[str]]:
    rows = []
    for path, methods in create_app(None).openapi()["paths"].items():
        for method, described in methods.items():
            if not any(described["operationId"].startswith(f"{name}_v1_") for name in COMMANDS):
                names = [each["name"] for each in described.get("parameters", ()) if each["in"] == "query"]
                parameters = ", ".join(f"`{name}`" for name in names if name not in _ON_EVERY_LIST)
                key = {"anyone": "none", "any key": "any", "MOD": "MOD"}[described["x-access"]]
                rows.append([f"`{method.upper()} {path}`", parameters, key, _summary(described["description"])])
    return rows


def _limits() -> list[list[str]]:
    rate = Settings.model_fields["rate_limit"].default
    return [
        ["Body", f"{MAX_BODY_BYTES:,} bytes"],
        ["Nesting", "That of a command's own fields; anything deeper is refused"],
        ["Batch", f"{MAX_BATCH:,} commands"],
        ["Id, code or symbol", "1 to 64 characters, with no control characters"],
        ["Name or note", "1 to 1,000 characters, likewise"],
        ["Quantity", f"1 to {MAX_QUANTITY:,}"],
        ["Price", f"-{MAX_PRICE:,} to {MAX_PRICE:,}, with up to 4 decimals"],
        ["Rate of a participant's key", f"{rate:,} commands or queries a second (`CROSSBOOK_RATE_LIMIT`)"],
        ["Open feeds of a participant's key", str(MAX_FEEDS)],
    ]


def _event(name: str) -> list[str]:
    kind, audience = EVENTS[name], EVENT_AUDIENCES[name]
    seen_by = "everyone" if audience.public else "parties" if audience.shared_with else audience.owner and "owner"
    return [f"`{name}`", _fields(kind, audience.hideable), seen_by or "MOD", _summary(inspect.getdoc(kind))]


if __name__ == "__main__":
    PAGE.write_text(regenerate(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
