"""The day's listings, and each instrument's latest best quote, for a reader that joins late."""

import asyncio

from crossbook.log.database import Database
from crossbook.market_feed import store
from crossbook.market_feed.books import EMPTY, best_quote
from crossbook.market_feed.lines import QUOTES, Day
from crossbook.protocols.hsvf.records import BODIES, BODY_START, TYPE, decode, encode

#: By the type of a best quote, where its instrument's key ends. A listing starts with the same key.
_KEY_ENDS = {f"{type:2}".encode(): BODY_START + BODIES[type].position_of("bid") for type in ("F", "FF", "FB", "FS")}


class Directory:
    """It reads the stored quote line, each part once, so a standby can answer as well as the copy that publishes."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._reading = asyncio.Lock()
        self._start_again()

    def _start_again(self) -> None:
        self._read, self._last_record = 0, b""
        self._listings: dict[bytes, bytes] = {}
        self._quotes: dict[bytes, bytes] = {}

    async def catch_up(self, day: Day) -> None:
        async with self._reading:
            # Its last record has gone if a day has begun, or if the database has lost its latest commits.
            found = [records async for records in store.read(self._database, day, QUOTES, self._read, self._read)]
            if found != [[self._last_record]]:
                self._start_again()
            async for records in store.read(self._database, day, QUOTES, self._read + 1, day.sequences[QUOTES]):
                for record in records:
                    self._add(record)
                self._read, self._last_record = self._read + len(records), records[-1]

    def _add(self, record: bytes) -> None:
        letter, family = record[TYPE][:1], record[TYPE][1:]
        if letter in b"FJ" and (end := _KEY_ENDS.get(b"F" + family)):
            key = family + record[BODY_START:end]
            if letter == b"J":
                self._quotes.pop(key, None)
            (self._listings if letter == b"J" else self._quotes)[key] = record

    def listings(self) -> list[bytes]:
        return sorted(self._listings.values())

    def quotes(self) -> list[bytes]:
        """An instrument that has had none gets an empty one, numbered 0."""
        return [self._quotes.get(key) or _empty_quote(listing) for key, listing in self._listings.items()]


def _empty_quote(listing: bytes) -> bytes:
    listed = decode(listing)
    return encode(listed | best_quote(EMPTY) | {"sequence": 0, "type": "F" + listed["type"][1:], "status": ""})
