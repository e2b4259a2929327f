"""Crossbook and the `matching-engine` gateway, each as a server on loopback with fsync on."""

import asyncio
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx

from bench.load import post
from bench.workload import SET_UP, SYMBOL, Step, as_command
from crossbook.local.sockets import free_port
from crossbook.log.database import Database
from crossbook.log.postgres import PostgresLog
from crossbook.market_feed.store import progress
from crossbook.messages.streams import SURVEILLANCE, matching_stream


def wait_for(ready: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if ready():
                return
        time.sleep(0.02)
    raise TimeoutError("a server never became ready")


def _environment(**settings: str) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("CROSSBOOK_")} | settings


class Crossbook:
    def __init__(self, folder: Path, settings: dict[str, str] | None = None) -> None:
        self.folder, self._settings = folder, settings or {}
        self.port = free_port()
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", timeout=60, trust_env=False)
        self._keys: dict[str, str] = {}

    @property
    def described(self) -> Any:
        return json.loads((self.folder / "venue.json").read_text())

    @contextmanager
    def running(self) -> Iterator[subprocess.Popen[bytes]]:
        options = [
            "--data",
            str(self.folder),
            "--port",
            str(self.port),
            "--fix-port",
            "0",
            "--sail-port",
            "0",
            "--hsvf-port",
            "0",
            "--empty",
        ]
        command = [sys.executable, "-m", "crossbook.cli", "up", *options]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=_environment(**self._settings)) as process:
            try:
                wait_for(lambda: (self.folder / "venue.json").exists() or process.poll() is not None)
                self.http.headers["Authorization"] = f"Bearer {self.described['keys']['MOD']}"
                yield process
            finally:
                process.terminate()

    def open_market(self) -> None:
        self.http.post("/v1/commands", json=SET_UP).raise_for_status()
        self._keys = {code: self.http.post(f"/v1/participants/{code}/keys").json()["key"] for code in ("01", "02")}

    def request(self, step: Step) -> bytes:
        command = as_command(step)
        del command["type"]
        return post("/v1/orders", command, self._keys[str(command.pop("by"))])

    def batch(self, steps: list[Step]) -> bytes:
        """A batch mixes the two participants, so it goes with a MOD key."""
        return post("/v1/commands", list(map(as_command, steps)), self.described["keys"]["MOD"])

    def catch_up(self) -> None:
        """Waits for surveillance and market-feed to reach the log's end; and for reporting, as any query does."""
        asyncio.run(self._wait_for_followers())
        wait_for(lambda: self.http.get("/v1/session").is_success)

    async def _wait_for_followers(self) -> None:
        log, stream = await PostgresLog.open(Database(self.described["database_url"])), matching_stream(0)
        end = (await log.heads())[stream].seq

        async def reached() -> int:
            feed, surveillance = await progress(log.database), (await log.writers())[SURVEILLANCE]
            return min(follower.positions.get(stream, 0) for follower in (feed, surveillance))

        async with asyncio.timeout(120):
            while await reached() < end:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        await log.database.close()

    @staticmethod
    def accepted(reply: bytes) -> int:
        return reply.count(b'"status":"accepted"')

    @staticmethod
    def fills(reply: bytes) -> list[tuple[str, int]]:
        return [(e["price"], e["quantity"]) for e in json.loads(reply)["events"] if e["type"] == "trade"]


class Dispatcher:
    def __init__(self, folder: Path, python: Path) -> None:
        self.folder, self.python = folder, python
        self.port = free_port()

    @contextmanager
    def running(self) -> Iterator[None]:
        """It takes no snapshot, and is killed at the end, so that it has its whole log to replay."""
        settings = {"ME_DATA_DIR": str(self.folder), "ME_MARKETS": f"{SYMBOL}:0.01:1", "ME_SNAPSHOT_EVERY": "100000000"}
        command = [str(self.python), "-m", "matching_engine", "serve", "--host", "127.0.0.1", "--port", str(self.port)]
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=_environment(ME_FSYNC="1", **settings), **quiet) as process:
            try:
                wait_for(lambda: httpx.get(f"http://127.0.0.1:{self.port}/healthz", trust_env=False).is_success)
                yield
            finally:
                process.kill()

    def request(self, step: Step) -> bytes:
        command = as_command(step)
        order = {"account": int(str(command["by"])), "side": command["side"], "price": command["price"]}
        return post(f"/markets/{SYMBOL}/orders", {**order, "quantity": str(step.quantity)})

    def catch_up(self) -> None:
        """It has nothing that lags behind its answers."""

    def replay_rate(self) -> float:
        program = (
            "import sys, time, pathlib; from matching_engine.journal import Journal; began = time.perf_counter();"
            "engine, _ = Journal(pathlib.Path(sys.argv[1]), fsync=False).recover(repair=False);"
            "print(engine.last_seq / (time.perf_counter() - began))"
        )
        return float(subprocess.check_output([self.python, "-c", program, self.folder / SYMBOL]))

    @staticmethod
    def accepted(reply: bytes) -> int:
        return reply.count(b'"order_accepted"')

    @staticmethod
    def fills(reply: bytes) -> list[tuple[str, int]]:
        return [(e["price"], int(e["qty"])) for e in json.loads(reply)["events"] if e["type"] == "trade"]
