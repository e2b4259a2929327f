"""The data folder."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from crossbook.files.replacing import replacing
from crossbook.local.disk import naming_a_full_disk
from crossbook.messages.parsing import InputError


class FolderInUse(InputError):
    pass


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        #: Exists only while the venue is up.
        self.venue_file = self.path / "venue.json"
        self.keys_file = self.path / "keys.json"
        self.passwords_file = self.path / "sail-passwords.json"
        self.signing_key_file = self.path / "signing-key"
        self.broker_file = self.path / "broker"
        #: Exists until a new venue has all its demo data, so that a first start that is cut short can be finished.
        self.demo_pending = self.path / "demo-pending"
        self.sandbox_file = self.path / "sandbox.json"
        self.postgres = self.path / "postgres"
        self.postgres_password = self.path / "postgres-password"
        self.logs = self.path / "logs"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The operating system frees the lock however the process ends."""
        try:
            with naming_a_full_disk(self.path):
                self.logs.mkdir(mode=0o700, parents=True, exist_ok=True)
                lock = (self.path / "lock").open("w")
        except OSError as error:
            raise InputError(f"The data folder {self.path} can't be used: {error.strerror}.") from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FolderInUse(
                    f"The data folder {self.path} is already in use; stop that venue, or pass another --data."
                ) from None
            self.venue_file.unlink(missing_ok=True)
            try:
                yield
            finally:
                self.venue_file.unlink(missing_ok=True)

    def running_venue(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.venue_file.read_bytes()))
        except (OSError, ValueError):
            raise InputError(f"No venue is running on {self.path}. Start one with `crossbook up`.") from None


def write_private(path: Path, content: str) -> None:
    with replacing(path, mode=0o600) as partial:
        partial.write_text(content)
