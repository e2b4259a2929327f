"""A database URL, with those of libpq's options that asyncpg would otherwise send to the server as settings."""

import os
import re
import socket
import ssl
from dataclasses import dataclass
from typing import Final, Self
from urllib.parse import parse_qsl, urlencode

from crossbook.messages.parsing import InputError

CONNECT_SECONDS: Final = 3

_PORTS: Final = re.compile(r":([0-9]+)(?=[,/?]|$)")
_FROM_ENVIRONMENT: Final = {
    "connect_timeout": "PGCONNECT_TIMEOUT",
    "channel_binding": "PGCHANNELBINDING",
    "sslrootcert": "PGSSLROOTCERT",
    "sslmode": "PGSSLMODE",
}
#: Each with its socket option, and the most that Linux allows. As in libpq, a system that lacks one ignores it.
_TCP_OPTIONS: Final = {
    "keepalives_idle": ("TCP_KEEPIDLE", 32_767),
    "keepalives_interval": ("TCP_KEEPINTVL", 32_767),
    "keepalives_count": ("TCP_KEEPCNT", 127),
}
#: Features that asyncpg lacks, each with the values that ask for nothing that it doesn't do.
_ONLY: Final[dict[str, tuple[str, ...]]] = {
    "client_encoding": ("UTF8", "UTF-8", "auto"),
    "gssdelegation": ("0",),
    "gssencmode": ("disable", "prefer"),
    "hostaddr": (),
    "load_balance_hosts": ("disable",),
    "require_auth": (),
    "requirepeer": (),
    "sslcertmode": ("allow",),
    "sslcompression": ("0", "1"),
    "sslcrldir": (),
    "sslsni": ("1",),
}


class BadUrl(InputError):
    """It never quotes the URL, which may hold a password."""

    def __init__(self, problem: str = "Expected a URL such as postgresql://user:pw@host:5432/db") -> None:
        super().__init__(f"CROSSBOOK_DATABASE_URL: {problem}")


@dataclass(frozen=True, repr=False)
class DatabaseUrl:
    #: What is left for asyncpg, which knows the rest of libpq's options.
    dsn: str
    connect_seconds: int
    #: The arguments of each `setsockopt`.
    socket_options: list[tuple[int, int, int]]

    @classmethod
    def parse(cls, url: str) -> Self:
        address, _, query = re.sub(r"^(\w+)\+asyncpg://", r"\1://", url).partition("?")
        # uvloop would take a port that is too large for another one.
        if any(int(port) > 65_535 for port in _PORTS.findall(address.rpartition("@")[2])):
            raise BadUrl
        options = {name: os.environ[variable] for name, variable in _FROM_ENVIRONMENT.items() if os.getenv(variable)}
        try:
            options |= parse_qsl(query, strict_parsing=bool(query))
        except ValueError:
            raise BadUrl from None
        _drop_what_asks_for_nothing(options)
        _settle_tls(options)
        if name := options.pop("fallback_application_name", None):
            options.setdefault("application_name", name)
        connect_seconds = _take_number(options, "connect_timeout", 3600) or CONNECT_SECONDS
        socket_options = _take_keepalives(options)
        return cls(f"{address}?{urlencode(options)}" if options else address, connect_seconds, socket_options)


def _drop_what_asks_for_nothing(options: dict[str, str]) -> None:
    for name, harmless in _ONLY.items():
        if name in options and options.pop(name).lower() not in map(str.lower, harmless):
            raise BadUrl(f"{name} can only be {' or '.join(harmless)}." if harmless else f"{name} isn't supported.")


def _settle_tls(options: dict[str, str]) -> None:
    """asyncpg can't bind a channel. A full check of the certificate keeps out a false server too, so it stands in."""
    binding = options.pop("channel_binding", "prefer")
    if binding not in ("disable", "prefer", "require"):
        raise BadUrl("channel_binding can only be disable, prefer or require.")
    if binding == "require":
        if options.get("sslmode") == "disable":
            raise BadUrl("channel_binding=require needs TLS, which sslmode=disable turns off.")
        options["sslmode"] = "verify-full"
        options.setdefault("sslrootcert", "system")
    if options.get("sslrootcert") == "system":
        if options.setdefault("sslmode", "verify-full") != "verify-full":
            raise BadUrl("sslrootcert=system needs sslmode=verify-full.")
        if (authorities := ssl.get_default_verify_paths().cafile) is None:
            raise BadUrl("This system has no file of certificate authorities. Name one in sslrootcert.")
        options["sslrootcert"] = authorities


def _take_keepalives(options: dict[str, str]) -> list[tuple[int, int, int]]:
    """They are on unless turned off, as in libpq."""
    wanted = [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(_take_number(options, "keepalives", 1) != 0))]
    for name, (constant, most) in _TCP_OPTIONS.items():
        if (value := _take_number(options, name, most)) and hasattr(socket, constant):
            wanted.append((socket.IPPROTO_TCP, getattr(socket, constant), value))
    return wanted


def _take_number(options: dict[str, str], name: str, most: int) -> int | None:
    if (text := options.pop(name, None)) is None:
        return None
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) > most:
        raise BadUrl(f"{name} must be a whole number from 0 to {most:,}.")
    return int(text)
