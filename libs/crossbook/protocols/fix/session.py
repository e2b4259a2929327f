"""The session layer's rules for what is received: numbers, gaps, duplicates, rejects and logging out."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final, NamedTuple

from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.dictionary import FIX_42, Dictionary
from crossbook.protocols.fix.framing import Fields, Pairs, split, whole_number
from crossbook.protocols.fix.parsing import FAULT_TEXTS, Fault, Invalid, Message, check_complete, parse
from crossbook.protocols.fix.sending import SESSION_TYPES, Outgoing
from crossbook.protocols.fix.times import microseconds

MAX_CLOCK_DIFFERENCE_US: Final = 120_000_000
MAX_HEARTBEAT_SECONDS: Final = 3600
#: Of messages that came too early. More are dropped, and come again with the resend, which has no upper limit.
MAX_HELD_BYTES: Final = 1_000_000
#: A gap is asked for once, unless it is still there after this long.
ASK_AGAIN_US: Final = 30_000_000

_ROUTES: Final = {"115": 128, "116": 129, "144": 145, "128": 115, "129": 116, "145": 144}


class Resend(NamedTuple):
    """Send these again. A `last` of 0 stands for the latest."""

    first: int
    last: int


class Reset(NamedTuple):
    """Forget what was sent, and number from 1."""


class LogOut(NamedTuple):
    """Send a Logout, and close: at once, or if it `awaits_reply`, after a moment for the other side's."""

    text: str | None = None
    awaits_reply: bool = False


#: A `Message` is for the application.
Step = Message | Outgoing | Resend | Reset | LogOut


def check_logon(pairs: Pairs, dictionary: Dictionary, venue: str, now_us: int) -> Message:
    """Raises `Invalid` unless this can start a session."""
    if pairs[0][1] != dictionary.version:
        raise Invalid(Fault.OUT_OF_RANGE, t.BEGIN_STRING)
    if pairs[2][1] != "A":
        raise Invalid(Fault.OUT_OF_RANGE, t.MSG_TYPE)
    check_complete(logon := parse(pairs, dictionary), dictionary)
    if logon.header[t.TARGET_COMP_ID] != venue:
        raise Invalid(Fault.COMP_ID, t.TARGET_COMP_ID)
    if not _is_on_time(logon, now_us):
        raise Invalid(Fault.SENDING_TIME, t.SENDING_TIME)
    if logon.body[t.ENCRYPT_METHOD] != "0":
        raise Invalid(Fault.OUT_OF_RANGE, t.ENCRYPT_METHOD)
    if not 0 <= int(logon.body[t.HEART_BT_INT]) <= MAX_HEARTBEAT_SECONDS:
        raise Invalid(Fault.OUT_OF_RANGE, t.HEART_BT_INT)
    return logon


def _is_on_time(message: Message, now_us: int) -> bool:
    return abs(microseconds(message.header[t.SENDING_TIME]) - now_us) <= MAX_CLOCK_DIFFERENCE_US


class Session:
    """The receiving half of one connection. Whenever it gives a step, `expected` already counts that step's message."""

    def __init__(self, dictionary: Dictionary, venue: str, login: str, expected: int) -> None:
        self.expected = expected
        self.heartbeat_seconds = 0
        self._dictionary, self._venue, self._login = dictionary, venue, login
        #: By number, with the time that each came. One that was answered when it came is empty.
        self._held: dict[int, tuple[bytes, int]] = {}
        self._held_bytes = 0
        self._asked_through = self._asked_at_us = 0

    def log_on(self, logon: Message, now_us: int, *, reset: bool = False) -> Iterator[Step]:
        """`reset` starts the numbers again even if the Logon doesn't ask for that."""
        asks_to_reset = logon.body.get(t.RESET_SEQ_NUM_FLAG) == "Y"
        if reset or asks_to_reset:
            self.expected, self._held, self._held_bytes, self._asked_through = 1, {}, 0, 0
            yield Reset()
        if logon.number < self.expected:
            yield self._too_low(logon.number)
            return
        self.heartbeat_seconds = int(logon.body[t.HEART_BT_INT])
        reply: Fields = {t.ENCRYPT_METHOD: 0, t.HEART_BT_INT: self.heartbeat_seconds}
        is_early = logon.number > self.expected
        self._count(logon.number)
        yield Outgoing("A", reply | {t.RESET_SEQ_NUM_FLAG: "Y"} if asks_to_reset else reply)
        if is_early:
            yield from self._hold(logon.number, b"", now_us)

    def receive(self, frame: bytes, now_us: int) -> Iterator[Step]:
        """The steps for this message, and for the held ones that it lets through."""
        yield from self._receive(frame, now_us)
        while self._held and (held := self._held.pop(self.expected, None)):
            self._held_bytes -= _weight(held[0])
            if held[0]:
                yield from self._receive(*held)
            else:
                self.expected += 1

    def is_logout(self, frame: bytes) -> bool:
        """For what comes after the venue's own Logout. Anything else is left to be asked for at the next logon."""
        if (pairs := split(frame)) is None or pairs[2][1] != "5":
            return False
        self._count(_number_of(pairs))
        return True

    def _receive(self, frame: bytes, now_us: int) -> Iterator[Step]:
        if (pairs := split(frame)) is None:
            return
        if pairs[0][1] != self._dictionary.version:
            self._count(_number_of(pairs))
            yield LogOut("Incorrect BeginString", awaits_reply=True)
            return
        try:
            message = parse(pairs, self._dictionary)
            if (message.header[t.SENDER_COMP_ID], message.header[t.TARGET_COMP_ID]) != (self._login, self._venue):
                raise Invalid(Fault.COMP_ID)
            if not _is_on_time(message, now_us):
                raise Invalid(Fault.SENDING_TIME)
            if message.is_resent:
                _check_resent(message)
            check_complete(message, self._dictionary)
            if message.number == self.expected and message.type not in SESSION_TYPES:
                self.expected += 1
                yield message
            else:
                yield from self._follow_rules(message, pairs, frame, now_us)
        except Invalid as invalid:
            yield from self._reject(invalid, pairs, frame, now_us)

    def _follow_rules(self, message: Message, pairs: Pairs, frame: bytes, now_us: int) -> Iterator[Step]:
        type, number, body = message.type, message.number, message.body
        if type == "5":
            self._count(number)
            yield LogOut()
        elif type == "A" and body.get(t.RESET_SEQ_NUM_FLAG) == "Y":
            yield from self.log_on(check_logon(pairs, self._dictionary, self._venue, now_us), now_us)
        elif type == "4" and body.get(t.GAP_FILL_FLAG) != "Y":
            if (new := int(body[t.NEW_SEQ_NO])) < self.expected:
                yield self._rejection(Invalid(Fault.OUT_OF_RANGE), pairs, number)
            self._move_up(new)
        elif type == "2":
            is_early = number > self.expected
            self._count(number)
            yield Resend(int(body[t.BEGIN_SEQ_NO]), int(body[t.END_SEQ_NO]))
            if is_early:
                yield from self._hold(number, b"", now_us)
        elif number > self.expected:
            yield from self._hold(number, frame, now_us)
        elif number < self.expected:
            if not message.is_resent:
                yield self._too_low(number)
        elif type == "4":
            if (new := int(body[t.NEW_SEQ_NO])) <= number:
                raise Invalid(Fault.OUT_OF_RANGE, t.NEW_SEQ_NO)
            self._move_up(new)
        else:
            self.expected += 1
            if type == "1":
                yield Outgoing("0", {t.TEST_REQ_ID: body[t.TEST_REQ_ID]})
            elif type == "A":
                yield LogOut("This session is logged on already")

    def _count(self, number: int | None) -> None:
        if number == self.expected:
            self.expected += 1

    def _move_up(self, number: int) -> None:
        passed = range(self.expected, number)
        for held in [held for held in (passed if len(passed) < len(self._held) else self._held) if held in passed]:
            with suppress(KeyError):
                self._held_bytes -= _weight(self._held.pop(held)[0])
        self.expected = max(self.expected, number)

    def _hold(self, number: int, frame: bytes, now_us: int) -> Iterator[Step]:
        if number not in self._held and self._held_bytes + _weight(frame) <= MAX_HELD_BYTES:
            self._held[number] = frame, now_us
            self._held_bytes += _weight(frame)
        if self.expected > self._asked_through or now_us - self._asked_at_us > ASK_AGAIN_US:
            self._asked_through, self._asked_at_us = number, now_us
            yield Outgoing("2", {t.BEGIN_SEQ_NO: self.expected, t.END_SEQ_NO: 0})

    def _too_low(self, number: int) -> LogOut:
        return LogOut(f"MsgSeqNum too low, expecting {self.expected} but received {number}")

    def _reject(self, invalid: Invalid, pairs: Pairs, frame: bytes, now_us: int) -> Iterator[Step]:
        ends_the_session = invalid.fault in (Fault.COMP_ID, Fault.SENDING_TIME)
        if (number := _number_of(pairs)) is None:
            yield LogOut("MsgSeqNum is missing, or is not a number")
        elif number > self.expected and not ends_the_session:
            yield from self._hold(number, frame, now_us)
        else:
            self._count(number)
            yield self._rejection(invalid, pairs, number)
            if ends_the_session:
                yield LogOut(awaits_reply=True)

    def _rejection(self, invalid: Invalid, pairs: Pairs, number: int) -> Outgoing:
        body: Fields = {t.REF_SEQ_NUM: number, t.TEXT: FAULT_TEXTS[invalid.fault]}
        if type := pairs[2][1]:
            body[t.REF_MSG_TYPE] = type
        if invalid.tag is not None:
            body[t.REF_TAG_ID] = invalid.tag
        if invalid.fault <= Fault.INVALID_TYPE or self._dictionary.version != FIX_42:
            body[t.SESSION_REJECT_REASON] = invalid.fault.value
        return Outgoing("3", body, {_ROUTES[tag]: value for tag, value in pairs if tag in _ROUTES and value})


def _check_resent(message: Message) -> None:
    if (first_sent := message.header.get(t.ORIG_SENDING_TIME)) is None:
        # Several engines leave it out of a gap fill, which was never sent before.
        if message.type != "4":
            raise Invalid(Fault.MISSING, t.ORIG_SENDING_TIME)
    elif microseconds(first_sent) > microseconds(message.header[t.SENDING_TIME]):
        raise Invalid(Fault.SENDING_TIME)


def _number_of(pairs: Pairs) -> int | None:
    return whole_number(next((value for tag, value in pairs if tag == "34"), ""))


def _weight(frame: bytes) -> int:
    return len(frame) + 100
