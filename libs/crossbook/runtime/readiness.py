"""Whether one copy of a service is doing its work, or could take it over at once."""

import asyncio
from dataclasses import dataclass
from typing import Final

from crossbook.log.database import Database, DatabaseUnavailable
from crossbook.log.lease import unevictable_role, writer_statuses
from crossbook.runtime.bus import Bus
from crossbook.runtime.leadership import caught_up

DATABASE_SECONDS: Final = 2


@dataclass
class Readiness:
    """order-intake and order-gateway have no `lease`. No service has a `bus` until the database has first answered."""

    database: Database
    lease: str | None
    bus: Bus | None = None
    folds_the_log: bool = True

    async def missing(self) -> list[str]:
        if self.bus is None:
            return ["postgres"]
        missing = ["kafka"] if self.bus.subscription is None else []
        try:
            async with asyncio.timeout(DATABASE_SECONDS):
                return missing + await self._missing_in_database()
        except (DatabaseUnavailable, TimeoutError):
            return [*missing, "postgres"]

    async def _missing_in_database(self) -> list[str]:
        writers = await writer_statuses(self.database)
        if self.folds_the_log and not caught_up.is_set():
            return ["the end of the log"]
        if self.lease is None:
            return []
        if role := await unevictable_role(self.database, self.lease):
            return [f"the right to take over from the role {role}"]
        return [] if self.lease in writers and writers[self.lease].alive else [f"a writer of {self.lease}"]
