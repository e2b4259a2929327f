"""A lean FIX 4.2 client, so that the load takes as little as it can of the cores that the servers need."""

import socket
import time
from collections.abc import Sequence

from bench.load import LIMIT_SECONDS
from bench.workload import SYMBOL, Step

LOGIN = "BENCH"
_ACCEPTED = b"\x01150=0\x01"
_REFUSALS = (b"\x0135=3\x01", b"\x0135=j\x01", b"\x01150=8\x01")


class FixClient:
    def __init__(self, port: int, key: str) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), LIMIT_SECONDS)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._number, self._partial = 0, b""
        self._exchange(self._message("A", f"95={len(key)}|96={key}|98=0|108=600|141=Y"), b"\x0135=A\x01")
        self._catch_up()

    def order(self, step: Step) -> bytes:
        """Send these in the order that they were made."""
        terms = f"38={step.quantity}|40=2|44={step.price / 100:.2f}|54={1 if step.buys else 2}|55={SYMBOL}"
        return self._message("D", f"11={step.number}|21=1|{terms}|60={_now()}")

    def one_by_one(self, orders: Sequence[bytes]) -> list[float]:
        """The seconds until each is acknowledged."""
        return [self._exchange(order, _ACCEPTED) for order in orders]

    def pipelined(self, orders: Sequence[bytes], outstanding: int) -> float:
        """The seconds until all are acknowledged, and every fill has come."""
        began, sent, accepted = time.perf_counter(), 0, 0
        while accepted < len(orders):
            self._socket.sendall(b"".join(orders[sent : (sent := accepted + outstanding)]))
            accepted += self._receive().count(_ACCEPTED)
        self._catch_up()
        return time.perf_counter() - began

    def close(self) -> None:
        self._socket.close()

    def _catch_up(self) -> None:
        self._exchange(self._message("1", "112=END"), b"\x01112=END\x01")

    def _exchange(self, message: bytes, awaited: bytes) -> float:
        began = time.perf_counter()
        self._socket.sendall(message)
        while awaited not in self._receive():
            pass
        return time.perf_counter() - began

    def _receive(self) -> bytes:
        """Whole fields only."""
        if not (data := self._socket.recv(2**20)):
            raise RuntimeError("The acceptor closed the connection.")
        if (at := max(map(data.find, _REFUSALS))) >= 0:
            raise RuntimeError(f"The acceptor refused a message: {data[max(0, at - 300) : at + 300]!r}")
        end = (data := self._partial + data).rfind(b"\x01")
        self._partial = data[max(0, end) :]
        return data[: end + 1]

    def _message(self, type: str, fields: str) -> bytes:
        self._number += 1
        body = f"35={type}|34={self._number}|49={LOGIN}|52={_now()}|56=CROSSBOOK|{fields}|"
        message = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
        return message + b"10=%03d\x01" % (sum(message) % 256)


def _now() -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
