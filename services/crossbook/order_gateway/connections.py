"""The gateway's connections: letting a login in, once, and ending it when it is no longer allowed."""

import asyncio
import gc
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Final, NoReturn

from crossbook.access.callers import Caller
from crossbook.access.logins import SAIL, Login
from crossbook.access.problems import Problem
from crossbook.log.database import DatabaseUnavailable
from crossbook.log.entry import Entry
from crossbook.order_gateway.context import Context
from crossbook.order_gateway.following import Following
from crossbook.order_gateway.journal import ClaimLost, Journal, Journals
from crossbook.order_gateway.link import Link, LinkClosed
from crossbook.runtime.telemetry import CONNECTED_LOGINS, REFUSED_LOGONS, logger

LOGON_SECONDS: Final = 10
#: Connections that haven't logged on. One more closes the oldest.
MAX_WAITING: Final = 256
#: How long a logon waits for the login's last connection to be wound up.
HANDOVER_SECONDS: Final = 1.0
WINDING_UP_SECONDS: Final = 5.0
BEAT_SECONDS: Final = 0.5
_COLLECT_SECONDS: Final = 5
REVOKED: Final = "The key has been revoked"


class LogonRefused(Exception):
    """The cause goes only to the gateway's log, since the peer may be anyone."""


def caller_of(login: Login) -> Caller:
    """For a login that acts with no API key."""
    return Caller(f"login {login.login}", login.participant, login.participant)


@dataclass(eq=False)
class Connection:
    """A login that is logged on. Once `ending` has a reason, its protocol logs it out."""

    link: Link
    journal: Journal
    caller: Caller
    ending: str | None = None

    def end(self, reason: str) -> None:
        self.ending = self.ending or reason
        self.link.activity.set()


class Connections:
    def __init__(self, context: Context, journals: Journals, following: Following, *, on_loopback: bool) -> None:
        self._context, self._journals, self._following, self._on_loopback = context, journals, following, on_loopback
        self._waiting: dict[Link, None] = {}
        self._logged_on: dict[str, Connection] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._one_has_ended = asyncio.Event()
        context.dispatcher.listeners.append(self._wake_all)

    def _wake_all(self, entries: list[Entry]) -> None:
        for connection in self._logged_on.values():
            connection.link.activity.set()

    def accept(self, link: Link, converse: Callable[[Link], Awaitable[None]]) -> None:
        if len(self._waiting) >= MAX_WAITING:
            del self._waiting[oldest := next(iter(self._waiting))]
            oldest.close()
        self._waiting[link] = None
        self._tasks.add(task := asyncio.create_task(self._serve(link, converse)))
        task.add_done_callback(self._tasks.discard)

    async def _serve(self, link: Link, converse: Callable[[Link], Awaitable[None]]) -> None:
        """Whatever goes wrong ends this connection alone."""
        try:
            await converse(link)
        except* LogonRefused as refused:
            REFUSED_LOGONS.inc()
            logger.warning("refused a logon", peer=link.peer, cause=str(refused.exceptions[0])[:200])
        except* (LinkClosed, ClaimLost, DatabaseUnavailable):
            pass
        except* Exception as errors:
            logger.error("a connection ended in an error", peer=link.peer, exc_info=errors.exceptions[0])
        finally:
            self._waiting.pop(link, None)
            link.close()

    async def identify(self, name: str, key: str) -> tuple[Login, Caller]:
        """The `key` of a SAIL login is its password."""
        if (login := await self._context.logins.find(name)) is None:
            raise LogonRefused(f"there is no login {name}")
        if not login.authenticate:
            if not self._on_loopback:
                raise LogonRefused(f"{name} needs no key, and so works only while the gateway listens on loopback")
            return login, caller_of(login)
        if login.protocol == SAIL:
            if not await self._context.logins.has_password(name, key):
                raise LogonRefused(f"{name} gave the wrong password")
            return login, caller_of(login)
        with suppress(Problem):
            if (caller := await self._context.authenticator.identify(key)).holder == login.participant:
                return login, caller
        raise LogonRefused(f"{name} gave no valid key of its participant's")

    @asynccontextmanager
    async def logged_on(self, link: Link, login: Login, caller: Caller) -> AsyncIterator[Connection]:
        async with self._following.for_a_login(), self._holding(link, login, caller) as connection:
            yield connection

    @asynccontextmanager
    async def _holding(self, link: Link, login: Login, caller: Caller) -> AsyncIterator[Connection]:
        journal = await self._claim(name := login.login)
        connection, cause = Connection(link, journal, caller), "the gateway lost its database, or is stopping"
        if earlier := self._logged_on.get(name):
            earlier.link.close()
        self._waiting.pop(link, None)
        self._logged_on[name] = connection
        CONNECTED_LOGINS.inc()
        logger.info("logged on", login=name, peer=link.peer, key_id=caller.key_id)
        try:
            if journal.login != login:
                raise LogonRefused(f"{name} was changed while it logged on")
            yield connection
        except Exception as error:
            cause = str(error.exceptions[0] if isinstance(error, ExceptionGroup) else error)
            raise
        finally:
            CONNECTED_LOGINS.dec()
            logger.info("disconnected", login=name, cause=connection.ending or cause)
            with suppress(DatabaseUnavailable, TimeoutError):
                async with asyncio.timeout(1):
                    await journal.release()
            if self._logged_on.get(name) is connection:
                del self._logged_on[name]
            self._one_has_ended.set()

    async def _claim(self, name: str) -> Journal:
        loop = asyncio.get_running_loop()
        began = loop.time()
        while (journal := await self._journals.claim(name)) is None:
            earlier = self._logged_on.get(name)
            is_leaving = earlier is not None and (earlier.link.has_ended or earlier.ending is not None)
            if loop.time() - began > (WINDING_UP_SECONDS if is_leaving else HANDOVER_SECONDS):
                raise LogonRefused(f"{name} is connected already")
            await asyncio.sleep(0.05)
        return journal

    async def watch(self) -> NoReturn:
        """Keeps the claims alive, and notices a revoked key and a login that was changed, removed or taken over."""
        while True:
            await asyncio.sleep(BEAT_SECONDS)
            connections = list(self._logged_on.values())
            logins = await self._journals.beat([connection.journal for connection in connections])
            for connection in connections:
                if (login := logins.get(connection.journal.claim)) is None:
                    connection.end("The login was removed, or taken over by another copy of the gateway")
                    connection.link.close()
                elif login != connection.journal.login:
                    connection.end("The login's settings have changed. Log on again")
                try:
                    await self._context.authenticator.confirm(connection.caller)
                except Problem:
                    connection.end(REVOKED)

    async def free_ended(self) -> NoReturn:
        """An ended session holds a day's orders in cycles, and a service seldom collects in full by itself."""
        while True:
            await self._one_has_ended.wait()
            self._one_has_ended.clear()
            await asyncio.sleep(_COLLECT_SECONDS)
            gc.collect()

    async def end_all(self, reason: str, seconds: float) -> None:
        for link in self._waiting:
            link.close()
        for connection in self._logged_on.values():
            connection.end(reason)
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=seconds)

    async def drop_all(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
