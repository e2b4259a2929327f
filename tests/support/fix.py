"""FIX clients for tests. They share no code with the venue's own FIX.

A message is written as on the wire, with `|` between fields and each entry of a group in brackets:
`35=R|131=r1|146=[55=ABC C30|38=5]`.
"""

import json
import queue
import re
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from urllib.parse import quote

FIX_42, FIX_44 = "FIX.4.2", "FIX.4.4"
#: Only keeps a broken test from hanging.
PATIENCE_SECONDS = 60

_NEED_A_TIME = {"D", "F", "G", "q", "s"}
_logins, _barriers = count(1), count(1)


def now():
    return f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def fields_of(text):
    """Pairs of a tag and its value, which for a group is a list of such lists."""
    levels = [[]]
    for tag, value, bracket in re.findall(r"(-?\w+)=([^|\[\]]*)|([\[\]])", text):
        if bracket == "[":
            count_tag, entries = levels[-1].pop()
            levels[-1].append((count_tag, [*entries, entry := []]))
            levels.append(entry)
        elif bracket == "]":
            levels.pop()
        else:
            levels[-1].append((tag, value))
    fields, given = levels[0], dict(levels[0])
    return [*fields, ("60", now())] if given.get("35") in _NEED_A_TIME and "60" not in given else fields


def flat(fields):
    for tag, value in fields:
        yield tag, str(len(value)) if isinstance(value, list) else value
        for entry in value if isinstance(value, list) else ():
            yield from flat(entry)


def frame(version, pairs):
    body = "".join(f"{tag}={value}\x01" for tag, value in pairs).encode("latin-1")
    message = b"8=%b\x019=%d\x01%b" % (version.encode(), len(body), body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


class Received(dict):
    """Each tag's first value, by its number."""

    def __init__(self, wire):
        self.text = wire.replace("\x01", "|")
        self.pairs = [tuple(field.split("=", 1)) for field in wire.split("\x01")[:-1]]
        super().__init__((int(tag), value) for tag, value in reversed(self.pairs))

    def all(self, tag):
        return [value for name, value in self.pairs if name == str(tag)]

    def check(self, expected):
        """A tag with no value must be absent, and a value that ends in `*` is only the start."""
        for tag, value in re.findall(r"(\d+)=([^|]*)", expected):
            found = self.get(int(tag), "")
            assert found.startswith(value[:-1]) if value.endswith("*") else found == value, f"{tag}={value} in {self}"
        return self

    def __repr__(self):
        return self.text


def add_login(venue, participant, version=FIX_42, **settings):
    login = {"login": f"T{next(_logins):04}", "protocol": version, **settings}
    response = venue.call("POST", f"/v1/participants/{quote(participant)}/logins", json=login)
    assert response.status_code == 200, response.text
    return response.json()


def address_of(venue):
    host, port = venue.described["fix"].split(":")
    return host, int(port)


class Encoder:
    def __init__(self, login, version):
        self.login, self.version, self.next_out = login, version, 1

    def encode(self, text):
        """A message that gives its own 34 takes no number."""
        (_, type), *pairs = flat(fields_of(text))
        header = {"34": None, "49": self.login, "52": now(), "56": "CROSSBOOK"}
        header |= {tag: value for tag, value in pairs if tag in (*header, "43", "50", "97", "115", "122")}
        if header["34"] is None:
            header["34"], self.next_out = self.next_out, self.next_out + 1
        return frame(self.version, [("35", type), *header.items(), *(it for it in pairs if it[0] not in header)])


class _Client:
    def __init__(self, venue, login, key=None):
        self.login, self.version, self.code = login["login"], login["protocol"], login["participant"]
        self.key, self.address = key or venue.key(self.code), address_of(venue)

    def either(self, in_42, in_44):
        return in_42 if self.version == FIX_42 else in_44

    def expect(self, *expected):
        """The next messages, of which it returns the last."""
        return [self.receive().check(each) for each in expected][-1]

    def ask(self, message, *expected):
        self.send(message)
        return self.expect(*expected)

    def rest(self):
        """Whatever the venue has to say of everything that has happened so far."""
        self.send(f"35=1|112={(barrier := f'barrier-{next(_barriers)}')}")
        messages = []
        while (message := self.receive()).get(112) != barrier:
            messages.append(message)
        return messages


class Wire(_Client, Encoder):
    """Speaks on a socket, and leaves the session's rules to the test."""

    def __init__(self, venue, login, key=None):
        super().__init__(venue, login, key)
        self.next_out, self.socket, self._buffer = 1, None, b""

    def connect(self, address=None, tls=None):
        self.close()
        self.socket, self._buffer = socket.create_connection(address or self.address, PATIENCE_SECONDS), b""
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname=self.address[0])
        return self

    def logon(self, more="", heartbeat=300):
        key = self.either(f"95={len(self.key)}|96={self.key}", f"554={self.key}")
        return f"35=A|98=0|108={heartbeat}|{key}|{more}"

    def log_on(self, more="", heartbeat=300, **options):
        self.connect(**options).ask(self.logon(more, heartbeat), "35=A")
        return self

    def log_out(self):
        self.ask("35=5", "35=5")
        assert self.receive() is None

    def send(self, *messages):
        self.socket.sendall(b"".join(map(self.encode, messages)))

    def receive(self):
        """None once the venue has closed the connection."""
        while not (end := re.search(rb"\x0110=\d{3}\x01", self._buffer)):
            try:
                data = self.socket.recv(8192)
            except ConnectionError:
                data = b""
            if not data:
                return None
            self._buffer += data
        wire, self._buffer = self._buffer[: end.end()], self._buffer[end.end() :]
        message = Received(wire.decode("ascii"))
        assert wire == frame(self.version, message.pairs[2:-1]), "a wrong length or checksum"
        return message

    def close(self):
        if self.socket is not None:
            self.socket.close()


class QuickFix(_Client):
    """A QuickFIX initiator with the stock dictionary and default validation, in a process of its own.

    `received` has the business messages that it let through, and `complaints` the rejects that it had to send.
    """

    def __init__(self, venue, login, folder):
        super().__init__(venue, login)
        self.received, self.complaints, self._inbox = [], [], queue.SimpleQueue()
        self.logged_on = threading.Event()
        arguments = [self.version, self.login, *map(str, self.address), str(folder)]
        command = [sys.executable, "-m", "tests.support.quickfix_initiator", *arguments]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        self._process.stdin.write(f"{self.key}\n")
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for kind, wire in map(json.loads, self._process.stdout):
            if kind in ("logon", "logout"):
                (self.logged_on.set if kind == "logon" else self.logged_on.clear)()
                continue
            message = Received(wire)
            if kind == "sent":
                if message[35] in ("3", "j"):
                    self.complaints.append(message)
                    self._inbox.put(message)
            elif message[35] not in "0124A5" or (message[35] == "0" and 112 in message):
                self.received += [message] * (message[35] != "0")
                self._inbox.put(message)

    def send(self, *messages):
        assert self.logged_on.wait(PATIENCE_SECONDS)
        self.post(*messages)

    def post(self, *messages):
        """While it is not connected, QuickFIX keeps them for the venue to ask for."""
        self._process.stdin.write("".join(f"{json.dumps(fields_of(message))}\n" for message in messages))

    def receive(self, seconds=PATIENCE_SECONDS):
        message = self._inbox.get(timeout=seconds)
        assert not self.complaints
        return message

    def close(self):
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
