"""Databases that can't keep the venue's promises are refused at the start."""

import pytest

from tests.support.live import crossbook, migrate
from tests.support.processes import embedded_venue
from tests.support.servers import new_database, sql
from tests.support.story import buy

WRITING = [["migrate"], ["serve", "matching"], ["serve", "order-intake", "--port", "0"]]


def refusal(command, url):
    settings = {"CROSSBOOK_DATABASE_URL": url, "CROSSBOOK_KAFKA_SERVERS": "127.0.0.1:1"}
    result = crossbook(*command, settings=settings)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    return result.stderr


@pytest.mark.parametrize("command", WRITING, ids=" ".join)
def test_latin1_is_refused_before_anything_is_written(server, name, command):
    url = new_database(server, name, "ENCODING 'LATIN1' TEMPLATE template0")

    assert "encoding is LATIN1" in refusal(command, url)
    assert sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []


@pytest.mark.parametrize("command", WRITING, ids=" ".join)
def test_synchronous_commit_off_is_refused(database_url, name, command):
    sql(database_url, f"ALTER DATABASE {name} SET synchronous_commit = off")

    assert "synchronous_commit off" in refusal(command, database_url)


def test_the_url_can_turn_synchronous_commit_on_and_reading_needs_neither(database_url, name, tmp_path):
    sql(database_url, f"ALTER DATABASE {name} SET synchronous_commit = off")

    assert migrate(f"{database_url}?synchronous_commit=on").returncode == 0
    verified = crossbook("replay", "--verify", settings={"CROSSBOOK_DATABASE_URL": database_url}, cwd=tmp_path)
    assert verified.returncode == 0, verified.stderr


def test_fsync_off_gets_a_warning(database_url):
    sql(database_url, "ALTER SYSTEM SET fsync = off")
    try:
        sql(database_url, "SELECT pg_reload_conf()")
        result = migrate(database_url)
    finally:
        sql(database_url, "ALTER SYSTEM RESET fsync")
        sql(database_url, "SELECT pg_reload_conf()")

    assert result.returncode == 0
    assert result.stderr.startswith("Warning: Postgres has fsync off")


def test_sql_ascii_keeps_any_text(server, name, tmp_path):
    url = new_database(server, name, "ENCODING 'SQL_ASCII' TEMPLATE template0")

    with embedded_venue(tmp_path / "data", "--empty", CROSSBOOK_DATABASE_URL=url) as venue:
        _, call, _ = venue.open_market().new_class()
        venue.send("01", "place_order", id="5 €", **buy(1, call, "1.00"))

        assert [order["order"] for order in venue.all("/v1/orders")] == ["5 €"]
        assert venue.cli("replay", "--verify").returncode == 0
