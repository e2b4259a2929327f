import subprocess
from random import Random

from crossbook.local.folder import Folder
from crossbook.local.postgres import binaries, running_postgres
from tests.chaos.flow import Flow, opening
from tests.support.api import feed, problem, read_until
from tests.support.processes import embedded_venue
from tests.support.story import Like, buy, event, only, sell, trade

QUERIES = ["/v1/trades", "/v1/orders", "/v1/firm-orders", "/v1/instruments"]


def test_a_dump_of_a_running_venue_restores_its_log_books_keys_and_answers(tmp_path):
    flow, dump, symbol = Flow("before", Random(1)), tmp_path / "venue.dump", "ABC C40"
    with embedded_venue(tmp_path / "old", "--empty", CROSSBOOK_SNAPSHOT_EVERY="10") as old:
        commands = [
            *opening(),
            *(c for story in [flow.orders, flow.firm_pair, flow.strategy] * 5 for c in flow.batch(story)),
        ]
        answers = old.batch(commands)
        old.send("01", "place_firm_order", counterparty="02", **buy(300, symbol, "1.10"))
        key, tables = old.key("02"), [old.all(query) for query in QUERIES]
        head = old.sql("SELECT hash FROM log WHERE stream = 'matching.0' ORDER BY seq DESC LIMIT 1")[0]["hash"]
        url, before_the_dump = old.described["database_url"], old.get("/v1/events", "02", cursor="now")["cursor"]
        subprocess.run([binaries() / "pg_dump", "--format=custom", f"--file={dump}", url], check=True)
        old.send("01", "place_order", **buy(1, symbol, "0.05"))
        after_the_dump = old.get("/v1/events", "02", cursor="now")["cursor"]

    elsewhere = Folder(tmp_path / "elsewhere")
    with elsewhere.locked(), running_postgres(elsewhere) as postgres:
        url = postgres.url
        subprocess.run([binaries() / "pg_restore", "--no-owner", "--single-transaction", "-d", url, dump], check=True)
        with embedded_venue(tmp_path / "new", CROSSBOOK_DATABASE_URL=url) as new:
            assert [new.all(query) for query in QUERIES] == tables
            assert new.batch(commands) == answers
            other_side = {"counterparty": "01", **sell(300, symbol, "1.10")}
            paired = new.http.post("/v1/firm-orders", json=other_side, headers={"Authorization": f"Bearer {key}"})
            assert only(paired.json()["events"], "trade") == [trade(300, "1.10", kind="firm")]
            assert only(new.all("/v1/events", cursor=before_the_dump), "trade") == [trade(300, "1.10")]
            assert problem(new.call("GET", "/v1/events", params={"cursor": after_the_dump}))[0] == 410
            with feed(new, key) as socket:
                read_until(socket, event("subscribed"))
                new.send("01", "place_order", **buy(7, symbol, "0.10"))
                read_until(socket, event("book", symbol=symbol, bids=[Like(quantity=7)]))
            assert new.cli("replay", "--verify", "--head", head).returncode == 0
