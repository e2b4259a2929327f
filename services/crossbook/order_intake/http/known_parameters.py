"""A query parameter that a route doesn't know is refused. Ignored, a mistyped filter would widen a cancel-all."""

from collections.abc import Awaitable, Callable, Collection, Iterator
from typing import Final

from fastapi import Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.requests import HTTPConnection

from crossbook.messages.parsing import InputError
from crossbook.messages.values import MAX_NAME_LENGTH

_EVERYWHERE: Final = "as"


def refuse_unknown_parameters(connection: HTTPConnection, known: Collection[str], advice: str = "") -> None:
    for name in connection.query_params:
        if name not in known and name != _EVERYWHERE:
            takes = f"It takes {', '.join(sorted(known))}." if known else advice or "It takes none."
            raise InputError(f"{name[:MAX_NAME_LENGTH]}: This route has no such query parameter. {takes}")


def _declared(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _declared(inner)


def strict_route(also: Collection[str], advice: str) -> type[APIRoute]:
    """It knows the parameters that its endpoint declares, and `also` these."""

    class StrictRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Awaitable[Response]]:  # type: ignore[override]
            handle, known = super().get_route_handler(), {*_declared(self.dependant), *also}

            async def handle_if_known(request: Request) -> Response:
                refuse_unknown_parameters(request, known, advice)
                return await handle(request)

            return handle_if_known

    return StrictRoute
