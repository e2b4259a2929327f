import pytest

from tests.support.sail import Sail, add_login, ids_of, new_firm


@pytest.fixture
def sail(live):
    """Logs a client on, by default for a new firm."""
    clients = []

    def connect(code=None, **settings):
        clients.append(Sail(live, add_login(live, code or new_firm(live), **settings)))
        return clients[-1].log_on()

    yield connect
    for client in clients:
        client.close()


@pytest.fixture
def ids(live, call):
    return ids_of(live, call)
