"""A primary and a streaming replica behind one address, and the faults that promote the replica."""

import signal
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from urllib.parse import urlsplit

from tests.support.postgres_replica import own_postgres, streaming_replica
from tests.support.relay import Relay


class ReplicatedPostgres:
    def __init__(self, folder, running):
        self._folders, self._running = (folder / f"postgres-{n}" for n in count()), running
        self._primary = running.enter_context(own_postgres(next(self._folders)))
        url = urlsplit(self._primary.url)
        self._address = running.enter_context(Relay(url.port))
        self.url = url.geturl().replace(f":{url.port}/", f":{self._address.port}/")

    def new_replica(self):
        return self._running.enter_context(streaming_replica(self._primary.url, next(self._folders)))

    def fail_over_to(self, replica):
        self._primary.process.send_signal(signal.SIGQUIT)
        self._primary.wait(60)
        replica.promote()
        self._primary = replica.postgres
        self._address.to_port = urlsplit(self._primary.url).port


@contextmanager
def replicated_postgres(folder):
    with ExitStack() as running:
        yield ReplicatedPostgres(folder, running)


@contextmanager
def promoting_a_synchronous_replica(venue, strike, *, postgres):
    replica = postgres.new_replica()
    with replica.synchronous():
        replica.catch_up()
        time.sleep(1)
        strike()
        postgres.fail_over_to(replica)
    yield


@contextmanager
def promoting_a_lagging_replica(venue, strike, *, postgres, clients):
    """A second of answered commands is lost. The clients send those again, and the new answers must stand."""
    replica = postgres.new_replica()
    safe = len(clients.answered)
    replica.catch_up()
    replica.fall_behind()
    time.sleep(1)
    strike()
    postgres.fail_over_to(replica)
    yield
    clients.send_again_from(safe)


def failover_faults(postgres=None, clients=None):
    return {
        "promote a synchronous replica": partial(promoting_a_synchronous_replica, postgres=postgres),
        "promote a lagging replica": partial(promoting_a_lagging_replica, postgres=postgres, clients=clients),
    }
