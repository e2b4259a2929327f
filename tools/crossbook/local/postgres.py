"""The embedded Postgres: a real server, on loopback, with a password and with fsync on."""

import secrets
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Final

import psutil

from crossbook.local.child import PipedChild, stop_all, tell_user
from crossbook.local.disk import DiskFull, is_full, naming_a_full_disk
from crossbook.local.folder import Folder, write_private
from crossbook.local.postgres_programs import binaries as binaries
from crossbook.local.postgres_programs import runnable_programs
from crossbook.local.postgres_user import CurrentUser, postgres_user
from crossbook.local.sockets import LOOPBACK, free_port
from crossbook.messages.parsing import InputError

START_SECONDS: Final = 120

_SETTINGS: Final = {
    "listen_addresses": LOOPBACK,
    "unix_socket_directories": "",
    "max_connections": "300",
    "shared_buffers": "32MB",
    "max_wal_size": "2GB",
    "dynamic_shared_memory_type": "mmap",
    "jit": "off",
}


class Postgres(PipedChild):
    def __init__(self, folder: Folder, user: CurrentUser, programs: Path, data: Path) -> None:
        """`data` is the path by which `user` reaches the database."""
        self._folder, self._user = folder, user
        self._lock_file = data / "postmaster.pid"
        port = free_port()
        self.url = f"postgresql://crossbook:{folder.postgres_password.read_text()}@{LOOPBACK}:{port}/postgres"
        command: list[str | Path] = [programs / "postgres", "-D", data, "-p", str(port)]
        command += [f"--{name}={value}" for name, value in _SETTINGS.items()]
        log = folder.logs / "postgres.log"
        super().__init__("postgres", command, log, signal.SIGINT, **user.process_options(data))

    def start(self) -> None:
        working_folder = str(self._folder.postgres.resolve())
        with self._user.acting():
            if self._lock_file.exists():
                _stop_leftovers(working_folder)
                self._lock_file.unlink(missing_ok=True)
        super().start()

    def send(self, number: int) -> None:
        with self._user.acting():
            super().send(number)

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while self.running and time.monotonic() < deadline:
            with suppress(FileNotFoundError), self._user.acting():
                if self._lock_file.read_text().split()[-1:] == ["ready"]:
                    return
            time.sleep(0.01)
        if is_full(self._folder.postgres):
            raise DiskFull(self._folder.path)
        raise InputError(f"Postgres didn't start: {self.last_words()} (see {self.log})")


@contextmanager
def running_postgres(folder: Folder) -> Iterator[Postgres]:
    """The caller holds the folder's lock."""
    user = postgres_user()
    with ExitStack() as stack:
        programs = stack.enter_context(runnable_programs(user, folder.path, tell_user))
        with naming_a_full_disk(folder.path):
            if not folder.postgres.exists():
                _initialise(folder, user, programs)
            server = Postgres(folder, user, programs, stack.enter_context(user.sharing(folder.postgres)))
            stack.callback(stop_all, [server], 30)
            server.start()
            server.wait_until_ready()
        yield server


def _initialise(folder: Folder, user: CurrentUser, programs: Path) -> None:
    """In another folder first, so that an interruption leaves nothing half made."""
    staging = folder.postgres.with_name("postgres.new")
    if staging.exists():
        user.take_back(staging)
        shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(mode=0o700)
    password, given = secrets.token_hex(16), folder.postgres_password.with_suffix(".initdb")
    write_private(folder.postgres_password, password)
    write_private(given, password)
    with user.sharing(staging) as data, user.sharing(given) as password_file:
        command: list[str | Path] = [programs / "initdb", "--username=crossbook", f"--pwfile={password_file}"]
        command += ["--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", data]
        result = subprocess.run(command, capture_output=True, **user.process_options(data, password_file))
    given.unlink()
    if result.returncode:
        cause = result.stderr.decode(errors="replace").strip()
        raise InputError(f"Postgres couldn't create {folder.postgres}: {cause}")
    staging.rename(folder.postgres)


def _stop_leftovers(working_folder: str) -> None:
    """A killed `up` leaves its server running, and a killed server its workers. Each works in the data folder."""
    leftovers = [
        process
        for process in psutil.process_iter(["name", "cwd"])
        if process.info["name"] == "postgres" and process.info["cwd"] == working_folder
    ]
    for stop in (signal.SIGQUIT, signal.SIGKILL):
        for process in leftovers:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(stop)
        deadline = time.monotonic() + 3
        while (leftovers := list(filter(_is_alive, leftovers))) and time.monotonic() < deadline:
            time.sleep(0.02)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
