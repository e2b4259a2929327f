"""The running venue as the demo uses it: through the client, with a MOD key."""

import secrets
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from crossbook.client import Client
from crossbook.demo.data import PARTICIPANTS, QUOTES
from crossbook.messages.codec import Fields
from crossbook.messages.parsing import InputError


def command(type: str, by: str, **fields: object) -> Fields:
    """Its id doesn't come from the seed, so that a second run isn't taken for a retry of the first."""
    return {"type": type, "by": by, "id": f"demo-{secrets.token_hex(5)}", **fields}


class Traders:
    def __init__(self, client: Client, say: Callable[[str], None]) -> None:
        self._client, self._say = client, say

    def require_open_demo_market(self) -> None:
        codes = {record["code"] for record in self._client.items("participants")}
        symbols = {record["symbol"] for record in self._client.items("instruments")}
        if not (codes.issuperset(PARTICIPANTS) and symbols.issuperset(QUOTES)):
            raise InputError("This venue has no demo data. Run `crossbook up` on a new folder, without --empty.")
        if self._client.get("session")["status"] != "open":
            raise InputError("The market is closed. Open it in the console's Supervisor view, and run this again.")

    def now(self) -> datetime:
        """The venue's time, which in a sandbox is not the host's."""
        now: datetime = self._client.get("session")["now"]
        return now

    def send(self, *commands: Fields) -> list[Fields]:
        answers = self._client.send_batch(commands)
        return [event for answer in answers for event in answer["events"]]

    def perform(self, story: str, *commands: Fields) -> bool:
        """Sends the commands, tells the story with any refusal, and returns whether all were accepted."""
        refusals = [event["message"] for event in self.send(*commands) if event["type"] == "rejected"]
        self._say(f"{self.now():%H:%M:%S}  {story}" + (f" Refused: {refusals[0]}" if refusals else ""))
        return not refusals

    def spread(self, symbol: str) -> tuple[Decimal, Decimal] | None:
        """The best bid and offer, if there are both."""
        book = self._client.book(symbol)
        if not (book["bids"] and book["asks"]):
            return None
        return book["bids"][0]["price"], book["asks"][0]["price"]

    def middle(self, symbol: str, tick: Decimal) -> Decimal | None:
        spread = self.spread(symbol)
        return None if spread is None else sum(spread) // (2 * tick) * tick
