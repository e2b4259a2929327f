import pytest

from tests.support.fix import FIX_42, FIX_44, QuickFix, Wire, add_login


@pytest.fixture(params=[FIX_42, FIX_44])
def version(request):
    return request.param


@pytest.fixture
def quickfix(live, newcomer, version, tmp_path):
    """Connects QuickFIX for a new participant. In the end it has rejected nothing, and the test has seen everything."""
    clients = []

    def connect(code=None, version=version, **settings):
        clients.append(client := QuickFix(live, add_login(live, code or newcomer(), version, **settings), tmp_path))
        return client

    yield connect
    try:
        assert [client.rest() for client in clients] == [[]] * len(clients)
    finally:
        for client in clients:
            client.close()


@pytest.fixture
def wire(live, newcomer):
    """Makes a bare client, not yet connected: for a new participant of the shared venue, or a `code` of `venue`."""
    clients = []

    def make(code=None, version=FIX_42, venue=live, **settings):
        clients.append(Wire(venue, add_login(venue, code or newcomer(), version, **settings)))
        return clients[-1]

    yield make
    for client in clients:
        client.close()
