import secrets

import pytest

from tests.support.postgres_replica import own_postgres
from tests.support.servers import new_database


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """The URL of an embedded Postgres, as its superuser."""
    with own_postgres(tmp_path_factory.mktemp("server")) as postgres:
        yield postgres.url


@pytest.fixture
def name():
    """For a database or a role that no other test has."""
    return f"test_{secrets.token_hex(4)}"


@pytest.fixture
def database_url(server, name):
    return new_database(server, name)
