"""What orchestrators and monitors call. None of it needs a key, or says anything of the market."""

from fastapi import Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from crossbook.access.problems import Problem
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.openapi.schemas import Readiness
from crossbook.order_intake.routes.parameters import AppContext

api = Api("Operations")


@api.route("GET", "/healthz", "anyone", Readiness)
async def healthz() -> Response:
    """This process is running."""
    return reply(Readiness("alive"))


@api.route("GET", "/readyz", "anyone", Readiness)
async def readyz(context: AppContext) -> Response:
    """Every part of the venue is up. Otherwise the reply is 503, and names those that aren't."""
    if missing := await context.health.check():
        raise Problem(503, f"Not ready. Missing: {', '.join(missing)}.", {"Retry-After": "1"})
    return reply(Readiness("ready", context.health.warnings))


@api.router.get("/metrics", include_in_schema=False)
async def metrics() -> Response:
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
