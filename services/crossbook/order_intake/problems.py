"""Errors, as RFC 9457 problem details."""

from http import HTTPStatus
from typing import Final

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match, Route

from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import encode
from crossbook.messages.parsing import InputError, Oversized
from crossbook.runtime.telemetry import REFUSALS, logger

MEDIA_TYPE: Final = "application/problem+json"
RETRY_ADVICE: Final = "Send the same command with the same id again: it will take effect once, and get its answer."


class Problem(Exception):
    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.headers = headers

    def response(self) -> Response:
        REFUSALS.labels(f"http_{self.status}").inc()
        body = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
        }
        return Response(encode(body), self.status, self.headers, MEDIA_TYPE)


def unavailable(what: str) -> Problem:
    return Problem(503, f"The venue can't answer now: {what}. {RETRY_ADVICE}", {"Retry-After": "1"})


def cursor_gone() -> Problem:
    return Problem(
        410,
        "cursor: The log no longer has the entries that this cursor had reached, as after a failover or a restore. "
        "Events read before it may not stand. Read your orders and trades again, and start from a new cursor.",
    )


def outcome_unknown() -> Problem:
    return Problem(504, f"The outcome isn't known yet. {RETRY_ADVICE}", {"Retry-After": "1"})


#: The failures that a caller is told about.
EXPECTED: Final = (Problem, InputError, RequestValidationError, HTTPException, ClientDisconnect, DatabaseUnavailable)


def as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case InputError():
            return Problem(413 if isinstance(error, Oversized) else 422, str(error))
        case RequestValidationError():
            return Problem(422, "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()))
        case HTTPException():
            return Problem(error.status_code, error.detail, dict(error.headers or {}))
        case ClientDisconnect():
            return Problem(400, "The connection closed before the body had arrived.")
    logger.warning("a request failed", cause=str(error))
    return unavailable("the database is out of reach, or its query tables are being built")


def _method_not_allowed(request: Request) -> Problem:
    """Each method of a path is a route of its own, and Starlette names only the first."""
    routes = [route for route in request.app.routes if isinstance(route, Route)]
    methods = {m for route in routes if route.matches(request.scope)[0] != Match.NONE for m in route.methods or ()}
    allowed = ", ".join(sorted(methods)) or "GET, HEAD"
    return Problem(405, f"This path takes {allowed}, and not {request.method}.", {"Allow": allowed})


def handle_errors(app: FastAPI) -> None:
    async def respond(request: Request, error: Exception) -> Response:
        problem = as_problem(error)
        return (_method_not_allowed(request) if problem.status == 405 else problem).response()

    for kind in EXPECTED:
        app.add_exception_handler(kind, respond)
