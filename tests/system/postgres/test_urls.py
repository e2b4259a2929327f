"""libpq's options in CROSSBOOK_DATABASE_URL."""

import asyncio
import socket
import ssl
from urllib.parse import urlsplit

import pytest
import uvloop

from crossbook.log.database import Database, DatabaseUnavailable
from crossbook.log.url import DatabaseUrl
from crossbook.messages.parsing import InputError
from tests.support.certificates import self_signed
from tests.support.relay import Relay


def with_connection(url, task):
    async def run():
        connection = await Database(url).connect()
        try:
            return await task(connection)
        finally:
            connection.terminate()

    return uvloop.run(run())


def shown(url, setting="client_encoding"):
    return with_connection(url, lambda connection: connection.fetchval(f"SHOW {setting}"))


@pytest.mark.parametrize(
    "options",
    [
        "connect_timeout=10",
        "channel_binding=prefer",
        "channel_binding=disable&sslmode=disable",
        "keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=3&tcp_user_timeout=9000",
        "gssencmode=disable&sslcompression=0&sslsni=1&load_balance_hosts=disable&client_encoding=utf8",
    ],
)
def test_libpq_s_options_are_not_sent_to_the_server_as_settings(server, options):
    assert shown(f"{server}?{options}") == "UTF8"


def test_the_server_s_settings_still_reach_it(server):
    url = f"{server}?connect_timeout=5&options=-c%20work_mem%3D7MB&fallback_application_name=a%26b"

    assert (shown(url, "work_mem"), shown(url, "application_name")) == ("7MB", "a&b")


@pytest.mark.parametrize(
    ("options", "expected"), [("keepalives_count=3", (1, 3)), ("keepalives=0&keepalives_count=4", (0, 4))]
)
def test_keepalives_are_set_on_the_socket(server, options, expected):
    async def read(connection):
        get = connection._transport.get_extra_info("socket").getsockopt
        return get(socket.SOL_SOCKET, socket.SO_KEEPALIVE), get(socket.IPPROTO_TCP, socket.TCP_KEEPCNT)

    assert with_connection(f"{server}?{options}", read) == expected


def test_connect_timeout_outwaits_a_server_that_is_slower_than_the_default_allows(server):
    async def slowly(*_):
        await asyncio.sleep(3.5)
        return True

    port = urlsplit(server).port
    with Relay(port, admit=slowly) as relay:
        assert shown(f"{server.replace(f':{port}/', f':{relay.port}/')}?connect_timeout=60") == "UTF8"


@pytest.mark.parametrize("options", ["sslrootcert=system", "sslmode=require&channel_binding=require"])
def test_the_server_s_certificate_is_checked_against_the_system_s_authorities(server, options, tmp_path, monkeypatch):
    """The embedded server has no TLS, so a relay speaks it."""
    certificate, key = self_signed(tmp_path, "server")
    tls, port = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), urlsplit(server).port
    tls.load_cert_chain(certificate, key)

    with Relay(port, tls=tls) as relay:
        url = f"{server.replace(f':{port}/', f':{relay.port}/')}?sslnegotiation=direct&{options}"
        monkeypatch.setenv("SSL_CERT_FILE", certificate)
        assert shown(url) == "UTF8"
        monkeypatch.setenv("SSL_CERT_FILE", self_signed(tmp_path, "stranger")[0])
        with pytest.raises(DatabaseUnavailable, match="certificate verify failed"):
            shown(url)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("connect_timeout=soon", "connect_timeout must be a whole number"),
        ("keepalives_count=1000", "keepalives_count must be a whole number from 0 to 127"),
        ("channel_binding=yes", "channel_binding can only be"),
        ("channel_binding=require&sslmode=disable", "needs TLS"),
        ("sslrootcert=system&sslmode=require", "needs sslmode=verify-full"),
        ("gssencmode=require", "gssencmode can only be disable or prefer"),
        ("require_auth=scram-sha-256", "require_auth isn't supported"),
    ],
)
def test_an_option_that_can_t_be_honoured_is_refused_by_name(options, complaint):
    with pytest.raises(InputError, match=complaint):
        DatabaseUrl.parse(f"postgresql://u:secret@127.0.0.1/d?{options}")
