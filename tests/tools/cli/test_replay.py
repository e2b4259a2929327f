"""Replay of an exported log, which needs no server."""

import random
from copy import copy

import pytest
from msgspec import Raw
from typer.testing import CliRunner

from crossbook.cli.main import app
from crossbook.log.version import VERSION
from crossbook.messages.parsing import InputError
from tests.support.exports import export, rechain
from tests.support.live import json_lines
from tests.support.story import CALL, Like, Story, buy, event, sell


@pytest.fixture(scope="module")
def morning():
    venue = Story()
    venue.quote(CALL, bid="1.00", ask="1.20")
    venue.wait(60)
    venue.firm_order("01", buy(250, CALL, "1.10"), counterparty="02", id="firm", account="client", client_consent=True)
    venue.wait(60)
    venue.firm_order("02", sell(250, CALL, "1.10"), counterparty="01", id="reply")
    venue.order("01", buy(30, CALL, "1.20"), id="lift")
    venue.wait(60)
    venue.send("01", "amend_order", order="lift", price="1.02")
    venue.mod("cancel_trade", trade="T2")
    venue.send("01", "cancel_order", order="lift")
    return venue


@pytest.fixture
def entries(morning):
    return list(map(copy, morning.entries))


@pytest.fixture
def replay(tmp_path, entries):
    def run(*arguments, log=None):
        file = log or export(entries, tmp_path / "log.jsonl")
        return CliRunner().invoke(app, ["replay", "--file", str(file), *arguments], catch_exceptions=False)

    return run


def with_trade(entries, trade):
    return next(entry for entry in entries if f'"type":"trade","trade":"{trade}"'.encode() in bytes(entry.events))


def claim_version(start, version):
    start.input = Raw(bytes(start.input).replace(f'"version":"{VERSION}"'.encode(), f'"version":"{version}"'.encode()))


def test_a_sound_log_verifies_and_prints_each_head(replay, entries):
    result = replay("--verify")
    assert result.exit_code == 0
    assert all(head in result.stdout for head in {entry.stream: entry.hash for entry in entries}.values())


def test_any_changed_byte_of_any_entry_is_found(replay, entries, tmp_path):
    content, generator = export(entries, tmp_path / "sound.jsonl").read_bytes(), random.Random(1)
    # The first entry is mostly rulebooks, which would take nearly all of an even draw.
    start = content.index(b"\n", content.index(b"\n") + 1) + 1
    for offset in [start - 100, *generator.sample(range(start, len(content) - 1), 150)]:
        damaged = tmp_path / "damaged.jsonl"
        damaged.write_bytes(content[:offset] + bytes([content[offset] ^ 1]) + content[offset + 1 :])
        assert replay("--verify", log=damaged).exit_code == 1, content[offset - 30 : offset + 30]


def test_a_removed_entry_is_named(replay, entries):
    entries[:] = [entry for entry in entries if entry.place != ("matching.0", 6)]
    assert "Entry 6 of matching.0 is missing" in replay("--verify").stdout


def test_a_forgery_with_valid_hashes_is_found_by_deciding_again(replay, entries):
    forged = with_trade(entries, "T2")
    forged.events = Raw(bytes(forged.events).replace(b'"price":"1.20","quantity":20', b'"price":"1.15","quantity":20'))
    rechain(entries)

    result = replay("--verify")
    assert result.exit_code == 1
    assert f"Entry {forged.seq} of matching.0 records what the rules don't give" in result.stdout
    assert """(trade), 'price':\n  recorded: "1.15"\n  decided:  "1.20"\n""" in result.stdout


def test_a_forger_cannot_escape_by_naming_a_version_that_was_never_released(replay, entries):
    claim_version(entries[0], "0.0.9")
    rechain(entries)

    result = replay("--verify")
    assert result.exit_code == 1
    assert "Entry 1 of matching.0 names the version '0.0.9'" in result.stdout


def test_a_cut_off_end_shows_only_against_a_head_noted_earlier(replay, entries):
    noted_long_ago, noted_last = entries[3].hash, entries.pop().hash

    assert replay("--verify", "--head", noted_long_ago).exit_code == 0
    assert replay("--verify", "--head", noted_last).exit_code == 1


def test_entries_of_another_version_are_folded_and_the_report_says_so(replay, entries):
    claim_version(entries[0], "0.1.0")
    refusal = next(entry for entry in entries if b"off_tick" in bytes(entry.events))
    refusal.events = Raw(bytes(refusal.events).replace(b"is not a valid price", b"was worded otherwise"))
    rechain(entries)

    result = replay("--verify")
    assert result.exit_code == 0
    assert "checked by hash and by folding" in result.stdout


@pytest.mark.parametrize(
    ("at", "bids", "asks"),
    [
        ("2022-03-01T09:00:00-05:00", [], []),
        ("2022-03-01T09:31:59.999999-05:00", [20], [20]),
        ("2022-03-01T09:32:00", [10, 20], []),
        ("2022-03-01T14:33:00Z", [20], []),
    ],
)
def test_the_book_as_it_stood(replay, at, bids, asks):
    (book,) = json_lines(replay("--book", CALL, "--at", at).stdout)
    assert [[level["quantity"] for level in book[side]] for side in ("bids", "asks")] == [bids, asks]


def test_every_book_and_the_vault_at_a_past_time(replay):
    assert len(json_lines(replay("--books", "--at", "2022-03-01T09:31:30").stdout)) == 4
    assert json_lines(replay("--vault", "--at", "2022-03-01T09:31:30").stdout) == [event("firm_order", order="firm")]
    assert replay("--vault").stdout == ""


def test_an_orders_history_has_its_refused_amendment_and_what_became_of_its_trade(replay):
    chapters = json_lines(replay("--order", "lift", "--participant", "01").stdout)
    told = [[each["type"] for each in chapter["events"]] for chapter in chapters if chapter["stream"] == "matching.0"]
    assert told == [["order_accepted", "trade"], ["rejected"], ["trade_cancelled"], ["order_cancelled"]]


def test_a_trades_history_crosses_streams_and_shows_consent_and_who_entered_it(replay):
    chapters = json_lines(replay("--trade", "T1").stdout)
    assert chapters[0] == Like(entered_by="01", command=Like(id="firm", client_consent=True))
    assert [chapter["stream"] for chapter in chapters] == ["matching.0", "firm-order-vault"] * 2 + ["matching.0"]


def test_the_trades_can_be_written_for_audit(replay, tmp_path):
    replay("--trades", str(tmp_path / "trades.csv"))
    assert [line.split(",")[0] for line in (tmp_path / "trades.csv").read_text().splitlines()] == ["trade", "T1", "T2"]


@pytest.mark.parametrize("option", ["--trades", "--export"])
def test_the_log_that_is_being_read_is_never_written_over(replay, tmp_path, option):
    with pytest.raises(InputError, match="named twice"):
        replay(option, str(tmp_path / "log.jsonl"))


def test_an_export_can_be_compressed(replay, tmp_path):
    replay("--export", str(tmp_path / "copy.jsonl.gz"))
    assert replay("--verify", log=tmp_path / "copy.jsonl.gz").stdout == replay("--verify").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Say what to do"),
        (("--book", "XYZ"), "no instrument XYZ"),
        (("--book", CALL, "--at", "noon"), "--at: Expected a time"),
        (("--head", "a361edbd70eaef59"), "--head: Expected all 64"),
        (("--public-key", "a" * 63), "neither 64 hexadecimal digits nor a file"),
        (("--trade", "T9"), "no trade T9"),
        (("--export", "/no/such/folder/log"), "No such file"),
    ],
)
def test_unusable_input_names_its_cause(replay, arguments, message):
    with pytest.raises(InputError, match=message):
        replay(*arguments)
