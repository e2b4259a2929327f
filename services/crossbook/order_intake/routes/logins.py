"""Logins to the order gateway."""

from typing import Annotated

from fastapi import Path, Request, Response

from crossbook.access.callers import Caller
from crossbook.access.logins import (
    FIRM_LENGTH,
    LOGIN_PATTERN,
    SAIL,
    AddedLogin,
    LoginChange,
    Logins,
    LoginStatus,
    NewLogin,
)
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
    AddedLogin,
    body=NewLogin,
    example={"login": "DESK1", "protocol": "FIX.4.4"},
)
async def add_login(request: Request, context: AppContext, caller: ModKey, code: PathName) -> Response:
    """Give a participant a login to the order gateway. FIX logs on with any of its keys, SAIL with a password."""
    async with body_of(request, context.authenticator.usage(caller)) as body:
        new = parse(parse_json(body), NewLogin)
    await context.tables.wait_until_fresh()
    if await context.tables.document("participant", code) is None:
        raise Problem(404, f"{code} is not a registered participant. Register it first.")
    if new.protocol == SAIL:
        await _check_for_sail(context, new, code)
    log_end = {stream: head.seq for stream, head in (await context.log.heads()).items()}
    if (added := await Logins(context.log.database).add(new, code, log_end)) is None:
        raise Problem(409, f"The login {new.login} exists already. Choose another name.")
    return _done("added a login", added, new.login, caller)


async def _check_for_sail(context: AppContext, new: NewLogin, code: str) -> None:
    if new.reset_on_logon:
        raise Problem(422, "SAIL's numbers start again only with the trading day. Leave out `reset_on_logon`.")
    if new.firm is None:
        if len(code) > FIRM_LENGTH or not code.isascii():
            raise Problem(422, f"SAIL names a firm in {FIRM_LENGTH} bytes, and {code} doesn't fit. Give a `firm`.")
        return
    is_a_code = new.firm != code and await context.tables.document("participant", new.firm) is not None
    if is_a_code or (await Logins(context.log.database).firms()).get(new.firm, code) != code:
        raise Problem(409, f"{new.firm} stands for another participant. Choose another `firm`.")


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
