"""The key in a request."""

from starlette.requests import HTTPConnection


def credentials_of(connection: HTTPConnection) -> tuple[str, str | None]:
    """The key, and the participant that `?as=` names."""
    return _presented_key(connection), connection.query_params.get("as") if connection.scope["query_string"] else None


def _presented_key(connection: HTTPConnection) -> str:
    scheme, _, key = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return key.strip()
    # A browser can't set a header on a WebSocket, so it offers the subprotocols "bearer" and the key.
    protocols = connection.scope.get("subprotocols", ())
    return str(protocols[1]) if len(protocols) == 2 and protocols[0] == "bearer" else ""
