"""The TLS and SASL settings. A relay in front of Tansu does the broker's part: real TLS, and a check of SASL/PLAIN."""

import ssl
import struct
from contextlib import contextmanager

import pytest

from crossbook.local.sockets import free_port
from tests.support.certificates import self_signed
from tests.support.live import crossbook
from tests.support.processes import embedded_venue
from tests.support.relay import Relay
from tests.support.story import buy, event, sell, trade
from tests.support.tansu import running_tansu

API_VERSIONS, SASL_HANDSHAKE, SASL_AUTHENTICATE = 18, 17, 36
AUTHENTICATION_FAILED = 58


def framed(message):
    return struct.pack(">i", len(message)) + message


async def read_frame(stream):
    return await stream.readexactly(int.from_bytes(await stream.readexactly(4)))


async def check_password(from_client, to_client, from_server, to_server):
    while True:
        request = await read_frame(from_client)
        api, correlation = int.from_bytes(request[:2]), request[4:8]
        if api == API_VERSIONS:
            to_server.write(framed(request))
            to_client.write(framed(await read_frame(from_server)))
        elif api == SASL_HANDSHAKE:
            to_client.write(framed(correlation + struct.pack(">hih5s", 0, 1, 5, b"PLAIN")))
        else:
            admitted = api == SASL_AUTHENTICATE and request.endswith(b"\0venue\0open sesame")
            to_client.write(
                framed(correlation + struct.pack(">hhiq", 0 if admitted else AUTHENTICATION_FAILED, -1, 0, 0))
            )
            return admitted


@contextmanager
def guarded_broker(folder):
    """Yields the settings that get past it."""
    broker, client, port = self_signed(folder, "broker"), self_signed(folder, "client"), free_port()
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=client[0])
    tls.load_cert_chain(*broker)
    tls.verify_mode = ssl.CERT_REQUIRED
    with running_tansu(advertised_port=port) as behind, Relay(behind, port=port, tls=tls, admit=check_password):
        yield {
            "CROSSBOOK_KAFKA_SERVERS": f"127.0.0.1:{port}",
            "CROSSBOOK_KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
            "CROSSBOOK_KAFKA_CA_FILE": broker[0],
            "CROSSBOOK_KAFKA_CERT_FILE": client[0],
            "CROSSBOOK_KAFKA_KEY_FILE": client[1],
            "CROSSBOOK_KAFKA_SASL_USERNAME": "venue",
            "CROSSBOOK_KAFKA_SASL_PASSWORD": "open sesame",
        }


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    with guarded_broker(folder) as settings, embedded_venue(folder / "data", "--empty", **settings) as venue:
        yield venue


def test_a_venue_trades_over_mutual_tls_with_a_password(guarded):
    _, call, _ = guarded.open_market().new_class()
    guarded.send("01", "place_order", **sell(10, call, "1.20"))

    assert guarded.send("02", "place_order", **buy(4, call, "1.20")) == [event("order_accepted"), trade(4, "1.20")]
    assert not any("open sesame" in log.read_text() for log in (guarded.folder / "logs").iterdir())


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"SASL_PASSWORD": "open barley"}, "SaslAuthenticationFailed"),
        ({"CA_FILE": ""}, "certificate verify failed"),
        ({"CERT_FILE": "", "KEY_FILE": ""}, "Can't use Kafka at"),
        ({"SASL_USERNAME": ""}, "SASL needs CROSSBOOK_KAFKA_SASL_USERNAME"),
        ({"CA_FILE": "no-such-file"}, "CROSSBOOK_KAFKA_CA_FILE: "),
    ],
    ids=["wrong password", "untrusted broker", "no client certificate", "no user", "missing file"],
)
def test_a_wrong_setting_stops_migrate_with_a_sentence(guarded, changes, complaint):
    changed = {f"CROSSBOOK_KAFKA_{name}": value for name, value in changes.items()}
    database = {"CROSSBOOK_DATABASE_URL": guarded.described["database_url"]}
    refused = crossbook("migrate", settings=guarded.settings | database | changed)

    assert refused.returncode == 2
    assert complaint in refused.stderr
    assert refused.stderr.count("\n") == 1, refused.stderr
