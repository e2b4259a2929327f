"""Listening sockets."""

import errno
import socket

from crossbook.messages.parsing import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORTS = {"order-intake": 8000, "order-gateway": 9878, "market-feed": 9880}
#: order-gateway's second.
DEFAULT_SAIL_PORT = 9879

_handed_out: set[int] = set()


def listen(host: str, port: int, option: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is already in use; stop what is on it, or pass another {option}.") from None
        raise InputError(f"Can't listen on {host}:{port}: {error.strerror}.") from None


def free_port() -> int:
    """Never the same one twice, since the child that got it may not be listening yet."""
    while True:
        with socket.create_server((LOOPBACK, 0)) as probe:
            port = int(probe.getsockname()[1])
        if port not in _handed_out:
            _handed_out.add(port)
            return port
