"""Measures bulk quotes on one SAIL connection, beside batched REST orders on the same venue."""

import socket
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.load import drive
from bench.report import Row
from bench.served import BATCH, BATCH_CONNECTIONS, batches_of, orders_of, rate_of
from bench.servers import Crossbook
from bench.workload import Flow
from crossbook.protocols.sail.framing import Framer, frame
from crossbook.protocols.sail.messages import LAYOUTS, PROTOCOL, decode, encode
from crossbook.protocols.sola.layouts import Values

#: SAIL and REST take turns, so that both have the same machine.
TURNS, ORDERS, BULK_QUOTES = 3, 10_000, 100
SERIES, SIDES = 140, 280
#: About as many sides as REST has orders under way.
OUTSTANDING = BATCH * BATCH_CONNECTIONS // SIDES + 1
USER, UNDERLYING = "BENCH", "Q"


def _framed(type: str, **fields: object) -> bytes:
    blanks = {field.name: {"A": "", "N": 0, "P": None}[field.code[0]] for field in LAYOUTS[type].fields}
    return frame(encode({**blanks, "trader": "01  BNCH", **fields, "type": type}))


class Maker:
    """Each bulk quote moves the price and the size of every side, and none trades."""

    def __init__(self, venue: Crossbook) -> None:
        option = {"type": "list_instrument", "product": "equity_option", "underlying": UNDERLYING, "right": "call"}
        listings = [{**option, "symbol": f"Q C{n}", "strike": n, "expiry": "2099-03-20"} for n in range(1, SERIES + 1)]
        assignment = {"type": "update_participant", "code": "01", "market_maker_in": [UNDERLYING]}
        venue.http.post("/v1/commands", json=[*listings, assignment]).raise_for_status()
        listed = venue.http.get("/v1/instruments", params={"limit": 1000}).json()["items"]
        self._ids = [
            {"group": it["group_id"], "instrument": it["instrument_id"]}
            for it in listed
            if it["underlying"] == UNDERLYING
        ]
        login = venue.http.post("/v1/participants/01/logins", json={"login": USER, "protocol": "SAIL"}).json()
        host, port = venue.described["sail"].split(":")
        self._address, self._password, self._sequence = (host, int(port)), login["password"], count(1)

    def rate(self, venue: Crossbook) -> float:
        """Sides a second, with the time that every service then needs to catch up."""
        with socket.create_connection(self._address, 120) as link:
            answers, wanted = _received(link), [{"type": "KD"}, {"type": "LA"}]
            link.sendall(_framed("TC", protocol=PROTOCOL, user=USER, password=self._password, count=2, wanted=wanted))
            link.sendall(_framed("BD", user_sequence=next(self._sequence), group=self._ids[0]["group"]) + self._quote())
            assert [next(answers)["type"] for _ in range(3)] == ["TK", "KD", "LA"]
            quotes = [self._quote() for _ in range(BULK_QUOTES)]
            venue.catch_up()
            began = time.perf_counter()
            link.sendall(b"".join(quotes[:OUTSTANDING]))
            for following in range(OUTSTANDING, BULK_QUOTES + OUTSTANDING):
                assert (answer := next(answers)).get("errors") == [], answer
                link.sendall(b"".join(quotes[following : following + 1]))
            venue.catch_up()
            return BULK_QUOTES * SIDES / (time.perf_counter() - began)

    def _quote(self) -> bytes:
        number = next(self._sequence)
        entries = [
            ids | {"side": side, "sign": "=", "quantity": 10 + (number + place) % 7, "price": f"{cents / 100:.2f}"}
            for place, ids in enumerate(self._ids)
            for side, cents in (("B", 100 + 5 * ((number + place) % 9)), ("S", 150 + 5 * ((number + place) % 9)))
        ]
        return _framed("QP", user_sequence=number, group=self._ids[0]["group"], count=SIDES, quotes=entries)


def _received(link: socket.socket) -> Iterator[Values]:
    framer = Framer()
    while data := link.recv(65_536):
        framer.feed(data)
        yield from (message for message in map(decode, iter(framer.next, None)) if message["type"] != "TH")


def _round(folder: str) -> tuple[float, float]:
    flow, venue, sides, orders = Flow(seed=1), Crossbook(Path(folder, "crossbook")), [], []
    with venue.running():
        venue.open_market()
        drive(venue.port, batches_of(venue, [flow.rest() for _ in range(300)], BATCH), 1)
        maker = Maker(venue)
        for _ in range(TURNS):
            orders.append(rate_of(venue, batches_of(venue, orders_of(flow, ORDERS), BATCH), BATCH_CONNECTIONS))
            sides.append(maker.rate(venue))
    return median(sides), median(orders)


def over_sail(rounds: int) -> list[Row]:
    figures = []
    for _ in range(rounds):
        with TemporaryDirectory() as folder:
            figures.append(_round(folder))
    sides, orders = zip(*figures, strict=True)
    return [
        Row("Quote sides replaced/s, one SAIL connection, 280 a message", sides, "REST orders, 100 a request", orders)
    ]
