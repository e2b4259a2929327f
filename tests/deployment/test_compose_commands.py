"""The compose file's own commands, settings and health checks, as local processes.

The embedded Postgres and Apache Kafka stand in for the images. Only addresses are changed, each to one on loopback.
"""

import re
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

import httpx
import pytest
from asyncpg import InsufficientPrivilegeError

from crossbook.local.folder import Folder
from crossbook.local.postgres import running_postgres
from crossbook.local.sockets import free_port
from tests.chaos.flow import opening
from tests.support.compose import COMPOSE
from tests.support.fix import Wire
from tests.support.kafka import require_kafka, running_kafka
from tests.support.live import CROSSBOOK, environment, eventually, json_lines
from tests.support.processes import SERVICES, WRITERS, metrics
from tests.support.servers import sql
from tests.support.story import CALL, buy, sell

MOD_KEY = "a-key-of-twenty-four-characters"


class Container:
    def __init__(self, name, addresses, secrets, logs):
        self.port = str(free_port())
        self.url, self.log = f"http://127.0.0.1:{self.port}", logs / f"{name}.log"
        self._service, self._secrets = COMPOSE[name], secrets
        self._addresses = addresses | {"8000": self.port, "9100": self.port, "0.0.0.0": "127.0.0.1"}
        self._addresses["9880"] = str(free_port())
        self._addresses["9879"] = str(free_port())
        self.fix_port = self._addresses["9878"] = str(free_port())
        self.settings = environment(**{k: self._local(value) for k, value in self._service["environment"].items()})

    def _local(self, text):
        text = re.sub("|".join(map(re.escape, self._addresses)), lambda found: self._addresses[found[0]], text)
        return re.sub(r"\$\{(\w+):[-?].*\}", lambda found: self._secrets.get(found[1], ""), text)

    def start(self):
        with self.log.open("w") as log:
            command = [*CROSSBOOK, *map(self._local, self._service["command"])]
            self.process = subprocess.Popen(command, env=self.settings, stdout=log, stderr=log)
        return self.process

    def is_healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        form, program, *arguments = map(self._local, self._service["healthcheck"]["test"])
        assert (form, program) == ("CMD", "python")
        return subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def containers(tmp_path_factory):
    require_kafka()
    folder = Folder(tmp_path_factory.mktemp("compose"))
    with folder.locked(), running_postgres(folder) as postgres, running_kafka("one") as kafka, ExitStack() as stack:
        sql(postgres.url, f"CREATE DATABASE {COMPOSE['postgres']['environment']['POSTGRES_USER']}")
        database = urlsplit(postgres.url)
        addresses = {"postgres:5432": f"127.0.0.1:{database.port}", "kafka:9092": kafka.servers}
        secrets = {"POSTGRES_PASSWORD": database.password, "CROSSBOOK_MOD_KEY": MOD_KEY}
        secrets["CROSSBOOK_SERVICE_PASSWORD"] = "the services' own"
        migrate, *services = (Container(name, addresses, secrets, folder.logs) for name in ("migrate", *SERVICES))
        assert migrate.start().wait(120) == 0, migrate.log.read_text()
        for service in services:
            stack.callback(stack.enter_context(service.start()).kill)
        for service in services:
            eventually(service.is_healthy)
        yield dict(zip(SERVICES, services, strict=True))


@pytest.fixture(scope="module")
def answers(containers):
    orders = [("01", sell(5, CALL, "1.20")), ("02", buy(5, CALL, "1.20")), ("02", buy(5, CALL, "1.21"))]
    commands = [*opening(), *({"type": "place_order", "by": by, **terms} for by, terms in orders)]
    url, headers = containers["order-intake"].url, {"Authorization": f"Bearer {MOD_KEY}"}
    with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30) as http:
        answers = http.post("/v1/commands", json=commands).json()
        login = http.post("/v1/participants/01/logins", json={"login": "DESK", "protocol": "FIX.4.4"}).json()
        key = http.post("/v1/participants/01/keys").json()["key"]
    venue = SimpleNamespace(described={"fix": f"127.0.0.1:{containers['order-gateway'].fix_port}"})
    with closing(Wire(venue, login, key).log_on()) as broker:
        broker.ask(f"35=D|11=a|55={CALL}|54=1|38=1|40=2|44=1", "150=0")
    return answers


def test_the_key_that_migrate_admitted_can_trade(answers):
    assert [answer["events"][-1]["type"] for answer in answers[-3:]] == ["order_accepted", "trade", "rejected"]


@pytest.mark.parametrize("service", SERVICES)
def test_no_service_can_disable_the_trigger_that_guards_the_log(containers, service):
    settings = containers[service].settings
    url = f"{settings['CROSSBOOK_DATABASE_URL']}?password={quote(settings['PGPASSWORD'])}"

    with pytest.raises(InsufficientPrivilegeError, match="must be owner"):
        sql(url, "ALTER TABLE log DISABLE TRIGGER log_is_append_only")


@pytest.mark.parametrize("service", SERVICES)
def test_every_service_reports_latency_and_lag(containers, answers, service):
    url = f"{containers[service].url}/metrics"

    assert eventually(lambda: metrics(url)["crossbook_latency_seconds_count"])
    assert metrics(url)["crossbook_lag_entries"] >= 0
    assert metrics(url)["crossbook_leading"] == (service in WRITERS)


@pytest.mark.parametrize("service", ["order-intake", "matching"])
def test_refusals_are_counted_by_reason(containers, answers, service):
    assert metrics(f"{containers[service].url}/metrics")["crossbook_refusals_total", "off_tick"] == 1


@pytest.mark.parametrize("service", SERVICES)
def test_every_service_stops_cleanly_on_sigterm_having_logged_only_json(containers, answers, service):
    container = containers[service]
    container.process.terminate()

    assert container.process.wait(60) == 0
    lines = json_lines(container.log.read_text())
    assert {line["service"] for line in lines} == {service}
    assert all({"timestamp", "level", "event"} <= line.keys() and line["level"] != "error" for line in lines)
