"""A service's metrics port: /metrics, /healthz and /readyz."""

import asyncio
import json
import socket
import threading
from collections.abc import Callable, Coroutine
from http import HTTPStatus
from http.server import ThreadingHTTPServer
from typing import Any, Final

from prometheus_client import MetricsHandler

#: An event loop that takes longer than this to answer counts as stuck.
ANSWER_SECONDS: Final = 3

#: Names whatever keeps the service from its work.
Check = Callable[[], Coroutine[Any, Any, list[str]]]


class ProbeServer(ThreadingHTTPServer):
    """It has threads of its own, so a stuck service still gives its metrics, and says that it is stuck."""

    def __init__(self, host: str, port: int, missing: Check) -> None:
        """`missing` is run on the event loop that calls this."""
        self.address_family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        super().__init__((host, port), _Handler)
        self.loop, self.missing = asyncio.get_running_loop(), missing

    def start(self) -> None:
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_: object) -> None:
        """A caller that hangs up is no event, and a traceback would break the log's form."""


class _Handler(MetricsHandler):
    server: ProbeServer
    timeout = 10

    def do_GET(self) -> None:  # noqa: N802
        match self.path.partition("?")[0]:
            case "/metrics":
                super().do_GET()
            case "/healthz":
                self._probe(_nothing_missing, "alive")
            case "/readyz":
                self._probe(self.server.missing, "ready")
            case _:
                self._refuse(HTTPStatus.NOT_FOUND, "This port has /metrics, /healthz and /readyz.")

    def _probe(self, check: Check, state: str) -> None:
        answer = asyncio.run_coroutine_threadsafe(check(), self.server.loop)
        try:
            missing = answer.result(ANSWER_SECONDS)
        except TimeoutError:
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"The event loop didn't answer in {ANSWER_SECONDS} seconds.")
            return
        if missing:
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"Not ready. Missing: {', '.join(missing)}.")
        else:
            self._reply(HTTPStatus.OK, "application/json", {"status": state})

    def _refuse(self, status: HTTPStatus, detail: str) -> None:
        self._reply(status, "application/problem+json", {"title": status.phrase, "status": status, "detail": detail})

    def _reply(self, status: HTTPStatus, content_type: str, body: dict[str, object]) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


async def _nothing_missing() -> list[str]:
    return []
