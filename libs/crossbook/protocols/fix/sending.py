"""Gives outgoing messages their headers, the first time and in a resend."""

from collections.abc import Iterator
from typing import Final

from msgspec import Struct

from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.framing import Fields, Framer, enclose, encode
from crossbook.protocols.fix.times import timestamp

#: A resend leaves these out. A Reject is among them, as in QuickFIX.
SESSION_TYPES: Final = frozenset("012345A")


class Outgoing(Struct, frozen=True, gc=False):
    """`header` has any tags beyond the ones that every message gets. They are all above 56."""

    type: str
    body: Fields
    header: Fields | None = None


class Sender:
    def __init__(self, version: str, venue: str, login: str) -> None:
        self._version, self._venue, self._login = version.encode(), venue.encode(), login.encode()

    def first(self, message: Outgoing, number: int, now_us: int) -> bytes:
        rest = encode(message.header) + encode(message.body) if message.header else encode(message.body)
        return self._enclose(message.type.encode(), number, b"", timestamp(now_us).encode(), rest)

    def again(self, message: bytes, now_us: int) -> bytes:
        """A message that `first` made, marked as a possible duplicate."""
        _, _, type, number, _, sent_at, _, rest = message[: message.rindex(b"10=")].split(b"\x01", 7)
        rest = b"122=%b\x01%b" % (sent_at[3:], rest)
        return self._enclose(type[3:], int(number[3:]), b"43=Y\x01", timestamp(now_us).encode(), rest)

    def gap_fill(self, numbers: range, now_us: int) -> bytes:
        now = timestamp(now_us).encode()
        rest = b"122=%b\x01%b" % (now, encode({t.NEW_SEQ_NO: numbers.stop, t.GAP_FILL_FLAG: "Y"}))
        return self._enclose(b"4", numbers.start, b"43=Y\x01", now, rest)

    def _enclose(self, type: bytes, number: int, flag: bytes, now: bytes, rest: bytes) -> bytes:
        fields = (type, number, flag, self._venue, now, self._login, rest)
        return enclose(self._version, b"35=%b\x0134=%d\x01%b49=%b\x0152=%b\x0156=%b\x01%b" % fields)


class Resending:
    """Answers one ResendRequest from what was kept, which it is given in order and in parts.

    Each run of session messages, or of messages that are no longer kept, becomes one gap fill.
    """

    def __init__(self, sender: Sender, numbers: range) -> None:
        self._sender, self._left = sender, numbers

    def of(self, kept: bytes, now_us: int) -> Iterator[bytes]:
        framer = Framer(len(kept))
        framer.feed(kept)
        while message := framer.next():
            _, _, type, field, _ = message.split(b"\x01", 4)
            if (number := int(field[3:])) in self._left and type[3:].decode() not in SESSION_TYPES:
                if number > self._left.start:
                    yield self._sender.gap_fill(range(self._left.start, number), now_us)
                yield self._sender.again(message, now_us)
                self._left = range(number + 1, self._left.stop)

    def rest(self, now_us: int) -> bytes:
        return self._sender.gap_fill(self._left, now_us) if self._left else b""
