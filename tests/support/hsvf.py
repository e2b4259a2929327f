"""Readers of HSVF: one that keeps books from records, and one that gets the records from a running venue."""

import socket
import threading
from contextlib import closing, suppress
from decimal import Decimal

from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.hsvf.values import ENCODINGS

KEY = ("root", "month", "year", "day", "strike", "right", "symbol")
LAST = 9_999_999_999


def key_of(record):
    names = ("symbol",) if record["type"][1:] == "S" else KEY
    return record["type"][1:], *(record.get(name) for name in names)


def price(text):
    return None if text is None else Decimal(text)


class Books:
    """What one line's records say, by each listing's external code. It updates levels, and never replaces a book."""

    def __init__(self, records=()):
        self.codes, self.levels, self.quotes, self.statuses = {}, {}, {}, {}
        self.read(records)

    def read(self, records):
        for record in records:
            letter = record["type"][0]
            if record["type"] == "SD":
                self.levels, self.quotes = {}, {}
            elif letter == "J":
                code = self.codes[key_of(record)] = record["external_code"]
                self.levels[code], self.quotes[code] = {}, (None, None)
            elif letter == "H":
                self.levels[self.codes[key_of(record)]] |= {level["level"]: level for level in record["levels"]}
                self.statuses[self.codes[key_of(record)]] = record["status"]
            elif letter == "F":
                self.quotes[self.codes[key_of(record)]] = tuple(_side(record, side) for side in ("bid", "ask"))

    def depth(self, symbol):
        """For the bids and the offers: the regular levels, and the best implied one."""
        levels = self.levels[symbol]
        return [
            (
                list(filter(None, (_side(levels[name], side) for name in "12345" if name in levels))),
                _side(levels["A"], side) if "A" in levels else None,
            )
            for side in ("bid", "ask")
        ]


def _side(fields, side):
    return (price(fields[side]), fields[f"{side}_size"]) if fields[f"{side}_size"] else None


def _sent(level, quantity):
    """A size of more than five digits is rounded down, and a price of more than seven is absent."""
    signed, size = ENCODINGS["S"], ENCODINGS["Q"]
    return price(signed.read(signed.write(level["price"], 9))), size.read(size.write(quantity, 5))


def depth_of(book):
    """As `Books.depth` would have a book that REST or the simulator gave."""
    sides = []
    for levels in (book["bids"], book["asks"]):
        regular = [_sent(it, it["quantity"] - it["implied"]) for it in levels]
        implied = [_sent(it, it["implied"]) for it in levels if it["implied"]]
        sides.append(([level for level in regular if level[1]][:5], implied[0] if implied else None))
    return sides


def quote_of(book):
    return tuple(_sent(it[0], it[0]["quantity"]) if it else None for it in (book["bids"], book["asks"]))


class Retransmitter:
    def __init__(self, address):
        host, port = address.split(":") if isinstance(address, str) else address
        self.socket, self._buffer = socket.create_connection((host, int(port)), timeout=30), b""

    def close(self):
        self.socket.close()

    def send(self, type, **fields):
        self.socket.sendall(hsvf.encode({"sequence": 0, "type": type, **fields}))
        return self

    def receive(self):
        """The next record's bytes, or None once the venue has closed."""
        while hsvf.END not in self._buffer:
            if not (data := self.socket.recv(4096)):
                return None
            self._buffer += data
        record, _, self._buffer = self._buffer.partition(hsvf.END)
        return record + hsvf.END

    def answer(self):
        return hsvf.decode(self.receive())

    def log_in(self):
        assert self.send("LI", user="", password="", at="", protocol="D8").answer()["type"] == "KI"
        return self

    def replay(self, line, first=1, last=LAST):
        answer = self.send("RT", line=line, first=first, last=last).answer()
        assert answer["type"] == "RB", answer
        return list(iter(self.receive, hsvf.encode({"sequence": 0, "type": "RE"})))


def replayed(venue, line, first=1, last=LAST):
    with closing(Retransmitter(venue.described["hsvf_retransmission"])) as server:
        return server.log_in().replay(line, first, last)


def decoded(records):
    return list(map(hsvf.decode, records))


class Listener:
    """Keeps the datagrams of one line, for a `with` block."""

    def __init__(self):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.1)
        self.address, self.datagrams = f"127.0.0.1:{self._socket.getsockname()[1]}", []
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._listen)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._socket.close()

    def _listen(self):
        while not self._stop.is_set():
            with suppress(TimeoutError):
                self.datagrams.append(self._socket.recv(65_536))

    @property
    def records(self):
        """Without the heartbeats."""
        return [it for datagram in list(self.datagrams) for it in hsvf.split(datagram) if it[hsvf.TYPE] != b"V "]
