"""Writes a signed checkpoint after each close."""

import asyncio
from datetime import date
from typing import Final, NoReturn

from crossbook.log.checkpoints import Checkpoint, add_checkpoint, last_checkpointed
from crossbook.log.postgres import PostgresLog
from crossbook.runtime.telemetry import logger

#: The time that the other shards and the vault have to finish the close, and so be covered.
SETTLE_SECONDS: Final = 1


class Signer:
    def __init__(self, log: PostgresLog, signing_key: str | None) -> None:
        self._log, self._signing_key = log, signing_key
        self._closes, self._date = 0, ""
        self._news = asyncio.Event()

    def notice(self, closes: int, trading_date: str) -> None:
        if closes != self._closes:
            self._closes, self._date = closes, trading_date
            self._news.set()

    async def run(self) -> NoReturn:
        while True:
            await self._news.wait()
            await asyncio.sleep(SETTLE_SECONDS)
            self._news.clear()
            closes, day, log = self._closes, date.fromisoformat(self._date), self._log
            if closes <= await last_checkpointed(log.database):
                continue
            if self._signing_key is None:
                logger.warning("wrote no checkpoint of the close, since CROSSBOOK_SIGNING_KEY is not set")
                continue
            checkpoint = Checkpoint.sign(log.identity.id, day, await log.heads(), self._signing_key)
            await add_checkpoint(log.database, closes, checkpoint)
            logger.info("wrote a checkpoint", date=str(day), public_key=checkpoint.public_key)
