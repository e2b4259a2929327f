"""One SAIL connection, from its `TC` to its end."""

import asyncio
import time
from contextlib import suppress
from datetime import date
from typing import Final, NoReturn

from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.order_gateway.connections import Connection
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.conversation import TURN_BYTES, Conversing
from crossbook.order_gateway.link import LinkClosed
from crossbook.order_gateway.pipeline import Request
from crossbook.order_gateway.sail.cancellations import left_unguarded
from crossbook.order_gateway.sail.client import Client, connection_of, today_of
from crossbook.order_gateway.sail.errors import Technical, Unreadable
from crossbook.order_gateway.sail.outbox import Outbox
from crossbook.order_gateway.sail.quotes import entries_of
from crossbook.order_gateway.sail.reading import OF_THE_CONNECTION, bad_field, read
from crossbook.order_gateway.sail.requests import Requests
from crossbook.order_gateway.sail.values import SEQUENCES, message_id
from crossbook.protocols.sail.framing import Framer
from crossbook.protocols.sola.layouts import Malformed, Values

#: The traders that one connection's `TA`s may have active.
MAX_GUARDED: Final = 1000
_CANCEL_SECONDS: Final = 2
_PASSWORD: Final = slice(12, 20)


def day_id(trading_date: date) -> str:
    return f"{trading_date:%m%d}"


def next_frame(framer: Framer) -> bytes | None:
    try:
        return framer.next()
    except Malformed as fault:
        raise Unreadable(Technical.BAD_SYNTAX if fault.position else Technical.TOO_LONG, str(fault)) from None


def technical_error(fault: Unreadable, received: bytes, last_user_sequence: int) -> Values:
    """It doesn't echo a password."""
    start = received[:100].decode("latin-1")
    if start.startswith("TC"):
        start = start[: _PASSWORD.start] + "*" * len(start[_PASSWORD]) + start[_PASSWORD.stop :]
    return {
        "type": "TE",
        "received_type": start[:2],
        "last_user_sequence": last_user_sequence,
        "code": int(fault.code),
        "position": min(fault.position, 9999),
        "text": str(fault),
        "start_of_message": start,
    }


class Conversation(Conversing[Values]):
    """`_expected` is the number of the next business message. Those from `next_in` up to it are still unanswered."""

    def __init__(self, context: Context, connection: Connection, framer: Framer, logon: Values, today: date) -> None:
        login = connection.journal.login
        self._outbox = Outbox(connection, [wanted["type"] for wanted in logon["wanted"]], context.health.now)
        super().__init__(context, connection, connection_of(login), self._outbox)
        self._client = Client.of(login, today, self._reporter, context.shards)
        self._framer, self._logon, self._follower = framer, logon, self._client.follower
        self._requests = Requests(context, self._client, self._pipeline, self._admission)
        self._expected, self._has_said_the_day_is_over = 0, False

    async def _log_on(self) -> None:
        """The log is read first, so that `TK` counts the orders that were taken as a gateway died."""
        progress, client = self._progress, self._client
        is_new_login, is_new_day = progress.day is None, progress.day != client.date
        asked, end = self._logon["resume_from"], 1 if is_new_day else progress.next_out
        if (first := max(1, int(asked, 36)) if asked else end) > end:
            text = f"The day's last message_id is {message_id(end - 1)}."
            raise bad_field(self._logon, "resume_from", Technical.TOO_LARGE, text)
        if is_new_day:
            progress.day = client.date
            await self._journal.start_again()
        client.firms.learn(await self._context.logins.firms())
        await self._restore(self._follower.hear)
        self._follower.start(self._outbox.add)
        await self._catch_up()
        if progress.guarded:
            self._pipeline.add(Request(progress.next_in, left_unguarded(client, progress.guarded)))
            await self._pipeline.drain()
            progress.guarded = []
        self._follower.closed.clear()
        if is_new_login:
            # One of the same name may have been removed today, and its commands' ids are taken.
            prefix = client.id_of(0)[:-1]
            names = (id.removeprefix(prefix) for id in client.blotter.causes.used if id.startswith(prefix))
            progress.next_in = max((int(name) for name in names if name.isdecimal()), default=0) + 1
        while client.has_answered(progress.next_in):
            progress.next_in += 1
        self._expected = progress.next_in
        await self._outbox.flush(even_if_empty=True)
        if not is_new_day:
            self._requests.expect_resends()
        self._say("TK")
        self._admission.usage.charge_bytes(await self._outbox.open(first))

    async def _converse(self) -> NoReturn:
        link, data = self._link, b""
        while True:
            link.activity.clear()
            await self._handle(data)
            if (reason := self._connection.ending) is not None:
                await self._end_with(Unreadable(Technical.SWITCHED_OFF, reason))
            if not (data := link.take(TURN_BYTES)) and link.has_ended:
                raise LinkClosed("the peer closed the connection")
            if not data and self._pipeline.is_idle:
                ends = self._context.window.ends
                await self._check_the_day()
                await self._report(ends)
                if len(self._follower.closed) == self._context.shards and not self._follower.unfinished:
                    self._follower.closed.clear()
                    self._has_said_the_day_is_over = True
                    self._say("TT")
                await link.activity.wait()
                data = link.take(TURN_BYTES)

    async def _handle(self, data: bytes) -> None:
        """While matching has these messages' commands, it answers the ones before them."""
        self._framer.feed(data)
        await self._admission.begin_turn()
        await self._check_the_day()
        self._requests.begin_turn()
        while self._connection.ending is None:
            try:
                if (frame := next_frame(self._framer)) is None:
                    break
            except Unreadable as fault:
                await self._end_with(fault)
            self._admission.admit(len(frame))
            try:
                await self._take(read(frame))
            except Unreadable as fault:
                await self._answer_all()
                self._outbox.say(technical_error(fault, frame, self._last_sequence))
        await self._pipeline.advance()
        await self._report({})
        await self._admission.end_turn()

    async def _take(self, message: Values) -> None:
        if message["type"] in OF_THE_CONNECTION:
            return await self._follow(message)
        if "quotes" in message:
            message["entries"] = entries_of(message)
        if (received := message["user_sequence"]) != (expected := self._expected % SEQUENCES):
            await self._answer_all()
            self._outbox.say({"type": "TO", "received": received, "expected": expected})
            self._end(f"it sent user_sequence {received}, where {expected} was next")
        self._expected += 1
        return await self._requests.take(message, self._expected - 1)

    async def _follow(self, message: Values) -> None:
        if message["type"] == "TC":
            raise Unreadable(Technical.OUT_OF_PLACE, "You are logged on already.")
        if message["type"] == "TA":
            await self._guard(message["traders"])
            if self._admission.past_rate is None:
                # So a client can use it to learn that it has heard of everything up to now.
                await self._pipeline.drain()
                await self._pipeline.report_all()
            await self._answer_all()
            self._say("TM")
        elif message["type"] == "TD":
            await self._answer_all()
            await self._cancel_what_goes_with_the_link()
            self._say("TL")
            self._end("logged off")

    async def _guard(self, traders: list[Values]) -> None:
        guarded = set(self._client.guarded)
        for it in traders:
            if not self._client.firms.has_trader(it["trader"]):
                raise Unreadable(Technical.BAD_SYNTAX, f"{it['trader']!r} is not a trader of your firm.")
            (guarded.add if it["active"] in "Y1" else guarded.discard)(it["trader"])
        if len(guarded) > MAX_GUARDED:
            raise Unreadable(Technical.TOO_LARGE, f"TA may be active for {MAX_GUARDED:,} traders.")
        if guarded != self._client.guarded:
            await self._pipeline.drain()
            self._client.guarded = guarded
            self._progress.guarded = sorted(guarded) if left_unguarded(self._client, guarded) else []
            await self._outbox.flush(even_if_empty=True)

    async def _check_the_day(self) -> None:
        """Numbers start again with each trading date, so a connection can't outlast its own."""
        await self._context.listings.catch_up()
        if today_of(self._context) != self._client.date:
            await self._answer_all()
            if not self._has_said_the_day_is_over:
                self._say("TT")
            self._end("a new trading day began")

    async def _keep_time(self) -> NoReturn:
        asked_at, missed, allowed = 0.0, 0, self._logon["missed_heartbeats"]
        while True:
            await asyncio.sleep(self._context.settings.sail_heartbeat_seconds)
            missed = missed + 1 if self._link.heard < asked_at else 0
            if 0 < allowed <= missed:
                fault = Unreadable(Technical.HEARTBEATS_MISSED, f"{missed} heartbeat(s) went unanswered.")
                self._outbox.say(technical_error(fault, b"", self._last_sequence))
                self._end("the peer was silent")
            asked_at, next_sequence = time.monotonic(), self._expected % SEQUENCES
            self._outbox.say(
                {"type": "TH", "next_user_sequence": next_sequence, "last_message_id": self._outbox.last_id}
            )

    async def _cancel_what_goes_with_the_link(self) -> None:
        """What this fails to cancel is left to `lost_links.py`."""
        guarded, self._client.guarded = self._client.guarded, set()
        if guarded:
            with suppress(Problem, DatabaseUnavailable, TimeoutError):
                async with asyncio.timeout(_CANCEL_SECONDS):
                    await self._context.answers.to(left_unguarded(self._client, guarded), self._connection.caller)
                self._progress.guarded = []
        await super()._cancel_what_goes_with_the_link()

    @property
    def _last_sequence(self) -> int:
        return (self._progress.next_in - 1) % SEQUENCES

    def _say(self, type: str) -> None:
        self._outbox.say({"type": type, "day": day_id(self._client.date), "last_user_sequence": self._last_sequence})

    async def _answer_all(self) -> None:
        await self._pipeline.drain()
        await self._outbox.flush()

    async def _end_with(self, fault: Unreadable) -> NoReturn:
        with suppress(LinkClosed):
            await self._answer_all()
        self._outbox.say(technical_error(fault, b"", self._last_sequence))
        self._end(str(fault))

    def _end(self, reason: str) -> NoReturn:
        self._connection.end(reason)
        self._link.close()
        raise LinkClosed(reason)
