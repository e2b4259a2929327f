"""Rebuilds matching's state from Postgres, as a restart does."""

import hashlib
import sys
import time

import uvloop

from crossbook.cli.hosting import collect_rarely
from crossbook.log.database import Database
from crossbook.log.ports import NO_END
from crossbook.log.postgres import PostgresLog
from crossbook.messages.streams import matching_stream
from crossbook.runtime.folded_state import FoldedState
from crossbook.runtime.snapshots import Snapshots
from crossbook.simulator.machines import new_machine


async def rebuild(url: str, *, from_snapshot: bool) -> tuple[float, str]:
    """Returns the entries per second, and a hash of the state."""
    database, stream = Database(url), matching_stream(0)
    log = await PostgresLog.open(database)
    began = time.perf_counter()
    machine, head = await Snapshots(log, stream, stream).restore(new_machine, NO_END if from_snapshot else 0)
    folded = FoldedState(log, machine, head)
    await folded.catch_up()
    rate = folded.head.seq / (time.perf_counter() - began)
    await database.close()
    return rate, hashlib.sha256(folded.machine.snapshot()).hexdigest()


if __name__ == "__main__":
    collect_rarely()
    print(*uvloop.run(rebuild(sys.stdin.read(), from_snapshot="--snapshot" in sys.argv)))
