"""Keeps retrying clients trading on a real venue while faults strike it, then holds it to the promise."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, nullcontext
from random import Random

import httpx

from tests.chaos.broker import FixBroker
from tests.chaos.failover import replicated_postgres
from tests.chaos.faults import faults_on
from tests.chaos.flow import FIX_CODE, SAIL_CODE, Flow, opening
from tests.chaos.promise import check_feed, check_promise, repeats_in, trades_in
from tests.chaos.sail_broker import SailBroker
from tests.support.hsvf import Listener
from tests.support.live import eventually
from tests.support.processes import embedded_venue, entries_of

CLIENTS = 3
GIVE_UP_SECONDS = 120
BROKERS = {FIX_CODE: FixBroker, SAIL_CODE: SailBroker}


class Clients:
    def __init__(self, venue):
        self._url, self._headers = venue.url, {"Authorization": f"Bearer {venue.key('MOD')}"}
        self._http = httpx.Client(timeout=GIVE_UP_SECONDS, trust_env=False)
        self.stopping = threading.Event()
        self.answered = []
        #: The status and the seconds of every reply that said to try again.
        self.refusals = []

    def send(self, commands):
        eventually(lambda: self._attempt(commands), GIVE_UP_SECONDS)

    def send_again_from(self, first):
        """Forgets the answers from this one on, and asks for them again."""
        in_doubt = self.answered[first:]
        del self.answered[first : first + len(in_doubt)]
        for start in range(0, len(in_doubt), 100):
            self.send([command for command, _ in in_doubt[start : start + 100]])

    def trade(self, flow):
        while not self.stopping.wait(0.03):
            self.send(flow.batch())

    def _attempt(self, commands):
        try:
            response = self._http.post(f"{self._url}/v1/commands", json=commands, headers=self._headers)
        except (httpx.NetworkError, httpx.RemoteProtocolError):
            return False
        if response.status_code == 200:
            self.answered += list(zip(commands, response.json(), strict=True))
            return True
        assert response.status_code in (503, 504), response.text
        assert "same id" in response.json()["detail"]
        self.refusals.append((response.status_code, response.elapsed.total_seconds()))
        return False


class Run:
    def __init__(self, venue, clients, brokers, seed, say, faults):
        self._venue, self._seed, self._say, self._faults = venue, seed, say, faults
        self._clients, self._brokers = clients, brokers
        self._probe = Flow("probe", Random(seed))

    def trade_through(self, faults):
        clients, pauses = self._clients, Random(self._seed)
        with ThreadPoolExecutor(CLIENTS + len(BROKERS)) as threads:
            flows = [Flow(f"client{n}", Random(f"{self._seed} {n}")) for n in range(CLIENTS)]
            trading = [threads.submit(clients.trade, flow) for flow in flows]
            trading += [threads.submit(broker.trade, clients.stopping) for broker in self._brokers.values()]
            try:
                self._say(f"{'fault':<34}{'trading after':>14}{'FIX, SAIL after':>17}{'all ready after':>17}")
                for name in faults:
                    time.sleep(pauses.uniform(0.2, 0.8))
                    self._suffer(name)
            finally:
                clients.stopping.set()
            for client in trading:
                client.result()

    def _suffer(self, name):
        """Trading has resumed when a new order, a pair of firm orders and a strategy have all been answered."""
        probe, struck = self._probe, [time.monotonic()]
        with self._faults[name](self._venue, lambda: struck.append(time.monotonic())):
            for story in (probe.orders, probe.firm_pair, probe.strategy):
                self._clients.send(probe.batch(story))
            trading = time.monotonic() - struck[-1]
            for broker in self._brokers.values():
                broker.have_an_order_accepted()
            gateway = f"{time.monotonic() - struck[-1]:.1f} s" if self._brokers else "-"
            self._venue.wait_until_ready()
            self._say(f"{name:<34}{trading:>12.1f} s{gateway:>17}{time.monotonic() - struck[-1]:>15.1f} s")
        self._venue.wait_until_ready()

    def check(self, heard):
        """Returns the kinds of trade that were made. `heard` listens to HSVF's depth line."""
        venue, clients, brokers = self._venue, self._clients, self._brokers
        for broker in brokers.values():
            broker.have_an_order_accepted()
        clients.send([{"type": "close_session", "by": "MOD", "id": "closing"}])
        entries = entries_of(venue)
        trades = trades_in(entries)
        for code, broker in brokers.items():
            self._say(broker.check([order["order"] for order in venue.all("/v1/orders", code)], trades))
        orders = {name: order for broker in brokers.values() for name, order in broker.orders.items()}
        check_promise(entries, clients.answered, orders)
        assert sorted(t["trade"] for t in venue.all("/v1/trades")) == sorted(t["trade"] for t in trades)
        self._say(check_feed(venue, trades, heard))
        verified = venue.cli("replay", "--verify")
        assert verified.returncode == 0, verified.stdout + verified.stderr
        crashed = [log.name for log in (venue.folder / "logs").iterdir() if "Traceback" in log.read_text()]
        assert not crashed, f"see {crashed} in {venue.folder / 'logs'}"

        self._say(f"{len(clients.answered):,} answers match the log, which verifies, and has {len(trades):,} trades.")
        self._say(f"{repeats_in(entries):,} commands were sent again after their commit, and took effect once.")
        for status, count in sorted(Counter(status for status, _ in clients.refusals).items()):
            waits = sorted(seconds for each, seconds in clients.refusals if each == status)
            self._say(f"{count:,} replies were {status}: median {waits[count // 2]:.3f} s, longest {waits[-1]:.1f} s.")
        return {trade["kind"] for trade in trades}


def run_chaos(folder, seed, faults, shards=1, say=print, cluster=None, replica=False, settings=None):
    """On the embedded broker, unless given a `cluster` of Apache Kafka. With `replica`, Postgres can fail over."""
    settings = {"CROSSBOOK_SNAPSHOT_EVERY": "500"} | (settings or {})
    settings |= cluster.settings_for_a_new_venue() if cluster else {}
    with replicated_postgres(folder.parent) if replica else nullcontext() as postgres, Listener() as heard:
        # A replica that lags loses records that were sent, and their numbers are then used again.
        settings |= {} if replica else {"CROSSBOOK_HSVF_DEPTH": heard.address}
        settings |= {"CROSSBOOK_DATABASE_URL": postgres.url} if postgres else {}
        with embedded_venue(folder, "--empty", "--shards", str(shards), **settings) as venue:
            clients = Clients(venue)
            known = faults_on(cluster and cluster.size, replica, cluster, postgres, clients)
            clients.send(opening())
            # A replica that lags loses a login's numbers too, and its client then rightly refuses to go on.
            with ExitStack() as stack:
                kinds = {} if replica else BROKERS
                brokers = {code: stack.enter_context(closing(it(venue, Random(seed)))) for code, it in kinds.items()}
                run = Run(venue, clients, brokers, seed, say, known)
                run.trade_through(faults)
                return run.check(heard)
