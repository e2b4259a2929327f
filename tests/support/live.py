"""A real venue, run by `crossbook up`, for integration tests."""

import json
import os
import signal
import subprocess
import sys
import time
from copy import copy
from itertools import count
from urllib.parse import quote

import httpx

from tests.support.servers import sql

CROSSBOOK = [sys.executable, "-m", "crossbook.cli"]


def environment(**settings):
    """The tests' own environment, less any settings meant for them and not for the venue under test."""
    return {name: value for name, value in os.environ.items() if not name.startswith("CROSSBOOK_")} | settings


def crossbook(*arguments, settings=None, **options):
    """Runs the command line to its end."""
    command = [*CROSSBOOK, *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 180, **options}
    return subprocess.run(command, env=environment(**settings or {}), **options)


def migrate(database_url, **settings):
    return crossbook("migrate", settings={"CROSSBOOK_DATABASE_URL": database_url, **settings})


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def eventually(check, seconds=60):
    """Returns the first true result. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)
    return result


def until_answered(venue, by, type, **fields):
    def attempt():
        response = venue.call("POST", "/v1/commands", by, json=[{"type": type, **fields}])
        assert response.status_code in (200, 503, 504), response.text
        return response.status_code == 200 and response.json()

    return eventually(attempt)[0]["events"]


class LiveVenue:
    def __init__(self, folder, settings):
        self.folder, self.settings = folder, settings
        self.process = None
        self.http = httpx.Client(timeout=30, trust_env=False)
        self._keys = {}
        self._classes = count(1)
        self._output = folder.with_name(f"{folder.name}.out")

    def start(self, *arguments):
        (self.folder / "venue.json").unlink(missing_ok=True)
        with self._output.open("w") as output:
            command = [*CROSSBOOK, "up", "--data", str(self.folder), "--port", "0", *arguments]
            self.process = subprocess.Popen(command, env=environment(**self.settings), stdout=output, stderr=output)
        eventually(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, seconds=180)
        assert self.process.poll() is None, self.output
        self.url = self.http.base_url = self.described["url"]
        self._keys |= self.described["keys"]
        return self

    def stop(self, how=signal.SIGTERM):
        if self.process.poll() is None:
            self.process.send_signal(how)
        return self.process.wait(60)

    @property
    def output(self):
        return self._output.read_text()

    @property
    def described(self):
        """The contents of venue.json."""
        return json.loads((self.folder / "venue.json").read_text())

    def through(self, url):
        """The same venue, reached by another copy of order-intake."""
        other = copy(self)
        other.url, other.http = url, httpx.Client(base_url=url, timeout=30, trust_env=False)
        return other

    def key(self, holder):
        if holder not in self._keys:
            self._keys[holder] = self.call("POST", f"/v1/participants/{quote(holder)}/keys").json()["key"]
        return self._keys[holder]

    def call(self, method, path, by="MOD", **options):
        return self.http.request(method, path, headers={"Authorization": f"Bearer {self.key(by)}"}, **options)

    def get(self, path, by="MOD", **parameters):
        response = self.call("GET", path, by, params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    def all(self, path, by="MOD", **parameters):
        """The items of every page."""
        page = self.get(path, by, **{"limit": 1000, **parameters})
        items = page["items"]
        while page["next"]:
            page = self.get(path, by, **{"limit": 1000, **parameters, "cursor": page["next"]})
            items += page["items"]
        return items

    def batch(self, commands, by="MOD"):
        response = self.call("POST", "/v1/commands", by, json=commands)
        assert response.status_code == 200, response.text
        return response.json()

    def send(self, by, type, **fields):
        """One command with the sender's own key. Returns the events of its answer."""
        return self.batch([{"type": type, **fields}], by)[0]["events"]

    def open_market(self):
        """Participants 01 to 05, and an open session, for a venue that was started with --empty."""
        self.batch(
            [*({"type": "register_participant", "code": f"0{n}"} for n in range(1, 6)), {"type": "open_session"}]
        )
        return self

    def new_class(self, makers=()):
        """Lists two calls on a new underlying, so that tests can share a venue. Returns it, and their symbols."""
        underlying = f"U{next(self._classes)}"
        terms = {"type": "list_instrument", "product": "equity_option", "underlying": underlying, "right": "call"}
        listings = [
            {**terms, "symbol": f"{underlying} C{s}", "strike": s, "expiry": "2099-03-20"} for s in ("30", "35")
        ]
        assignments = [{"type": "update_participant", "code": code, "market_maker_in": [underlying]} for code in makers]
        assert {answer["status"] for answer in self.batch(listings + assignments)} == {"accepted"}
        return underlying, *(listing["symbol"] for listing in listings)

    def book(self, symbol):
        """The bids and the asks, as (quantity, price)."""
        book = self.get(f"/v1/books/{quote(symbol, safe='')}")
        return tuple([(level["quantity"], level["price"]) for level in book[side]] for side in ("bids", "asks"))

    def wait_until_ready(self):
        eventually(lambda: self.http.get("/readyz").status_code == 200)

    def sql(self, statement, *arguments):
        return sql(self.described["database_url"], statement, *arguments)

    def cli(self, *arguments, **options):
        """A command that takes --data, on this venue's folder."""
        return crossbook(*arguments, "--data", self.folder, settings=self.settings, **options)
