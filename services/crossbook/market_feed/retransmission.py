"""Replays the day's stored records over TCP."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from enum import IntEnum
from typing import Final

from crossbook.log.database import DatabaseUnavailable
from crossbook.log.postgres import PostgresLog
from crossbook.market_feed import store
from crossbook.market_feed.directory import Directory
from crossbook.market_feed.lines import LINES, PAGE_RECORDS, QUOTES, Day
from crossbook.messages.streams import is_matching
from crossbook.protocols.hsvf.records import END, PROTOCOL, SEQUENCE, START, decode, encode
from crossbook.protocols.sola.layouts import Malformed, Values

MAX_CONNECTIONS: Final = 64
MAX_REQUEST_BYTES: Final = 1000
LOGIN_SECONDS: Final = 10
IDLE_SECONDS: Final = 300
#: How long a reader may leave what it was sent unread.
STALL_SECONDS: Final = 10
#: How long a request waits for the feed to reach what the venue had answered before it.
CATCH_UP_SECONDS: Final = 2

LISTINGS: Final = "D"
BEST_QUOTES: Final = "T"


class Code(IntEnum):
    """The Bourse's codes are not public. These are Crossbook's."""

    MALFORMED = 1
    OUT_OF_PLACE = 2
    UNKNOWN_PROTOCOL = 3
    UNKNOWN_LINE = 4
    BAD_RANGE = 5
    TIMED_OUT = 6
    TOO_MANY_CONNECTIONS = 7
    UNAVAILABLE = 8


class Refused(Exception):
    def __init__(self, code: Code, text: str) -> None:
        self.record = _control("ER", code=int(code), text=text)


def _control(type: str, **body: object) -> bytes:
    return encode({"sequence": 0, "type": type, **body})


class Retransmission:
    def __init__(self, log: PostgresLog) -> None:
        self._log = log
        self._directory = Directory(log.database)
        self._connections = 0

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections += 1
        try:
            with suppress(OSError, asyncio.IncompleteReadError, TimeoutError):
                async for data in self._converse(reader):
                    writer.write(data)
                    await asyncio.wait_for(writer.drain(), STALL_SECONDS)
                writer.close()
                await asyncio.wait_for(writer.wait_closed(), STALL_SECONDS)
        finally:
            self._connections -= 1
            writer.transport.abort()

    async def _converse(self, reader: asyncio.StreamReader) -> AsyncIterator[bytes]:
        """A range that can't be replayed leaves the connection open. Any other refusal ends it."""
        try:
            if self._connections > MAX_CONNECTIONS:
                raise Refused(Code.TOO_MANY_CONNECTIONS, f"There are {MAX_CONNECTIONS} connections. Try again later")
            _check_login(await _request(reader, LOGIN_SECONDS))
            yield _control("KI")
            while (request := await _request(reader, IDLE_SECONDS))["type"] != "LO":
                if request["type"] != "RT":
                    raise Refused(Code.OUT_OF_PLACE, f"Expected RT or LO, not {request['type']}")
                try:
                    async for data in self._replay(request["line"], request["first"], request["last"]):
                        yield data
                except Refused as refusal:
                    yield refusal.record
            yield _control("KO")
        except Refused as refusal:
            yield refusal.record
        except DatabaseUnavailable:
            yield Refused(Code.UNAVAILABLE, "The records can't be read just now. Connect again").record

    async def _replay(self, line: str, first: int, last: int) -> AsyncIterator[bytes]:
        if line not in (*LINES, LISTINGS, BEST_QUOTES):
            raise Refused(Code.UNKNOWN_LINE, f"The lines are {', '.join(LINES)}, {LISTINGS} and {BEST_QUOTES}")
        if first > last:
            raise Refused(Code.BAD_RANGE, f"The first number, {first}, is above the last")
        day = await self._day()
        sent = day.sequences[line if line in LINES else QUOTES] if day else 0
        if day is None or first > sent:
            raise Refused(Code.BAD_RANGE, f"The last number sent today is {sent}")
        if line not in LINES:
            await self._directory.catch_up(day)
        yield _control("RB")
        if line in LINES:
            async for records in store.read(self._log.database, day, line, max(first, 1), min(last, sent)):
                yield b"".join(records)
        else:
            records = self._directory.quotes() if line == BEST_QUOTES else self._listings(first, last)
            for start in range(0, len(records), PAGE_RECORDS):
                yield b"".join(records[start : start + PAGE_RECORDS])
        yield _control("RE")

    def _listings(self, first: int, last: int) -> list[bytes]:
        return [record for record in self._directory.listings() if first <= int(record[SEQUENCE]) <= last]

    async def _day(self) -> Day | None:
        heads = {stream: head.seq for stream, head in (await self._log.heads()).items() if is_matching(stream)}
        deadline = asyncio.get_running_loop().time() + CATCH_UP_SECONDS
        while True:
            reached = await store.progress(self._log.database)
            caught_up = all(reached.positions.get(stream, 0) >= seq for stream, seq in heads.items())
            if caught_up or asyncio.get_running_loop().time() > deadline:
                return reached.day
            await asyncio.sleep(0.02)


async def _request(reader: asyncio.StreamReader, seconds: float) -> Values:
    """A client's sequence number is ignored, whatever it is."""
    try:
        record = await asyncio.wait_for(reader.readuntil(END), seconds)
        return decode(START + b"0" * 10 + record[SEQUENCE.stop :] if record.startswith(START) else record)
    except TimeoutError:
        raise Refused(Code.TIMED_OUT, f"Nothing came for {seconds} seconds") from None
    except asyncio.LimitOverrunError:
        raise Refused(Code.MALFORMED, f"No record ended within {MAX_REQUEST_BYTES} bytes") from None
    except Malformed as fault:
        raise Refused(Code.MALFORMED, f"Bad record: {fault}") from None


def _check_login(request: Values) -> None:
    if request["type"] != "LI":
        raise Refused(Code.OUT_OF_PLACE, "Log in first, with LI")
    if request["protocol"] != PROTOCOL:
        raise Refused(Code.UNKNOWN_PROTOCOL, f"The protocol is {PROTOCOL}")
