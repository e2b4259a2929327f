"""Trade files for tests, and what auditing them gives."""

import csv
import json
from datetime import datetime, timedelta
from io import StringIO

from crossbook.audit.auditor import audit_trades
from crossbook.audit.report import write_report
from crossbook.audit.trade_file import read_trade_file
from crossbook.files.options import TableOptions
from crossbook.files.source import Source
from crossbook.rulebook.loading import load_rulebook
from tests.support.checkout import ROOT

EXAMPLE = ROOT / "docs" / "examples" / "trades.csv"
EXAMPLE_FINDINGS = [
    ("delay_not_elapsed", "A1"),
    ("off_tick", "A3"),
    ("client_order_first", "A4"),
    ("front_running", "A6"),
]


def at(seconds, day="2022-03-01", precision="milliseconds"):
    return (datetime.fromisoformat(f"{day}T10:00") + timedelta(seconds=seconds)).isoformat(" ", precision)


def cross(gap, start=0, day="2022-03-01", precision="milliseconds", **fields):
    """01's client bids, and its house sells `gap` seconds later."""
    first, second = at(start, day, precision), at(start + gap, day, precision)
    terms = {"underlying": "ABC", "product": "equity_option", "quantity": 40, "price": "1.10"}
    parties = {"buyer": "01", "seller": "01", "buy_account": "client", "sell_account": "house"}
    return {"time": second, **terms, **parties, "buy_entered": first, "sell_entered": second, **fields}


def hit(second, precision="milliseconds", **fields):
    """01's client lifts an old offer of 03's."""
    times = {"buy_entered": at(second, precision=precision), "sell_entered": at(-600, precision=precision)}
    return cross(0, second, precision=precision) | times | {"seller": "03", "sell_account": "market_maker", **fields}


def to_csv(rows, without=(), **dialect):
    out = StringIO()
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in without]
    writer = csv.DictWriter(out, names, extrasaction="ignore", **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def read(content, products=None, skip_bad_rows=False, **options):
    source = Source("trades.csv", content.encode() if isinstance(content, str) else content)
    return read_trade_file(source, TableOptions(offered=True, **options), products or {}, skip_bad_rows=skip_bad_rows)


def report(content, format="json", rulebook=None, language="en", **options):
    results = audit_trades(read(content, **options), load_rulebook(rulebook), detailed=format == "html")
    write_report(results, out := StringIO(), format, "trades.csv", language)
    return out.getvalue()


class Audit:
    """`findings` are (kind, *trades) and `gaps` (kind, cause, *trades), less the usual one about hidden quantity."""

    def __init__(self, *rows, without=(), **options):
        self.json = json.loads(report(to_csv(rows, without), **options))
        self.findings = [(each["kind"], *each["trades"]) for each in self.json["findings"]]
        gaps = {(each["kind"], each["cause"], *each["trades"]) for each in self.json["not_checked"]}
        self.gaps = gaps - {("hidden_quantity", "no_hidden")}
