"""The faults. Each is a context: the harm is done on entry, and whatever it left running is cleared away on exit.

One that needs preparing calls `strike` just before it does the harm, which starts the clock.
"""

import os
import signal
import time
from contextlib import contextmanager
from functools import partial
from urllib.parse import urlsplit

import psutil

from tests.chaos.failover import failover_faults
from tests.support.fix import address_of
from tests.support.live import eventually
from tests.support.processes import SERVICES, Copy, frozen, kill, metrics
from tests.support.relay import Relay


@contextmanager
def killing(name, venue, strike):
    kill(venue, name)
    yield


@contextmanager
def killing_up(venue, strike):
    port, (_, fix_port) = urlsplit(venue.url).port, address_of(venue)
    children = [psutil.Process(pid) for name, pid in venue.described["pids"].items() if name != "postgres"]
    venue.stop(signal.SIGKILL)
    eventually(lambda: all(map(_has_ended, children)))
    venue.start("--port", str(port), "--fix-port", str(fix_port))
    yield


@contextmanager
def freezing(service, venue, strike):
    """The writer wakes with a lease that it has lost, while its standby writes."""
    with Copy(venue, service) as standby:
        standby.wait_until_connected()
        strike()
        with frozen(venue.described["pids"][service]):
            eventually(lambda: standby.leads)
        eventually(lambda: metrics(venue.described["metrics"][service]).get("crossbook_leading") == 0)
        yield


@contextmanager
def freezing_postgres(venue, strike):
    postmaster = psutil.Process(venue.described["pids"]["postgres"])
    with frozen(postmaster.pid), frozen(*(child.pid for child in postmaster.children())):
        eventually(lambda: "postgres" in venue.http.get("/readyz").text)
    yield


@contextmanager
def cutting(service, venue, strike):
    """Postgres commits a batch, and the connection breaks before the writer has heard so, or published it."""
    url = urlsplit(venue.described["database_url"])
    with Relay(url.port) as relay:
        through_the_relay = url.geturl().replace(f":{url.port}/", f":{relay.port}/")
        with Copy(venue, service, CROSSBOOK_DATABASE_URL=through_the_relay) as writer:
            writer.wait_until_connected()
            os.kill(venue.described["pids"][service], signal.SIGKILL)
            eventually(lambda: writer.leads)
            time.sleep(0.5)
            relay.cut_before_the_reply_to(b'[{"type":"')
            assert relay.was_cut.wait(60)
            strike()
            yield


@contextmanager
def stopping_a_broker(how, venue, strike, *, cluster, leader=True):
    """A lone broker is started again at once. One of several stays down until trading has gone on without it."""
    broker = _broker_of_requests(cluster, venue, leader)
    strike()
    broker.stop(how)
    if len(cluster.brokers) == 1:
        broker.start()
    yield
    cluster.restore()


@contextmanager
def freezing_a_broker(venue, strike, *, cluster):
    """As when its host vanishes: no connection is closed, and none is refused."""
    broker = _broker_of_requests(cluster, venue, leader=True)
    strike()
    with frozen(broker.process.pid):
        yield
    cluster.restore()


def _broker_of_requests(cluster, venue, leader):
    """The one that leads the topic of the first shard's orders, or else one that has a copy of it."""
    partition = cluster.partition(f"{venue.settings['CROSSBOOK_TOPIC_PREFIX']}.requests.0")
    return cluster.brokers[next(id for id in partition.replicas if (id == partition.leader) == leader)]


def _has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


SHORT_FORM = {
    **{f"kill {name}": partial(killing, name) for name in (*SERVICES, "kafka", "postgres")},
    "kill up": killing_up,
    "freeze matching": partial(freezing, "matching"),
    "cut matching's commit": partial(cutting, "matching"),
}
FAULTS = SHORT_FORM | {
    "freeze postgres": freezing_postgres,
    **{
        f"freeze {name}": partial(freezing, name)
        for name in ("firm-order-vault", "strategy-registry", "reporting", "market-feed")
    },
    **{f"cut {name}'s commit": partial(cutting, name) for name in ("firm-order-vault", "strategy-registry")},
}
#: By the size of the Apache Kafka cluster. They take the place of killing the embedded broker.
BROKER_FAULTS = {
    "one": {"kill kafka": partial(stopping_a_broker, signal.SIGKILL)},
    "three": {
        "kill the leading broker": partial(stopping_a_broker, signal.SIGKILL),
        "kill a following broker": partial(stopping_a_broker, signal.SIGKILL, leader=False),
        "stop the leading broker": partial(stopping_a_broker, signal.SIGTERM),
        "freeze the leading broker": freezing_a_broker,
    },
}


def faults_on(size, replica, cluster=None, postgres=None, clients=None):
    """Every fault for this size of Apache Kafka cluster (None for the embedded broker), with or without a replica."""
    faults = dict(FAULTS)
    if size is not None:
        del faults["kill kafka"]
        faults |= {name: partial(fault, cluster=cluster) for name, fault in BROKER_FAULTS[size].items()}
    if replica:
        del faults["kill postgres"], faults["freeze postgres"]
        faults |= failover_faults(postgres, clients)
    return faults
