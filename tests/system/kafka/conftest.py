import pytest

from tests.support.kafka import require_kafka, running_kafka


@pytest.fixture(scope="package")
def three_brokers():
    require_kafka()
    with running_kafka("three") as cluster:
        yield cluster


@pytest.fixture
def cluster(three_brokers):
    """With TLS, SCRAM and access lists. Whatever a test stopped is running again for the next."""
    three_brokers.restore()
    return three_brokers


@pytest.fixture
def settings(cluster):
    return cluster.settings_for_a_new_venue()


@pytest.fixture
def prefix(settings):
    return settings["CROSSBOOK_TOPIC_PREFIX"]
