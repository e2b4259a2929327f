"""A primary with a streaming replica."""

import asyncio
import signal
import time

import pytest

from crossbook.client import Client, RequestFailed
from tests.support.live import eventually, until_answered
from tests.support.postgres_replica import own_postgres, streaming_replica
from tests.support.processes import Copy, embedded_venue, logged, with_log
from tests.support.servers import sql
from tests.support.story import Like, buy, only, sell, trade

SURVEILLANCE_IS_UP_TO_DATE = """SELECT FROM writers WHERE name = 'surveillance'
    AND (positions::json ->> 'matching.0')::bigint = (SELECT max(seq) FROM log WHERE stream = 'matching.0')"""


@pytest.fixture
def primary(tmp_path):
    with own_postgres(tmp_path / "primary") as postgres:
        yield postgres


@pytest.fixture
def replica(primary, tmp_path):
    with streaming_replica(primary.url, tmp_path / "replica") as replica:
        yield replica


def test_a_promoted_replica_has_what_it_got_before_it_fell_behind_and_takes_writes(primary, replica):
    sql(replica.failover_url, "CREATE TABLE numbers AS SELECT 1 AS n")
    replica.catch_up()
    replica.fall_behind()
    sql(replica.failover_url, "INSERT INTO numbers VALUES (2)")

    primary.process.send_signal(signal.SIGQUIT)
    primary.wait(60)
    replica.promote()
    sql(replica.failover_url, "INSERT INTO numbers VALUES (3)")

    assert [n for (n,) in sql(replica.url, "SELECT n FROM numbers ORDER BY n")] == [1, 3]


def test_a_writer_that_waits_for_a_synchronous_replica_is_not_evicted(primary, replica, tmp_path):
    def trades(url):
        return len(sql(url, """SELECT FROM log WHERE stream = 'matching.0' AND events::text LIKE '%"type":"trade"%'"""))

    async def commit_unheard(log):
        """A writer gives up on a statement in the end. That mustn't end the server's wait either."""
        lease = await log.try_lease("impatient")
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(lease.beat(None, {}), 0.5)

    with (
        embedded_venue(tmp_path / "data", "--empty", CROSSBOOK_DATABASE_URL=primary.url) as venue,
        Copy(venue, "matching") as standby,
        replica.synchronous(),
    ):
        _, call, _ = venue.open_market().new_class()
        venue.send("01", "place_order", **sell(10, call, "1.20"))
        order = {"id": "waits", **buy(4, call, "1.20")}
        venue.key("02")
        standby.wait_until_connected()
        holder = sql(primary.url, "SELECT pid FROM writers WHERE name = 'matching.0'")[0]["pid"]

        replica.fall_behind()
        assert venue.call("POST", "/v1/orders", "02", json=order).status_code in (503, 504)
        with_log(primary.url, commit_unheard)
        gave_up = "lost the database; starting again from the log"
        eventually(lambda: gave_up in [line["event"] for line in logged(venue, "matching")])
        time.sleep(1)

        assert sql(primary.url, "SELECT FROM pg_stat_activity WHERE pid = $1 AND wait_event = 'SyncRep'", holder)
        assert not sql(primary.url, "SELECT FROM writers WHERE name = 'impatient'")
        assert (standby.leads, trades(primary.url)) == (False, 0)

        replica.catch_up()
        assert until_answered(venue, "02", "place_order", **order)[1:] == [trade(4, "1.20")]
        eventually(lambda: trades(replica.url) == trades(primary.url) == 1)


def test_after_a_failover_to_a_lagging_replica_all_say_so_and_go_on_and_lost_cursors_are_gone(
    primary, replica, tmp_path
):
    with embedded_venue(tmp_path / "data", "--empty", CROSSBOOK_DATABASE_URL=replica.failover_url) as venue:
        _, call, _ = venue.open_market().new_class()
        venue.send("01", "place_order", **sell(100, call, "1.20"))
        client = Client(venue.url, venue.key("02"))
        sound = client.cursor()
        replica.catch_up()
        replica.fall_behind()
        following = client.feed(sound)
        for _ in range(3):
            client.place_order(call, "buy", 1, "1.20")
        next(each for each in following if each["type"] == "trade")
        lost = client.get("events", cursor=sound)["cursor"]

        eventually(lambda: venue.sql(SURVEILLANCE_IS_UP_TO_DATE))
        primary.process.send_signal(signal.SIGQUIT)
        primary.wait(60)
        replica.promote()
        # More entries than were lost, so that the numbers alone show nothing.
        for id in "abcde":
            assert until_answered(venue, "02", "place_order", id=id, **buy(7, call, "1.20"))[1:] == [trade(7, "1.20")]

        assert [each["quantity"] for each in client.items("trades")] == [7] * 5
        assert only(client.items("events", cursor=sound), "trade") == [Like(quantity=7)] * 5
        for read in (following, client.items("events", cursor=lost), client.feed(lost)):
            with pytest.raises(RequestFailed, match=r"^410"):
                list(read)
        client.close()
        for name in ("order-intake", "matching", "surveillance", "reporting"):
            eventually(lambda name=name: any("history went back" in line["event"] for line in logged(venue, name)))
        assert venue.cli("replay", "--verify").returncode == 0
