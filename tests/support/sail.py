"""A SAIL client for tests. Fields that a test leaves out are blank."""

import socket
import time
from contextlib import suppress
from itertools import count
from urllib.parse import quote

from crossbook.protocols.sail.framing import Framer, frame
from crossbook.protocols.sail.messages import FROM_VENUE, LAYOUTS, decode, encode
from tests.support.api import accepted
from tests.support.live import eventually

_numbers = count(1)
_BLANKS = {"A": "", "N": 0, "P": None}


def new_firm(venue, **fields):
    accepted(venue, "MOD", "register_participant", code=(code := f"S{next(_numbers):03}"), **fields)
    return code


def add_login(venue, code, **settings):
    login = {"login": f"SAIL{next(_numbers):04}", "protocol": "SAIL", **settings}
    response = venue.call("POST", f"/v1/participants/{quote(code)}/logins", json=login)
    assert response.status_code == 200, response.text
    return response.json()


def ids_of(venue, symbol):
    listed = next(it for it in venue.all("/v1/instruments") if it["symbol"] == symbol)
    return {"group": listed["group_id"], "instrument": listed["instrument_id"]}


def _filled_in(layout, fields):
    values = {field.name: _BLANKS[field.code[0]] for field in layout.fields} | fields
    if layout.repeated:
        repeats = [_filled_in(layout.repeated, each) for each in fields.get(layout.repeats, ())]
        values |= {"count": fields.get("count", len(repeats)), layout.repeats: repeats}
    return values


def message(type, /, **fields):
    return encode(_filled_in(LAYOUTS[type], fields) | {"type": type})


def has(received, type, /, **fields):
    assert received is not None, f"the connection closed before {type}"
    assert {name: received.get(name) for name in ("type", *fields)} == {"type": type, **fields}, received
    return received


class Sail:
    """It checks each message's `gap`, and keeps in `heard` all those that have an id."""

    def __init__(self, venue, login):
        self.venue, self.code, self.user = venue, login["participant"], login["login"]
        self.password, self.trader = login["password"], f"{login['firm'] or self.code:4}TRD1"
        self.socket, self.tls, self.sequence, self.heard = None, None, 0, []

    def connect(self, address=None):
        self.close()
        host, port = address or self.venue.described["sail"].split(":")
        self.socket, self._framer, self._gaps = socket.create_connection((host, int(port)), 60), Framer(), count()
        if self.tls:
            self.socket = self.tls.wrap_socket(self.socket, server_hostname=host)
        return self

    def close(self):
        if self.socket:
            self.socket.close()

    def logon(self, **fields):
        wanted = [{"type": type} for type in fields.pop("wanted", FROM_VENUE)]
        return message(
            "TC", **{"protocol": "A4", "user": self.user, "password": self.password, "wanted": wanted} | fields
        )

    def try_to_log_on(self, address=None, **fields):
        self.connect(address).write(self.logon(**fields))
        return self.receive()

    def log_on(self, address=None, **fields):
        """It waits out a gateway that is starting, or still has its last connection."""

        def attempt():
            answer = self.try_to_log_on(address, **fields)
            return answer if answer and answer.get("code") != 12 else None

        self.accepted = has(eventually(attempt), "TK")
        self.sequence = self.accepted["last_user_sequence"]
        return self

    def resume(self, address=None):
        """From the last message that it heard, which must come again unchanged."""
        last = self.heard[-1] if self.heard else None
        self.log_on(address, resume_from=last["message_id"] if last else "000000")
        if last is not None:
            if (again := self.receive()) is None:
                raise ConnectionError("the gateway closed the connection")
            assert again == last | {"gap": 0} == self.heard.pop()
        return self

    def see_through(self, requests, *, send=False):
        """Returns the answers to these orders, given by number. It logs on and sends them again as need be."""
        start, deadline, is_lost = len(self.heard), time.monotonic() + 180, False
        while len(answers := [it for it in self.heard[start:] if it["user_sequence"] in requests]) < len(requests):
            assert time.monotonic() < deadline, "an order was never answered"
            with suppress(OSError):
                if is_lost:
                    self.resume().write(*(request for number, request in requests.items() if number > self.sequence))
                elif send:
                    self.write(*requests.values())
                is_lost, send = self.receive() is None, False
                continue
            is_lost = True
        self.sequence = max(requests)
        return answers

    def write(self, *messages):
        self.socket.sendall(b"".join(map(frame, messages)))

    def numbered(self, type, /, **fields):
        self.sequence += 1
        return message(type, **{"trader": self.trader, "user_sequence": self.sequence} | fields)

    def send(self, type, /, **fields):
        self.write(self.numbered(type, **fields))
        return self

    def order(self, ids, side="B", quantity=5, price="1.00", type="OE", **fields):
        terms = {"price_type": "L", "duration": "J", "side": side, "quantity": quantity, "price": price}
        return self.send(type, **terms | {name: ids[name] for name in ("group", "instrument")} | fields)

    def receive(self):
        """None once the connection has closed."""
        while (raw := self._framer.next()) is None:
            try:
                data = self.socket.recv(1 << 20)
            except ConnectionError:
                return None
            if not data:
                return None
            self._framer.feed(data)
        if "gap" in (received := decode(raw, FROM_VENUE)):
            assert received["gap"] == next(self._gaps) % 100
            self.heard.append(received)
        return received

    def expect(self, type, /, **fields):
        return has(self.receive(), type, **fields)

    def refused(self, code, reason=""):
        error = self.expect("ER", code=code, user_sequence=self.sequence)
        assert error["text"].startswith(reason), error
        return error

    def rest(self):
        """All that it has still to hear of what has happened by now."""
        self.write(message("TA", traders=[{"trader": f"{self.trader[:4]}NONE", "scope": "Q", "active": "N"}]))
        messages = []
        while (received := self.receive())["type"] != "TM":
            messages.append(received)
        return messages
