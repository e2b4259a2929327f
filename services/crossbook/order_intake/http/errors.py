"""Errors, as RFC 9457 problem details."""

from http import HTTPStatus
from typing import Final

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match, Route

from crossbook.access.problems import Problem, bad_input, unavailable
from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import encode
from crossbook.messages.parsing import InputError
from crossbook.order_intake.openapi.schemas import ProblemDetails
from crossbook.runtime.telemetry import REFUSALS, logger

MEDIA_TYPE: Final = "application/problem+json"

#: The failures that a caller is told about.
EXPECTED: Final = (Problem, InputError, RequestValidationError, HTTPException, ClientDisconnect, DatabaseUnavailable)


def error_reply(error: Exception) -> Response:
    problem = _as_problem(error)
    REFUSALS.labels(f"http_{problem.status}").inc()
    body = ProblemDetails("about:blank", HTTPStatus(problem.status).phrase, problem.status, problem.detail)
    return Response(encode(body), problem.status, problem.headers, MEDIA_TYPE)


def _as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case InputError():
            return bad_input(error)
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
        problem = _as_problem(error)
        return error_reply(_method_not_allowed(request) if problem.status == 405 else problem)

    for kind in EXPECTED:
        app.add_exception_handler(kind, respond)
