"""Reading a long stream that Postgres has no statistics on, as after a restore."""

import json

import pytest

from crossbook.log.pages import pages
from crossbook.log.ports import PAGE
from crossbook.log.postgres import _READ
from tests.support.processes import with_log

#: With a gap longer than a page, which only tampering could leave.
SEQS = [*range(1, 30_001), *range(40_000, 40_010)]


@pytest.fixture(scope="module")
def venue(up_for_module):
    venue = up_for_module("--empty")
    venue.sql("ALTER TABLE log SET (autovacuum_enabled = off)")
    venue.sql(
        """INSERT INTO log (stream, seq, at, format, input, events, hash)
           SELECT 'long', unnest($1::bigint[]), now(), 1, 'null', to_json(repeat('x', 600)), ''""",
        SEQS,
    )
    return venue


def rows_handled(plan):
    return max([plan["Actual Rows"], *map(rows_handled, plan.get("Plans", []))])


@pytest.mark.parametrize("abridged", [False, True])
def test_a_page_costs_no_more_than_its_own_rows(venue, abridged):
    ((explained,),) = venue.sql(f"EXPLAIN (ANALYZE, FORMAT JSON) {_READ[abridged]}", "long", 5000, PAGE)

    assert rows_handled(json.loads(explained)[0]["Plan"]) == PAGE


@pytest.mark.parametrize(("limits", "expected"), [((0,), SEQS), ((500, 2600), SEQS[500:2600]), ((7, 7), [])])
def test_pages_give_each_entry_once_and_a_gap_is_not_taken_for_the_end(venue, limits, expected):
    async def read(log):
        return [entry.seq async for page in pages(log, "long", *limits) for entry in page]

    assert with_log(venue.described["database_url"], read) == expected


def test_a_skim_leaves_out_the_named_commands_unless_they_have_a_wanted_text_or_end_the_page(venue):
    venue.open_market()
    _, call, _ = venue.new_class()
    order = {"type": "place_order", "symbol": call, "side": "buy", "quantity": 1, "price": "1"}
    venue.batch([order | {"id": id} for id in ("skipped", "wanted")], "01")
    venue.send("01", "request_quote", id="other", symbol=call)
    venue.batch([order | {"id": id} for id in ("skipped too", "last")], "01")

    def ids(wanted):
        async def skim(log):
            end = (await log.heads())["matching.0"].seq
            return await log.skim("matching.0", end - 5, end, ["place_order"], wanted)

        entries = with_log(venue.described["database_url"], skim)
        return [json.loads(bytes(entry.input))["command"]["id"] for entry in entries]

    assert (ids(['"wanted"']), ids([])) == (["wanted", "other", "last"], ["other", "last"])
