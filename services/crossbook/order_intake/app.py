"""The FastAPI application."""

from functools import cache

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.types import Scope

from crossbook.order_intake.context import Context
from crossbook.order_intake.http.errors import handle_errors
from crossbook.order_intake.openapi.document import build_document
from crossbook.order_intake.routes import (
    alerts,
    audits,
    books,
    checkpoints,
    commands,
    feed,
    keys,
    logins,
    operations,
    queries,
    rules,
)
from crossbook.shipped import shipped_folder

APIS = [
    module.api
    for module in (commands, queries, alerts, books, rules, feed, checkpoints, audits, keys, logins, operations)
]

_CONSOLE = shipped_folder("console")
_CONSOLE_HEADERS = {
    "Cache-Control": "no-cache",
    # An audit's report has its styles inline, and the frame that shows it inherits this policy.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
}


class _ConsoleFiles(StaticFiles):
    """Browsers check each file every time, so that an upgrade can't leave them mixing old and new modules."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_CONSOLE_HEADERS)
        return response


def create_app(context: Context | None) -> FastAPI:
    """With no context, the application can only describe itself."""
    app: FastAPI = FastAPIOffline(title="Crossbook", redoc_url=None, swagger_ui_parameters={"validatorUrl": None})
    app.state.context = context
    handle_errors(app)
    for api in APIS:
        app.router.routes.extend(api.router.routes)
    operations = [operation for api in APIS for operation in api.operations]
    app.openapi = cache(lambda: build_document(app, operations))  # type: ignore[method-assign]

    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        return FileResponse(_CONSOLE / "index.html", headers=_CONSOLE_HEADERS)

    app.mount("/console", _ConsoleFiles(directory=_CONSOLE))
    return app
