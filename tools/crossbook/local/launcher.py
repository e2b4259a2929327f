"""`crossbook up`: starts every process of a venue, restarts any that dies, and stops them all."""

import json
import os
import signal
import socket
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack, suppress
from http import HTTPStatus
from typing import Any, Final

from crossbook.demo.data import LOGINS, PARTICIPANTS, demo_commands
from crossbook.local.child import LOG_FILE, SUPERVISED, Child, stop_all, tell_user
from crossbook.local.disk import DiskFull, DiskWatch, is_full, naming_a_full_disk
from crossbook.local.folder import Folder, write_private
from crossbook.local.postgres import Postgres, running_postgres
from crossbook.local.prepare import prepare_in_a_child
from crossbook.local.sandbox import clock_offset_us
from crossbook.local.sockets import DEFAULT_PORTS, DEFAULT_SAIL_PORT, LOOPBACK, free_port, listen
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MOD, Time

READY_SECONDS: Final = 600
RESTART_SECONDS: Final = 1
WATCH_SECONDS: Final = 0.2


class Stopped(Exception):
    pass


class Launcher:
    def __init__(
        self,
        folder: Folder,
        port: int,
        shards: int | None,
        rulebook: str | None,
        *,
        demo: bool,
        fix_port: int | None = None,
        sail_port: int | None = None,
        hsvf_port: int | None = None,
        start: Time | None = None,
    ) -> None:
        self._folder, self._port, self._shards, self._demo = folder, port, shards, demo
        self._environment = {**os.environ, SUPERVISED: "1"} | ({"CROSSBOOK_RULEBOOK": rulebook} if rulebook else {})
        self._children: list[Child] = []
        self._metrics: dict[str, str] = {}
        self._keys: dict[str, str] = {}
        self._passwords: dict[str, str] = {}
        self._public_key = ""
        self._stopping = False
        self._disk: DiskWatch | None = None
        self._clock_start = start
        self._fix_port, self._sail_port, self._hsvf_port = fix_port, sail_port, hsvf_port
        #: Where each wire protocol is served, by its name in venue.json.
        self._addresses: dict[str, str] = {}
        self.url = ""

    def run(self, on_ready: Callable[[dict[str, Any]], None]) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(stop, self._stop)
        with suppress(Stopped), ExitStack() as stack:
            with naming_a_full_disk(self._folder.path):
                self._start(stack)
                write_private(self._folder.venue_file, json.dumps(described := self._describe(), indent=2))
            on_ready(described)
            while True:
                self._pause(WATCH_SECONDS)
                for child in self._children:
                    if not child.running and time.monotonic() - child.started_at > RESTART_SECONDS:
                        self._restart(child)
                # On a full disk, this is tried again until there is room.
                with suppress(InputError, OSError):
                    if (latest := self._describe()) != described:
                        write_private(self._folder.venue_file, json.dumps(latest, indent=2))
                        described = latest

    def _restart(self, child: Child) -> None:
        # Postgres stops again each time until there is room, and the full disk has been reported.
        if not (isinstance(child, Postgres) and is_full(self._folder.postgres)):
            tell_user(f"{child.name} stopped; starting it again (see {child.log})")
        try:
            child.start()
        except OSError as error:
            child.started_at = time.monotonic()
            tell_user(f"{child.name} can't be started: {error.strerror}")

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _pause(self, seconds: float) -> None:
        time.sleep(seconds)
        if self._stopping:
            raise Stopped
        if self._disk is not None:
            self._disk.check()

    def _start(self, stack: ExitStack) -> None:
        folder, environment = self._folder, self._environment
        stack.enter_context(folder.locked())
        # The socket is ours, so callers queue on it while order-intake restarts.
        listener = stack.enter_context(listen(LOOPBACK, self._port))
        self.url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        fix = stack.enter_context(self._listen_for("fix", DEFAULT_PORTS["order-gateway"], self._fix_port, "--fix-port"))
        sail = stack.enter_context(self._listen_for("sail", DEFAULT_SAIL_PORT, self._sail_port, "--sail-port"))
        feed = stack.enter_context(
            self._listen_for("hsvf_retransmission", DEFAULT_PORTS["market-feed"], self._hsvf_port, "--hsvf-port")
        )
        postgres = None if environment.get("CROSSBOOK_DATABASE_URL") else self._start_postgres(stack)
        stack.callback(lambda: stop_all((child for child in self._children if child is not postgres), 5))
        if postgres is not None:
            self._children.append(postgres)
            environment["CROSSBOOK_DATABASE_URL"] = postgres.url
        if not environment.get("CROSSBOOK_KAFKA_SERVERS"):
            folder.broker_file.unlink(missing_ok=True)
            environment["CROSSBOOK_KAFKA_SERVERS_FILE"] = str(folder.broker_file)
            environment["CROSSBOOK_KAFKA_FETCH_WAIT_MS"] = "1000"
            self._spawn("kafka", ["crossbook.local.broker", str(folder.broker_file)])

        prepared = prepare_in_a_child(folder, environment, self._shards)
        self._keys, self._public_key = prepared.keys, prepared.public_key
        environment["CROSSBOOK_SIGNING_KEY"] = prepared.signing_key
        if offset_us := clock_offset_us(folder, self._clock_start, is_new=prepared.is_new):
            environment["CROSSBOOK_CLOCK_OFFSET_US"] = str(offset_us)
        with suppress(OSError, ValueError):
            self._passwords = json.loads(folder.passwords_file.read_text())
        if self._demo and prepared.is_new:
            folder.demo_pending.touch()
        listeners = {"order-intake": [listener], "order-gateway": [fix, sail], "market-feed": [feed]}
        for service, sockets in listeners.items():
            numbers = [its_socket.fileno() for its_socket in sockets]
            self._serve(service, service, *(f"--socket={number}" for number in numbers), pass_fds=numbers)
        for shard in range(prepared.shards):
            self._serve(f"matching.{shard}" if shard else "matching", "matching", "--shard", str(shard))
        for service in ("firm-order-vault", "strategy-registry", "surveillance", "reporting"):
            self._serve(service, service)
        self._wait_until_ready()
        if self._demo and folder.demo_pending.exists():
            self._seed()
        folder.demo_pending.unlink(missing_ok=True)

    def _listen_for(self, name: str, usual_port: int, port: int | None, option: str) -> socket.socket:
        """Unless a port is asked for, a second venue on this machine takes any that is free."""
        listener = None
        if port is None and self._port:
            with suppress(InputError):
                listener = listen(LOOPBACK, usual_port)
        listener = listener or listen(LOOPBACK, port or 0, option)
        self._addresses[name] = f"{LOOPBACK}:{listener.getsockname()[1]}"
        return listener

    def _start_postgres(self, stack: ExitStack) -> Postgres:
        postgres = stack.enter_context(running_postgres(self._folder))
        # It may start with no room to store anything, and the venue would then never be ready.
        if is_full(self._folder.postgres):
            raise DiskFull(self._folder.path)
        self._disk = DiskWatch(self._folder.postgres, tell_user)
        return postgres

    def _spawn(
        self, name: str, arguments: list[str], environment: dict[str, str] | None = None, **options: Any
    ) -> None:
        # -P keeps the working folder off the import path, where a user's own `crossbook` folder would shadow ours.
        command, log = [sys.executable, "-P", "-m", *arguments], self._folder.logs / f"{name}.log"
        environment = self._environment | (environment or {}) | {LOG_FILE: str(log)}
        self._children.append(Child(name, command, log, env=environment, **options))
        self._children[-1].start()

    def _serve(self, name: str, *arguments: str, **options: Any) -> None:
        port = "" if name == "order-intake" else str(free_port())
        self._metrics[name] = f"http://{LOOPBACK}:{port}/metrics" if port else f"{self.url}/metrics"
        environment = {"CROSSBOOK_METRICS_PORT": port, "CROSSBOOK_HOST": LOOPBACK}
        self._spawn(name, ["crossbook.cli", "serve", *arguments], environment, **options)

    def _wait_until_ready(self) -> None:
        deadline, cause = time.monotonic() + READY_SECONDS, ""
        while time.monotonic() < deadline:
            for child in self._children:
                if not child.running:
                    raise InputError(f"{child.name} stopped while starting: {child.last_words()} (see {child.log})")
            try:
                for url in (self.url, self._metrics["order-gateway"].removesuffix("/metrics")):
                    self._call("/readyz", timeout=1, url=url)
                return
            except OSError as error:
                cause = error.read().decode() if isinstance(error, urllib.error.HTTPError) else str(error)
            self._pause(0.05)
        raise InputError(f"The venue wasn't ready after {READY_SECONDS} seconds: {cause} (see {self._folder.logs})")

    def _seed(self) -> None:
        self._call("/v1/commands", demo_commands(self.now().to_date()))
        self._keys |= {code: self._call(f"/v1/participants/{code}/keys", {})["key"] for code in PARTICIPANTS}
        write_private(self._folder.keys_file, json.dumps(self._keys, indent=2))
        added = [self._add_login(code, login) for code, logins in LOGINS.items() for login in logins]
        self._passwords = {login["login"]: login["password"] for login in added if "password" in login}
        write_private(self._folder.passwords_file, json.dumps(self._passwords, indent=2))

    def _add_login(self, code: str, login: dict[str, str]) -> Any:
        try:
            return self._call(f"/v1/participants/{code}/logins", login)
        except urllib.error.HTTPError as error:
            if error.code != HTTPStatus.CONFLICT:
                raise
        # A first start that was cut short has added it, and its password is lost.
        self._call(f"/v1/logins/{login['login']}", method="DELETE")
        return self._call(f"/v1/participants/{code}/logins", login)

    def now(self) -> Time:
        return Time(time.time_ns() // 1000 + int(self._environment.get("CROSSBOOK_CLOCK_OFFSET_US") or 0))

    def logins_of(self, code: str) -> list[dict[str, Any]]:
        with suppress(OSError):
            return list(self._call(f"/v1/participants/{code}/logins")["items"])
        return []

    def _call(
        self, path: str, body: object = None, timeout: float = 30, url: str = "", method: str | None = None
    ) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            (url or self.url) + path, data, {"Authorization": f"Bearer {self._keys[MOD]}"}, method=method
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=timeout) as response:
            return json.load(response)

    def _describe(self) -> dict[str, Any]:
        return {
            "url": self.url,
            **self._addresses,
            "database_url": self._environment["CROSSBOOK_DATABASE_URL"],
            "kafka_servers": self._environment.get("CROSSBOOK_KAFKA_SERVERS") or self._folder.broker_file.read_text(),
            "keys": self._keys,
            "sail_passwords": self._passwords,
            "public_key": self._public_key,
            "pids": {child.name: child.process.pid for child in self._children if child.process is not None},
            "metrics": self._metrics,
        }
