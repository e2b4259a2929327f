"""Running venues, for the tests that need servers."""

from itertools import count

import pytest

from tests.support.api import accepted
from tests.support.kafka import require_kafka, running_kafka
from tests.support.live import LiveVenue
from tests.support.servers import Servers, started_servers


@pytest.fixture(scope="session")
def servers(pytestconfig):
    if size := pytestconfig.getoption("kafka"):
        require_kafka()
        with running_kafka(size) as cluster:
            yield Servers(kafka_settings=cluster.settings)
    else:
        with started_servers() as started:
            yield started


def _venues(servers, tmp_path_factory):
    venues = []

    def up(*arguments, **settings):
        venue = LiveVenue(tmp_path_factory.mktemp("venue") / "data", servers.settings_for_a_new_venue() | settings)
        venues.append(venue)
        return venue.start(*arguments)

    yield up
    for venue in venues:
        venue.stop()
        venue.http.close()


@pytest.fixture
def up(servers, tmp_path_factory):
    """Starts venues for one test: `up("--empty", CROSSBOOK_RATE_LIMIT="10")`."""
    yield from _venues(servers, tmp_path_factory)


@pytest.fixture(scope="module")
def up_for_module(servers, tmp_path_factory):
    yield from _venues(servers, tmp_path_factory)


@pytest.fixture(scope="session")
def up_for_session(servers, tmp_path_factory):
    yield from _venues(servers, tmp_path_factory)


@pytest.fixture(scope="session")
def live(up_for_session):
    """One open venue that tests share, each in its own `new_class()`. Whatever they did, its log must verify."""
    venue = up_for_session("--empty").open_market()
    yield venue
    verified = venue.cli("replay", "--verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr


_codes = (f"api-{number}" for number in count(1))


@pytest.fixture
def newcomer(live):
    """Registers participants whose orders, ids, quotas and keys no other test of the shared venue touches."""

    def register(**fields):
        accepted(live, "MOD", "register_participant", code=(code := next(_codes)), **fields)
        return code

    return register


@pytest.fixture
def call(live):
    """An option with an empty book."""
    return live.new_class()[1]
