"""One FIX connection, from its Logon to its end."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Final, NoReturn

from crossbook.access.problems import Problem
from crossbook.order_gateway.connections import REVOKED, Connection
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.conversation import TURN_BYTES, Conversing
from crossbook.order_gateway.fix.client import Client
from crossbook.order_gateway.fix.outbox import Outbox
from crossbook.order_gateway.fix.reports import Reports
from crossbook.order_gateway.fix.requests import Requests
from crossbook.order_gateway.link import LinkClosed
from crossbook.protocols.fix import tags as t
from crossbook.protocols.fix.dictionary import dictionary_of
from crossbook.protocols.fix.framing import Framer, Oversized
from crossbook.protocols.fix.heartbeats import Heartbeats
from crossbook.protocols.fix.parsing import Message
from crossbook.protocols.fix.sending import Outgoing
from crossbook.protocols.fix.session import LogOut, Resend, Reset, Session, Step
from crossbook.runtime.clock import wall_clock

LOGOUT_SECONDS: Final = 2
#: A Logon is answered once the gateway can take the login's orders, or after this long if it is still reading the log.
CATCH_UP_SECONDS: Final = 2
_TICK_SECONDS: Final = 0.1


class Conversation(Conversing[Outgoing]):
    def __init__(self, context: Context, connection: Connection, framer: Framer, logon: Message) -> None:
        login, venue = connection.journal.login, context.settings.fix_name
        self._outbox = Outbox(connection, venue)
        super().__init__(context, connection, f"fix:{login.login}", self._outbox)
        self._framer, self._logon, self._reports = framer, logon, Reports(login)
        self._session = Session(dictionary_of(login.protocol), venue, login.login, self._progress.next_in)
        client = Client(context, login, self._progress, self._reporter.blotter, self._reports, self._lease.name)
        self._requests = Requests(client, self._pipeline, self._admission)
        self._is_caught_up = False

    async def _log_on(self) -> None:
        """After a trading day, a Logon numbered 1 starts again, and any other carries on."""
        await self._context.refresh_listings()
        day, progress, logon = self._context.listings.day, self._progress, self._logon
        is_new_day = day is not None and (day.is_over or day.date != progress.day)
        progress.day = day.date if day else None
        reset = self._journal.login.reset_on_logon or (is_new_day and logon.number == 1)
        await self._follow(self._session.log_on(logon, wall_clock(), reset=reset))

    async def _converse(self) -> NoReturn:
        link, window, pipeline = self._link, self._context.window, self._pipeline
        await self._restore(lambda told: self._outbox.add(self._reports.of(told)))
        await self._catch_up()
        self._is_caught_up = True
        await self._outbox.flush()
        data = b""
        while True:
            link.activity.clear()
            try:
                await self._handle(data)
            except Oversized as error:
                await self._follow([LogOut(str(error))])
            except Problem:
                await self._log_out(LogOut(REVOKED, awaits_reply=True))
            if (reason := self._connection.ending) is not None:
                with suppress(LinkClosed, Problem):
                    await pipeline.drain()
                await self._log_out(LogOut(reason, awaits_reply=True))
            if not (data := link.take(TURN_BYTES)) and link.has_ended:
                raise LinkClosed("the peer closed the connection")
            if not data and pipeline.is_idle:
                await self._report(window.ends)
                await link.activity.wait()
                data = link.take(TURN_BYTES)

    async def _handle(self, data: bytes) -> None:
        """While matching has these messages' commands, it answers the ones before them."""
        self._framer.feed(data)
        await self._admission.begin_turn()
        self._requests.begin_turn()
        now_us = wall_clock()
        while self._connection.ending is None and (frame := self._framer.next()):
            self._admission.admit(len(frame))
            await self._follow(self._session.receive(frame, now_us))
        await self._pipeline.advance()
        if self._pipeline.is_idle:
            self._progress.next_in = self._session.expected
        await self._report({})
        await self._admission.end_turn()

    async def _follow(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if type(step) is Message:
                await self._requests.take(step)
                continue
            await self._pipeline.drain()
            if isinstance(step, Reset):
                await self._outbox.start_again()
                continue
            self._progress.next_in = self._session.expected
            if isinstance(step, Outgoing):
                await self._answer_in_session(step)
            elif isinstance(step, Resend):
                await self._admission.wait_for_rate()
                self._admission.usage.charge_bytes(await self._outbox.resend(step))
            elif isinstance(step, LogOut):
                await self._log_out(step)

    async def _answer_in_session(self, message: Outgoing) -> None:
        if message.type == "0" and self._admission.past_rate is None:
            # So a client can use a TestRequest to learn that it has heard of everything up to now.
            await self._pipeline.report_all()
        self._outbox.add(message)

    async def _log_out(self, step: LogOut) -> NoReturn:
        self._connection.end(step.text or "logged out")
        self._pipeline.abandon()
        self._outbox.add(Outgoing("5", {t.TEXT: step.text} if step.text else {}))
        await self._outbox.flush()
        if step.awaits_reply:
            await self._lease.close()
            all_answered = self._progress.next_in == self._session.expected
            with suppress(TimeoutError, LinkClosed, Oversized):
                async with asyncio.timeout(LOGOUT_SECONDS):
                    await self._wait_for_logout()
            if all_answered:
                self._progress.next_in = self._session.expected
        raise LinkClosed("logged out")

    async def _wait_for_logout(self) -> None:
        while not ((frame := self._framer.next()) and self._session.is_logout(frame)):
            if frame is None:
                self._framer.feed(await self._link.read(TURN_BYTES))

    async def _keep_time(self) -> NoReturn:
        heartbeats = Heartbeats()
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            interval, now = self._session.heartbeat_seconds, time.monotonic()
            due = heartbeats.due(interval, now, self._outbox.last_sent, self._link.heard)
            if due == "close":
                raise LinkClosed("the peer was silent")
            if due is not None and self._connection.ending is None:
                self._outbox.add(Outgoing("0", {}) if due == "heartbeat" else Outgoing("1", {t.TEST_REQ_ID: "TEST"}))
                await self._outbox.flush()
            elif not self._is_caught_up and now - self._outbox.last_sent > CATCH_UP_SECONDS:
                await self._outbox.flush()
