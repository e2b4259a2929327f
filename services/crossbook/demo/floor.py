"""The running venue as the demo uses it: through the API, with a MOD key."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any, Final
from urllib.parse import quote

import httpx

from crossbook.demo.data import PARTICIPANTS, QUOTES
from crossbook.messages.codec import Fields
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MONTREAL

ATTEMPTS: Final = 60
RETRY_SECONDS: Final = 0.5


def command(type: str, by: str, **fields: object) -> Fields:
    """Its id doesn't come from the seed, so that a second run isn't taken for a retry of the first."""
    written = {name: str(value) if isinstance(value, Decimal) else value for name, value in fields.items()}
    return {"type": type, "by": by, "id": f"demo-{secrets.token_hex(5)}", **written}


class Floor:
    def __init__(self, client: httpx.Client, say: Callable[[str], None]) -> None:
        self._client, self._say = client, say

    def require_open_demo_market(self) -> None:
        codes = {record["code"] for record in self._call("GET", "/v1/participants?limit=1000")["items"]}
        symbols = {record["symbol"] for record in self._call("GET", "/v1/instruments?limit=1000")["items"]}
        if not (codes.issuperset(PARTICIPANTS) and symbols.issuperset(QUOTES)):
            raise InputError("This venue has no demo data. Run `crossbook up` on a new folder, without --empty.")
        if self._call("GET", "/v1/session")["status"] != "open":
            raise InputError("The market is closed. Open it in the console's Supervisor view, and run this again.")

    def send(self, *commands: Fields) -> list[Fields]:
        answers = self._call("POST", "/v1/commands", json=commands)
        return [event for answer in answers for event in answer["events"]]

    def perform(self, story: str, *commands: Fields) -> bool:
        """Sends the commands, tells the story with any refusal, and returns whether all were accepted."""
        refusals = [event["message"] for event in self.send(*commands) if event["type"] == "rejected"]
        self._say(f"{datetime.now(MONTREAL):%H:%M:%S}  {story}" + (f" Refused: {refusals[0]}" if refusals else ""))
        return not refusals

    def spread(self, symbol: str) -> tuple[Decimal, Decimal] | None:
        """The best bid and offer, if there are both."""
        book = self._call("GET", f"/v1/books/{quote(symbol, safe='')}")
        if not (book["bids"] and book["asks"]):
            return None
        return Decimal(book["bids"][0]["price"]), Decimal(book["asks"][0]["price"])

    def middle(self, symbol: str, tick: Decimal) -> Decimal | None:
        spread = self.spread(symbol)
        return None if spread is None else sum(spread) // (2 * tick) * tick

    def _call(self, method: str, path: str, **options: Any) -> Any:
        """Waits out the restart of a service. Every command has an id, so sending it again is safe."""
        for _ in range(ATTEMPTS):
            with suppress(httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError):
                response = self._client.request(method, path, **options)
                if response.is_success:
                    return response.json()
                if response.status_code not in (503, 504):
                    raise InputError(f"The venue answered {response.status_code}: {response.text[:500]}")
            time.sleep(RETRY_SECONDS)
        raise InputError("The venue has stopped answering. Its /readyz says what is missing.")
