import pytest

from tests.support import kafka, kafka_jars, servers
from tests.support.story import Story

pytest_plugins = ["tests.support.fixtures"]

#: The tests here start servers of their own. Elsewhere, a test that needs any asks for the `servers` fixture.
_WITH_OWN_SERVERS = (
    "tests/chaos/",
    "tests/deployment/test_backup.py",
    "tests/deployment/test_compose_commands.py",
    "tests/deployment/test_kafka_security.py",
    "tests/libs/runtime/test_probes.py",
    "tests/system/",
    "tests/tools/local/",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "servers" in item.fixturenames or item.nodeid.startswith(_WITH_OWN_SERVERS):
            item.add_marker(pytest.mark.server)


def pytest_addoption(parser):
    parser.addoption("--kafka", choices=kafka.SIZES, help="run the integration tests on this many Apache Kafka brokers")


@pytest.fixture
def venue_in():
    """Makes venues under any edition. Whatever a test does with one, its log must fold to the same state."""
    stories = []

    def make(edition="2022", **options):
        stories.append(Story(edition, **options))
        return stories[-1]

    yield make
    for story in stories:
        story.assert_log_gives_live_state()


@pytest.fixture
def venue(venue_in):
    return venue_in("2022")


def pytest_report_header(config):
    size = config.getoption("kafka")
    return [f"The integration tests' broker is Apache Kafka {kafka_jars.VERSION}: {size} node(s)."] if size else []


def pytest_terminal_summary(terminalreporter):
    """Says where the servers came from, if any test asked for them."""
    if servers.source.cache_info().currsize:
        terminalreporter.write_line(f"The integration tests took Postgres and Kafka from {servers.source()}.")
