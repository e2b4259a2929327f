"""Issuing and revoking API keys."""

from fastapi import Response

from crossbook.access.keys import KeyRecord, NewKey
from crossbook.access.problems import Problem
from crossbook.messages.values import MOD
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.openapi.schemas import Page
from crossbook.order_intake.routes.parameters import AppContext, ModKey, PathName
from crossbook.runtime.telemetry import logger

api = Api("Keys")


@api.route("POST", "/v1/participants/{code:path}/keys", "MOD", NewKey)
async def issue_key(context: AppContext, caller: ModKey, code: PathName) -> Response:
    """Issue a key for a participant, or for `MOD`. It is shown this once."""
    await context.tables.wait_until_fresh()
    if code != MOD and await context.tables.document("participant", code) is None:
        raise Problem(404, f"{code} is not a registered participant. Register it first.")
    new = await context.keys.issue(code)
    logger.info("issued a key", key_id=new.id, holder=code, by_key=caller.key_id)
    response = reply(new)
    response.headers["Cache-Control"] = "no-store"
    return response


@api.route("GET", "/v1/participants/{code:path}/keys", "MOD", Page[KeyRecord])
async def list_keys(context: AppContext, caller: ModKey, code: PathName) -> Response:
    """The ids of a participant's keys."""
    return reply(Page(await context.keys.of(code), None))


@api.route("DELETE", "/v1/keys/{id}", "MOD", KeyRecord)
async def revoke_key(context: AppContext, caller: ModKey, id: PathName) -> Response:
    """Revoke a key. Every copy of order-intake refuses it within a second."""
    if id == caller.key_id:
        raise Problem(409, "A key can't revoke itself. Issue another MOD key, and use that.")
    if (revoked := await context.keys.revoke(id)) is None:
        raise Problem(404, f"There is no key with the id {id}.")
    logger.info("revoked a key", key_id=id, by_key=caller.key_id)
    return reply(revoked)
