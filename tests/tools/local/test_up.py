"""A newcomer's first hour: one venue, started, used, stopped, started again and tampered with."""

import json
import re
import signal
import socket
import stat
import subprocess

import asyncpg
import psutil
import pytest

from tests.fuzz.damage import packed
from tests.support.live import crossbook, json_lines
from tests.support.scenarios import OPENING, OPENING_TRADES, trades_in
from tests.support.story import event, only, trade

SERVICES = {"order-intake", "matching", "firm-order-vault", "strategy-registry", "surveillance", "reporting"}


@pytest.fixture(scope="module")
def venue(up_for_module):
    return up_for_module()


def test_the_printed_curl_line_makes_a_trade(venue):
    line = re.search(r"curl .*", venue.output)[0]
    answer = json.loads(subprocess.check_output(f"{line} --silent --noproxy '*'", shell=True))
    assert answer == {"status": "accepted", "events": [event("order_accepted"), trade(1, "1.20")]}


def test_venue_json_is_private_and_names_each_process(venue):
    assert stat.S_IMODE((venue.folder / "venue.json").stat().st_mode) == 0o600
    assert set(venue.described["pids"]) >= SERVICES
    assert len(set(venue.described["pids"].values())) == len(venue.described["pids"])


def test_a_folder_in_use_gets_one_sentence(venue):
    result = venue.cli("up", "--port", "0")
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert "already in use" in result.stderr
    assert venue.described["url"] == venue.url


def test_a_taken_port_gets_one_sentence(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = crossbook("up", "--data", tmp_path / "data", "--port", port)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert f"Port {port} is already in use" in result.stderr


def test_a_scenario_sent_to_the_venue_trades_as_it_does_in_the_simulator(venue):
    events = json_lines(venue.cli("send", OPENING).stdout)
    assert trades_in(events) == OPENING_TRADES
    assert only(events, "book") == [event("book", line=17, asks=[{"price": "4.15", "quantity": 12, "implied": 12}])]


def test_instruments_are_listed_from_a_file_and_what_was_assumed_is_said(venue, tmp_path):
    (file := tmp_path / "list.csv").write_text(
        "symbol;product;underlying;échéance;tick;desk\nCGB 1;bond_future;CGB;2099-03-20;0,01;rates\n", "cp1252"
    )
    result = venue.cli("list-instruments", file)

    assert json_lines(result.stdout) == [event("instrument_listed", symbol="CGB 1")]
    assert result.stderr.splitlines() == [
        f"{file}: It isn't UTF-8, so it was read as Windows-1252.",
        f"{file}: Columns not used: 'desk'.",
    ]


def test_a_workbook_that_unpacks_to_too_much_is_refused_with_the_limit(venue):
    bomb = packed({"xl/sharedStrings.xml": bytes(50_000_000)})
    response = venue.call("POST", "/v1/instruments/file", content=bomb)

    assert response.status_code == 422
    assert "more than 200 times its size" in response.text


@pytest.mark.parametrize("statement", ["UPDATE log SET hash = ''", "DELETE FROM log", "TRUNCATE log"])
def test_the_database_refuses_to_change_the_log(venue, statement):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        venue.sql(statement)


def query_tables(venue):
    venue.get("/v1/alerts")
    rows = "SELECT (to_jsonb(t) - 'revision')::text FROM reports.{} t ORDER BY 1"
    return {table: venue.sql(rows.format(table)) for table in ("orders", "trades", "books", "records")}


def test_rebuilt_query_tables_are_identical(venue):
    before = query_tables(venue)
    assert all(before.values())
    venue.sql("DELETE FROM reports.orders")

    assert venue.cli("rebuild").returncode == 0
    assert query_tables(venue) == before


def test_ctrl_c_leaves_no_process_and_the_next_start_has_the_same_books(venue, tmp_path):
    book, tables = venue.get("/v1/books/ABC C30"), query_tables(venue)
    family = psutil.Process(venue.process.pid).children(recursive=True)

    assert venue.stop(signal.SIGINT) == 0
    assert [process for process in family if process.is_running()] == []
    assert "No venue is running" in venue.cli("send", OPENING).stderr
    assert json_lines(venue.cli("replay", "--book", "ABC C30").stdout) == [book]
    assert venue.cli("rebuild").returncode == 0
    assert venue.cli("replay", "--export", tmp_path / "log.jsonl").returncode == 0
    assert crossbook("replay", "--file", tmp_path / "log.jsonl", "--verify").returncode == 0

    venue.start()
    assert venue.get("/v1/books/ABC C30", by="01") == book
    assert query_tables(venue) == tables


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("UPDATE log SET events = replace(events::text, '20', '21')::json", "Entry 20 of matching.0 doesn't match"),
        ("UPDATE log SET at = at + interval '1 microsecond'", "Entry 20 of matching.0 doesn't match"),
        ("UPDATE log SET stream = 'matching.1'", "Entry 20 of matching.1 belongs to no stream"),
        ("DELETE FROM log", "Entry 20 of matching.0 is missing"),
    ],
)
def test_verify_names_an_entry_that_was_changed_behind_the_trigger(venue, change, complaint):
    unguarded, the_entry = "SET session_replication_role = replica;", "WHERE stream LIKE 'matching%' AND seq = 20"
    assert venue.cli("replay", "--verify").returncode == 0
    venue.sql(f"{unguarded} CREATE TABLE kept AS SELECT * FROM log {the_entry}; {change} {the_entry}")
    result = venue.cli("replay", "--verify")
    venue.sql(f"{unguarded} DELETE FROM log {the_entry}; INSERT INTO log SELECT * FROM kept; DROP TABLE kept")

    assert result.returncode == 1
    assert complaint in result.stdout
