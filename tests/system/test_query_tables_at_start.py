"""A venue that says it is ready can answer a query."""

from contextlib import ExitStack

from tests.support.live import eventually
from tests.support.processes import embedded_venue, frozen
from tests.system.test_gateway_faults import uncommitted


def test_a_venue_is_not_ready_until_its_query_tables_exist(tmp_path):
    with embedded_venue(tmp_path / "data", "--empty") as venue:
        with ExitStack() as holding_up:
            with frozen(venue.described["pids"]["reporting"]):
                # Its session goes first, since it might have been frozen with a lock on the tables.
                venue.sql("SELECT pg_terminate_backend(pid) FROM writers WHERE name = 'reporting'")
                venue.sql("DROP SCHEMA reports CASCADE")
                holding_up.enter_context(uncommitted(venue, "CREATE SCHEMA reports"))
            eventually(lambda: venue.sql("SELECT FROM pg_stat_activity WHERE wait_event = 'transactionid'"))

            assert "reporting" in venue.call("GET", "/readyz").json().get("detail", "")

        venue.wait_until_ready()
        assert venue.all("/v1/instruments") == []
