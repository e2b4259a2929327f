"""A whole venue on loopback, for a test that needs its sockets."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final, Self

import httpx

from crossbook.client import Client
from crossbook.local.folder import Folder
from crossbook.messages.values import MOD

READY_SECONDS: Final = 180


class LiveVenue:
    """Runs `crossbook up` on a new folder, for a `with` block. `described` is what its venue.json says."""

    def __init__(self, folder: Path, start: object = None, *, rulebook: str | None = None, empty: bool = False) -> None:
        self._folder, self._held = Folder(folder), ExitStack()
        self._options = ["--data", str(folder), "--port", "0", *["--empty"] * empty]
        for option, value in (("--at", start), ("--rulebook", rulebook)):
            self._options += [] if value is None else [option, str(value)]
        self.described: dict[str, Any] = {}

    @property
    def url(self) -> str:
        return str(self.described["url"])

    def key(self, code: str) -> str:
        """That of a participant, or of `"MOD"`. One is issued if need be."""
        keys = self.described["keys"]
        if code not in keys:
            address = httpx.URL(self.url).copy_with(path=f"/v1/participants/{code}/keys")
            issued = httpx.post(address, headers={"Authorization": f"Bearer {keys[MOD]}"}, timeout=30, trust_env=False)
            if not issued.is_success:
                raise ValueError(issued.json()["detail"])
            keys[code] = issued.json()["key"]
        return str(keys[code])

    def client(self, code: str) -> Client:
        return self._held.enter_context(Client(self.url, self.key(code)))

    def __enter__(self) -> Self:
        with ExitStack() as held:
            said = self._folder.path.with_name(f"{self._folder.path.name}.log")
            command = [sys.executable, "-P", "-m", "crossbook.cli", "up", *self._options]
            output = held.enter_context(said.open("w"))
            up = held.enter_context(subprocess.Popen(command, stdout=output, stderr=output))
            held.callback(up.terminate)
            deadline = time.monotonic() + READY_SECONDS
            while not self._folder.venue_file.exists():
                if up.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The venue didn't start. {said.read_text()}")
                time.sleep(0.05)
            self.described, self._held = json.loads(self._folder.venue_file.read_bytes()), held.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._held.close()
