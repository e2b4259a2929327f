"""Logins to the order gateway."""

from typing import Annotated

from fastapi import Path, Request, Response

from crossbook.access.callers import Caller
from crossbook.access.logins import LOGIN_PATTERN, LoginChange, Logins, LoginStatus, NewLogin
from crossbook.access.problems import Problem
from crossbook.messages.parsing import parse, parse_json
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.openapi.schemas import Page
from crossbook.order_intake.routes.commands import body_of
from crossbook.order_intake.routes.parameters import AppContext, ModKey, PathName
from crossbook.runtime.telemetry import logger

api = Api("Logins")

PathLogin = Annotated[str, Path(pattern=LOGIN_PATTERN)]


@api.route(
    "POST",
    "/v1/participants/{code:path}/logins",
    "MOD",
    LoginStatus,
    body=NewLogin,
    example={"login": "DESK1", "protocol": "FIX.4.4"},
)
async def add_login(request: Request, context: AppContext, caller: ModKey, code: PathName) -> Response:
    """Give a participant a login to the order gateway. It logs on with any of the participant's keys."""
    async with body_of(request, context.authenticator.usage(caller)) as body:
        new = parse(parse_json(body), NewLogin)
    await context.tables.wait_until_fresh()
    if await context.tables.document("participant", code) is None:
        raise Problem(404, f"{code} is not a registered participant. Register it first.")
    log_end = {stream: head.seq for stream, head in (await context.log.heads()).items()}
    if (added := await Logins(context.log.database).add(new, code, log_end)) is None:
        raise Problem(409, f"The login {new.login} exists already. Choose another name.")
    return _done("added a login", added, new.login, caller)


@api.route("GET", "/v1/participants/{code:path}/logins", "MOD", Page[LoginStatus])
async def list_logins(context: AppContext, caller: ModKey, code: PathName) -> Response:
    """A participant's logins, with their numbers and whether each is connected."""
    return reply(Page(await Logins(context.log.database).of(code), None))


@api.route("PATCH", "/v1/logins/{login}", "MOD", LoginStatus, body=LoginChange, example={"standing_consent": True})
async def change_login(request: Request, context: AppContext, caller: ModKey, login: PathLogin) -> Response:
    """Change a login's settings. If it is connected it is logged out, and has them from its next logon."""
    async with body_of(request, context.authenticator.usage(caller)) as body:
        change = parse(parse_json(body), LoginChange)
    return _done("changed a login", await Logins(context.log.database).change(login, change), login, caller)


@api.route("DELETE", "/v1/logins/{login}", "MOD", LoginStatus)
async def remove_login(context: AppContext, caller: ModKey, login: PathLogin) -> Response:
    """Remove a login, with its numbers and the messages kept for it. Its connection ends within a second."""
    return _done("removed a login", await Logins(context.log.database).remove(login), login, caller)


def _done(what: str, status: LoginStatus | None, login: str, caller: Caller) -> Response:
    if status is None:
        raise Problem(404, f"There is no login {login}.")
    logger.info(what, login=login, participant=status.participant, by_key=caller.key_id)
    return reply(status)
