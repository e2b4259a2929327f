"""The signed checkpoints, which any participant may keep."""

from typing import Annotated

from fastapi import Query, Response

from crossbook.access.problems import cursor_gone
from crossbook.log.checkpoints import Checkpoint, stored_checkpoints
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.openapi.schemas import Page
from crossbook.order_intake.routes.parameters import AnyKey, AppContext

_PURPOSE = "checkpoints"

api = Api("Checkpoints")


@api.route("GET", "/v1/checkpoints", "any key", Page[Checkpoint])
async def list_checkpoints(
    context: AppContext,
    caller: AnyKey,
    cursor: Annotated[str | None, Query(max_length=1000, description="The `next` of the page before.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """Where the log stood after each close, signed. Keep them, to check the log with `crossbook replay`."""
    after = context.cursors.open(_PURPOSE, cursor)[0] if cursor else 0
    if after and after not in await stored_checkpoints(context.log.database, after - 1, 1):
        raise cursor_gone()
    found = await stored_checkpoints(context.log.database, after, limit + 1)
    following = context.cursors.seal(_PURPOSE, [list(found)[limit - 1]]) if len(found) > limit else None
    return reply(Page(list(found.values())[:limit], following))
