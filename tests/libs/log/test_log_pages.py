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
