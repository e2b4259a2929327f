"""A log that version 0.1.0 wrote, with every command and event in it. Every later version must open it whole."""

import asyncio
from contextlib import nullcontext
from itertools import groupby

from crossbook.local.database import connected, database_url
from crossbook.local.folder import Folder
from crossbook.log.postgres import PostgresLog
from crossbook.replay.export import Export
from tests.support.checkout import ROOT
from tests.support.live import crossbook
from tests.support.servers import sql
from tests.support.story import CALL, buy, only, sell, trade

FIXTURE = ROOT / "tests" / "fixtures" / "format-1.jsonl.gz"
HEAD = "a361edbd70eaef59cec3a7d23baf2e17637866fc1b305d8010a742034ef4d8bf"


def test_it_verifies():
    """If this fails after a change to what the machines decide, change VERSION. Never change the fixture."""
    result = crossbook("replay", "--file", FIXTURE, "--verify", "--head", HEAD)
    assert result.returncode == 0, result.stdout + result.stderr


async def load(url):
    entries = sorted([entry async for entry in Export(FIXTURE).entries()], key=lambda entry: entry.place)
    async with connected(url) as database:
        log = await PostgresLog.open(database)
        for stream, its_entries in groupby(entries, lambda entry: entry.stream):
            lease = await log.try_lease(stream)
            await lease.append(list(its_entries))
            await lease.release()


def test_a_venue_carries_on_from_it(up):
    venue = up("--empty")
    venue.stop()
    external = venue.settings.get("CROSSBOOK_DATABASE_URL")
    with nullcontext(external) if external else database_url(Folder(venue.folder)) as url:
        sql(url, "SET session_replication_role = replica; TRUNCATE log, writers; DROP SCHEMA reports CASCADE")
        asyncio.run(load(url))
    venue.start()

    assert len(venue.all("/v1/trades")) == 21
    assert venue.book(CALL) == ([(10, "0.90")], [])
    firm = venue.send("01", "place_firm_order", **buy(250, CALL, "1.10"), counterparty="02")
    assert only(firm, "trade") == [trade(250, "1.10", trade="T22")]
    taken = venue.send("02", "place_order", **sell(30, CALL, "0.90"), time_in_force="ioc")
    assert [each["quantity"] for each in only(taken, "trade")] == [10, 10, 5]
    assert venue.cli("replay", "--verify", "--head", HEAD).returncode == 0
