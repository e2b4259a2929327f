"""`crossbook migrate` on three brokers with TLS, SCRAM and access lists."""

import pytest
from confluent_kafka.admin import ConfigResource, NewTopic

from tests.support.live import crossbook
from tests.support.postgres_replica import own_postgres


@pytest.fixture(scope="module")
def database_url(tmp_path_factory):
    with own_postgres(tmp_path_factory.mktemp("migrate")) as postgres:
        yield postgres.url


@pytest.fixture
def migrate(database_url, settings):
    def run(**changes):
        changed = {f"CROSSBOOK_{name}": value for name, value in changes.items()}
        return crossbook("migrate", settings=settings | {"CROSSBOOK_DATABASE_URL": database_url} | changed)

    return run


def layout(cluster, topic):
    """The replicas, how many of them a write needs, and the hours that a message is kept."""
    cluster.restore()
    (configs,) = cluster.administer("describe_configs", [ConfigResource("topic", topic)])
    in_sync, retention_ms = (int(configs[name].value) for name in ("min.insync.replicas", "retention.ms"))
    return len(cluster.partition(topic).replicas), in_sync, retention_ms / 3_600_000


def test_topics_get_three_replicas_and_only_stock_instructions_are_kept_for_long(cluster, migrate, prefix):
    assert migrate().returncode == 0

    assert layout(cluster, f"{prefix}.requests.0") == (3, 2, 1)
    assert layout(cluster, f"{prefix}.stock-instructions") == (3, 2, 7 * 24)
    again = migrate()
    assert (again.returncode, again.stderr) == (0, "")


def test_a_later_change_of_the_replication_factor_is_reported(cluster, migrate, prefix):
    assert migrate(KAFKA_REPLICATION_FACTOR="2").returncode == 0
    assert layout(cluster, f"{prefix}.requests.0") == (2, 1, 1)

    assert migrate(KAFKA_REPLICATION_FACTOR="1").stderr.startswith("Warning: The replication factor is 2, not 1: ")


def test_a_topic_with_the_broker_s_defaults_is_reported_and_left_as_it_is(cluster, migrate, prefix):
    topic = f"{prefix}.requests.0"
    cluster.administer("create_topics", [NewTopic(topic, 1, 1)])
    before = layout(cluster, topic)

    result = migrate()

    assert result.returncode == 0
    assert result.stderr.splitlines() == [
        f"Warning: The replication factor is 1, not 3: {topic}",
        f"Warning: min.insync.replicas is 1, not 2: {topic}",
        f"Warning: retention.ms is 604800000, where private orders need be kept no longer than 3600000: {topic}",
    ]
    assert layout(cluster, topic) == before


def test_a_user_who_may_not_see_the_topics_settings_can_still_migrate(cluster, migrate, prefix):
    assert migrate().returncode == 0

    with cluster.denied("DESCRIBE_CONFIGS", prefix):
        result = migrate()

    assert result.returncode == 0
    assert "needs the DescribeConfigs permission" in result.stderr


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"KAFKA_SASL_PASSWORD": "wrong"}, "SaslAuthenticationFailed"),
        ({"KAFKA_CA_FILE": ""}, "certificate verify failed"),
        ({"TOPIC_PREFIX": "another-venue"}, "TopicAuthorizationFailed"),
        ({"KAFKA_REPLICATION_FACTOR": "4"}, "only 3 broker(s)"),
    ],
    ids=["wrong password", "untrusted broker", "topics not allowed", "too few brokers"],
)
def test_what_the_cluster_refuses_stops_migrate_with_a_sentence(migrate, changes, complaint):
    refused = migrate(**changes)

    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1), refused.stderr
    assert complaint in refused.stderr
