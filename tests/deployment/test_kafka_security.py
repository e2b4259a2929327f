"""The TLS and SASL settings, against an Apache Kafka that asks for a client's certificate and its password."""

from pathlib import Path

import pytest

from crossbook.local.sockets import LOOPBACK
from tests.support.certificates import self_signed
from tests.support.kafka import Cluster, require_kafka, running_kafka
from tests.support.live import crossbook
from tests.support.processes import embedded_venue
from tests.support.story import buy, event, sell, trade


class GuardedBroker(Cluster):
    """Mutual TLS and SASL/PLAIN. Its `settings` get past both."""

    def __init__(self, folder, size, java):
        super().__init__(folder, size, java)
        (certificate, key), self._client = self_signed(folder, "broker"), self_signed(folder, "client")
        self._keystore.write_text(Path(key).read_text() + Path(certificate).read_text())
        self.operator["bootstrap.servers"] = f"{LOOPBACK}:{self.brokers[1].internal_port}"
        self.settings |= {
            "CROSSBOOK_KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
            "CROSSBOOK_KAFKA_CA_FILE": certificate,
            "CROSSBOOK_KAFKA_CERT_FILE": self._client[0],
            "CROSSBOOK_KAFKA_KEY_FILE": self._client[1],
            "CROSSBOOK_KAFKA_SASL_USERNAME": "venue",
            "CROSSBOOK_KAFKA_SASL_PASSWORD": "open sesame",
        }

    def _properties(self, broker):
        return super()._properties(broker) | {
            "listener.security.protocol.map": "CLIENT:SASL_SSL,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self._keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self._client[0],
            "listener.name.client.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.client.plain.sasl.jaas.config": (
                'org.apache.kafka.common.security.plain.PlainLoginModule required user_venue="open sesame";'
            ),
        }


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    require_kafka()
    folder = tmp_path_factory.mktemp("guarded") / "data"
    with (
        running_kafka("one", kind=GuardedBroker) as broker,
        embedded_venue(folder, "--empty", **broker.settings) as venue,
    ):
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
