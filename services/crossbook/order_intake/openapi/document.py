"""The OpenAPI document. Bodies are read and written by msgspec, so their schemas come from the same types."""

from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from operator import attrgetter
from typing import Any, Final, Literal, get_origin

import msgspec
from fastapi import APIRouter, FastAPI
from fastapi.openapi.utils import get_openapi

from crossbook.access.audience import EVENT_AUDIENCES
from crossbook.log.version import VERSION
from crossbook.messages.codec import json_schema
from crossbook.messages.commands import COMMANDS, Command
from crossbook.messages.events import EVENTS
from crossbook.messages.parsing import Batch
from crossbook.messages.values import Name
from crossbook.order_intake.http import errors
from crossbook.order_intake.http.known_parameters import strict_route
from crossbook.order_intake.openapi.schemas import Page, ProblemDetails
from crossbook.submission.answer_text import Answer

Access = Literal["anyone", "any key", "MOD"]
Schema = dict[str, Any]

_DESCRIPTION: Final = """
Send `Authorization: Bearer KEY`. The key decides `by`; a MOD key may name another participant in `by`, or add
`?as=CODE` to act and see as that participant. Give each command an `id` of your own: sending it again is then safe,
and gets the first answer. Prices are decimal strings. A query parameter that a route doesn't know gets 422.
"""
_AS: Final = {
    "name": "as",
    "in": "query",
    "description": "For MOD: the participant to act and see as.",
    "schema": msgspec.json.schema(Name),
}
_REPLAYED: Final = {
    "Replayed": {
        "description": "The positions, from 0, of the commands that had been sent before, and got their first answer.",
        "schema": {"type": "string"},
    }
}


@dataclass(frozen=True)
class Operation:
    """Who may call a route, and what it takes and returns. A `command` is a body with no `type`, or path fields."""

    method: str
    path: str
    access: Access
    returns: object
    body: object = None
    command: type[Command] | None = None
    media_type: str = "application/json"
    example: object = None
    reply_type: str = "application/json"
    status: HTTPStatus = HTTPStatus.OK

    @property
    def other_parameters(self) -> list[str]:
        """Those that its endpoint needn't declare. A client pages through every list, even one that comes whole."""
        if self.command and self.method == "DELETE":
            return [name for name in self.command.__struct_fields__ if name not in path_fields(self.path)]
        return ["cursor", "limit"] if get_origin(self.returns) is Page else []


class Api:
    """A router whose every route declares its access and its types."""

    def __init__(self, tag: str) -> None:
        self.router = APIRouter(tags=[tag], generate_unique_id_function=attrgetter("name"))
        self.operations: list[Operation] = []

    def add(self, operation: Operation, endpoint: Callable[..., Any], **options: Any) -> None:
        self.operations.append(operation)
        advice = "Give the command's fields in the body." if operation.command else ""
        route = strict_route(operation.other_parameters, advice)
        self.router.add_api_route(
            operation.path, endpoint, methods=[operation.method], route_class_override=route, **options
        )

    def route(self, method: str, path: str, access: Access, returns: object, **details: Any) -> Callable[[Any], None]:
        return lambda endpoint: self.add(Operation(method, path, access, returns, **details), endpoint)


def path_fields(path: str) -> list[str]:
    return [part.strip("{}").partition(":")[0] for part in path.split("/") if part.startswith("{")]


def build_document(app: FastAPI, operations: list[Operation]) -> Schema:
    kinds = [
        ProblemDetails,
        Answer,
        *(kind for op in operations for kind in (op.returns, op.body or op.command or str)),
    ]
    (problem, answer, *schemas), components = msgspec.json.schema_components(
        kinds, schema_hook=json_schema, ref_template="#/components/schemas/{name}"
    )
    for kind in COMMANDS.values():
        for name in ("by", "id"):
            # Their default, the empty string, only stands for "left out", and may not be sent.
            del components[kind.__name__]["properties"][name]["default"]
    document = get_openapi(title=app.title, version=VERSION, description=_DESCRIPTION, routes=app.routes)
    for operation, returns, body in zip(operations, schemas[::2], schemas[1::2], strict=True):
        described = document["paths"][operation.path.replace(":path}", "}")][operation.method.lower()]
        failure = {errors.MEDIA_TYPE: {"schema": problem}}
        refusal = {"application/json": {"schema": answer}} if operation.command else {}
        described["x-access"] = operation.access
        described["security"] = [] if operation.access == "anyone" else [{"key": []}]
        described["responses"] = {
            str(operation.status.value): {
                "description": "Done.",
                "content": {operation.reply_type: {"schema": returns}},
            },
            "4XX": {"description": "Refused. Nothing has changed.", "content": failure | refusal},
            "5XX": {"description": "Unavailable, or the outcome is unknown. Send it again.", "content": failure},
        }
        if operation.command:
            whole, in_path = components[operation.command.__name__], path_fields(operation.path)
            body = _without(whole, {"type", *in_path})
            described["parameters"] = [
                {"name": name, "in": "path", "required": True, "schema": whole["properties"][name]} for name in in_path
            ]
        if operation.command and operation.method == "DELETE":
            described["parameters"] += [
                {"name": name, "in": "query", "schema": whole["properties"][name]}
                for name in whole["properties"]
                if name in ("id", "symbol", "participant")
            ]
        if operation.command or operation.body is Batch:
            described["responses"]["200"]["headers"] = _REPLAYED
        if operation.access == "any key":
            described.setdefault("parameters", []).append(_AS)
        if operation.command or operation.body:
            example = {} if operation.example is None else {"example": operation.example}
            content = {operation.media_type: {"schema": body, **example}}
            described["requestBody"] = {"required": bool(operation.body or body["required"]), "content": content}
    _describe_events_as_seen(components)
    known = document.get("components", {}).get("schemas", {})
    components.update((name, schema) for name, schema in known.items() if "ValidationError" not in name)
    document["components"] = {"schemas": components, "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}}}
    _loosen_tuples(document)
    return document


def _loosen_tuples(part: object) -> None:
    """Client generators can't read `"items": false`. `maxItems` says the same."""
    if isinstance(part, dict) and part.get("items") is False:
        part["items"] = {"anyOf": part.pop("prefixItems")}
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        _loosen_tuples(inner)


def _without(schema: Schema, names: set[str]) -> Schema:
    return {
        **schema,
        "properties": {name: part for name, part in schema["properties"].items() if name not in names},
        "required": [name for name in schema["required"] if name not in names],
    }


def _describe_events_as_seen(components: dict[str, Schema]) -> None:
    """Callers get each event with its time, and without the fields that are hidden from them."""
    for name, kind in EVENTS.items():
        schema = components[kind.__name__]
        schema["properties"]["at"] = {"type": "string", "format": "date-time"}
        schema["properties"]["origin"] = {"type": "object", "description": "For MOD: the event's entry in the log."}
        schema["required"] = [
            "at",
            *(field for field in schema["required"] if field not in EVENT_AUDIENCES[name].hideable),
        ]
