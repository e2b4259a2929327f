"""Apache Kafka on loopback: one plain broker, or three with TLS, SCRAM and access lists."""

import os
import secrets
import signal
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from confluent_kafka import KafkaException
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)

from crossbook.local.child import Child, stop_all
from crossbook.local.sockets import LOOPBACK, free_port
from tests.support import kafka_jars
from tests.support.certificates import self_signed
from tests.support.live import eventually

#: The choices of each `--kafka` option, and their brokers.
SIZES = {"one": 1, "three": 3}
#: What the manual tells an operator to allow the venue, on the topics that start with its prefix.
VENUE_OPERATIONS = ["READ", "WRITE", "CREATE", "DESCRIBE_CONFIGS"]

_CLUSTER_ID = "Q3Jvc3Nib29rIHRlc3RzIQ"
_SCRAM = "SCRAM-SHA-512"
_JAVA = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-Djava.net.preferIPv4Stack=true"]
#: Halves the processor time of a start, at the cost of the broker's top speed.
_QUICK_START = "-XX:TieredStopAtLevel=1"


def require_kafka():
    """Skips a test where Kafka can't run, unless CI has said that it must."""
    if missing := kafka_jars.what_is_missing():
        (pytest.fail if os.environ.get("CROSSBOOK_REQUIRE_KAFKA") else pytest.skip)(missing)


class Broker(Child):
    """One node, which is a controller too. It keeps its ports and its data when it starts again."""

    def __init__(self, id, folder, java):
        self.id, self._java = id, java
        self.port, self.internal_port, self.controller_port = free_port(), free_port(), free_port()
        self.data, self._file = folder / f"broker-{id}", folder / f"broker-{id}.properties"
        super().__init__(f"broker {id}", [*java, "kafka.Kafka", self._file], folder / f"broker-{id}.log")

    def format(self, properties, options):
        self._file.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        command = [*self._java, "kafka.tools.StorageTool", "format", "-t", _CLUSTER_ID, "-c", self._file, *options]
        formatted = subprocess.run(command, capture_output=True, text=True)
        assert formatted.returncode == 0, formatted.stdout + formatted.stderr

    def start(self):
        self.log.write_text("")
        super().start()

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.wait(60)

    def has_started(self):
        assert self.running, self.log.read_text()[-5000:]
        return "Kafka Server started" in self.log.read_text()


class Cluster:
    """`settings` get a venue in, as a user who may use only the topics whose names start with `crossbook`."""

    def __init__(self, folder, size, java):
        self.size, self.secured = size, SIZES[size] > 1
        self.brokers = {id: Broker(id, folder, java) for id in range(1, SIZES[size] + 1)}
        self.servers = ",".join(f"{LOOPBACK}:{broker.port}" for broker in self.brokers.values())
        self.settings = {"CROSSBOOK_KAFKA_SERVERS": self.servers, "CROSSBOOK_KAFKA_FETCH_WAIT_MS": "500"}
        #: For a confluent-kafka client that may do anything.
        self.operator = {"bootstrap.servers": self.servers, "log_level": 0}
        self._passwords = {user: secrets.token_hex(8) for user in ("operator", "venue")}
        self._keystore = folder / "broker.pem"
        if self.secured:
            self._secure(*self_signed(folder, "broker"))

    def _secure(self, certificate, key):
        self._keystore.write_text(Path(key).read_text() + Path(certificate).read_text())
        self.settings |= {
            "CROSSBOOK_KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
            "CROSSBOOK_KAFKA_CA_FILE": certificate,
            "CROSSBOOK_KAFKA_SASL_MECHANISM": _SCRAM,
            "CROSSBOOK_KAFKA_SASL_USERNAME": "venue",
            "CROSSBOOK_KAFKA_SASL_PASSWORD": self._passwords["venue"],
        }
        self.operator |= {
            "security.protocol": "SASL_SSL",
            "ssl.ca.location": certificate,
            "sasl.mechanism": _SCRAM,
            "sasl.username": "operator",
            "sasl.password": self._passwords["operator"],
        }

    def start(self):
        users = [f"--add-scram={_SCRAM}=[name={name},password={word}]" for name, word in self._passwords.items()]
        with ThreadPoolExecutor() as threads:
            list(threads.map(lambda each: each.format(self._properties(each), users), self.brokers.values()))
        self.restore()
        if self.secured:
            self.administer("create_acls", [_rule(AclBinding, "ALLOW", each, "crossbook") for each in VENUE_OPERATIONS])

    def _properties(self, broker):
        """Every time-out is Kafka's own default, so that a failure takes as long as it would for a user."""
        listeners = f"CLIENT://{LOOPBACK}:{broker.port},INTERNAL://{LOOPBACK}:{broker.internal_port}"
        protocol = "SASL_SSL" if self.secured else "PLAINTEXT"
        voters = (f"{each.id}@{LOOPBACK}:{each.controller_port}" for each in self.brokers.values())
        plain = {
            "node.id": broker.id,
            "process.roles": "broker,controller",
            "log.dirs": broker.data,
            "listeners": f"{listeners},CONTROLLER://{LOOPBACK}:{broker.controller_port}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": f"CLIENT:{protocol},INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
            "inter.broker.listener.name": "INTERNAL",
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": ",".join(voters),
            "offsets.topic.replication.factor": len(self.brokers),
            "auto.create.topics.enable": "false",
        }
        security = {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self._keystore,
            "sasl.enabled.mechanisms": _SCRAM,
            f"listener.name.client.{_SCRAM.lower()}.sasl.jaas.config": (
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            ),
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            # The nodes are anonymous to each other.
            "super.users": "User:operator;User:ANONYMOUS",
        }
        return plain | security if self.secured else plain

    def settings_for_a_new_venue(self):
        return self.settings | {"CROSSBOOK_TOPIC_PREFIX": f"crossbook_test_{secrets.token_hex(6)}"}

    def restore(self):
        """Starts whichever brokers are down, and waits until every copy of every topic is in sync."""
        for broker in self.brokers.values():
            if not broker.running:
                broker.start()
        eventually(lambda: all(broker.has_started() for broker in self.brokers.values()), seconds=180)
        eventually(self._is_whole, seconds=180)

    def _is_whole(self):
        try:
            metadata = AdminClient(self.operator).list_topics(timeout=5)
        except KafkaException:
            return False
        partitions = [each for topic in metadata.topics.values() for each in topic.partitions.values()]
        in_sync = all(each.leader > 0 and len(each.isrs) == len(each.replicas) for each in partitions)
        return in_sync and metadata.brokers.keys() == self.brokers.keys()

    def partition(self, topic):
        """Has the ids of the topic's `leader`, `replicas` and `isrs`."""
        return AdminClient(self.operator).list_topics(topic, timeout=30).topics[topic].partitions[0]

    def administer(self, call, *arguments):
        """Makes one of AdminClient's calls, and returns its results: `administer("delete_topics", ["a"])`."""
        admin = AdminClient(self.operator)
        return [future.result(60) for future in getattr(admin, call)(*arguments).values()]

    @contextmanager
    def denied(self, operation, prefix):
        """Within the block the venue's user may not do this, such as WRITE, to the topics that start with `prefix`."""
        self.administer("create_acls", [_rule(AclBinding, "DENY", operation, prefix)])
        try:
            yield
        finally:
            self.administer("delete_acls", [_rule(AclBindingFilter, "DENY", operation, prefix)])


def _rule(kind, permission, operation, prefix):
    topics = ResourceType.TOPIC, prefix, ResourcePatternType.PREFIXED
    return kind(*topics, "User:venue", "*", AclOperation[operation], AclPermissionType[permission])


@contextmanager
def running_kafka(size, *, quick_start=True, kind=Cluster):
    """Yields a `Cluster`, or another `kind` of one, of one of the `SIZES`."""
    java = [*_JAVA, *[_QUICK_START] * quick_start, "-cp", kafka_jars.class_path()]
    with tempfile.TemporaryDirectory(prefix="crossbook-kafka-") as folder:
        cluster = kind(Path(folder), size, java)
        try:
            cluster.start()
            yield cluster
        finally:
            stop_all(cluster.brokers.values(), 0)
