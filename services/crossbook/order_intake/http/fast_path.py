"""A short way to the two routes that carry the order flow."""

from fastapi import FastAPI, Request
from fastapi.routing import APIRoute
from starlette.types import Receive, Scope, Send

from crossbook.order_intake.http.errors import EXPECTED, error_reply

_PATHS = ("/v1/orders", "/v1/commands")


class OrderFastPath:
    """Calls their endpoints directly. They use none of FastAPI's layers, which cost as much as all the rest."""

    def __init__(self, app: FastAPI) -> None:
        self._app = app
        self._endpoints = {
            route.path: route.endpoint
            for route in app.routes
            if isinstance(route, APIRoute) and route.path in _PATHS and route.methods == {"POST"}
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        endpoint = self._endpoints.get(scope["path"]) if scope.get("method") == "POST" else None
        if endpoint is None or scope["query_string"]:
            await self._app(scope, receive, send)
            return
        scope["app"] = self._app
        try:
            response = await endpoint(Request(scope, receive))
        except EXPECTED as error:
            response = error_reply(error)
        await response(scope, receive, send)
