"""Trade files for tests, and what auditing them gives."""

import csv
import json
from datetime import datetime, timedelta
from io import StringIO

from crossbook.audit.auditor import audit_trades
from crossbook.audit.profile import Profile
from crossbook.audit.reading.trade_file import read_trade_files
from crossbook.audit.report import write_report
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
USUAL_GAPS = {
    ("hidden_quantity", "no_hidden"),
    ("money_pass", "no_owners"),
    ("below_minimum_quantity", "no_trade_kind"),
}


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


def fill(side, account, entered, traded=0.4, **fields):
    """One side of 14's trade number 7."""
    trade = {"trade": "7", "time": at(traded), "symbol": "MAPL 220415C50.00", "quantity": 40, "price": "1.10"}
    return {**trade, "side": side, "firm": "14", "account": account, "entered": at(entered), **fields}


def to_csv(rows, without=(), **dialect):
    out = StringIO()
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in without]
    writer = csv.DictWriter(out, names, extrasaction="ignore", **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def read(content, **options):
    """One file's text or bytes, or a list of them."""
    contents = content if isinstance(content, list) else [content]
    names = ["trades.csv", *(f"trades{number}.csv" for number in range(2, len(contents) + 1))]
    sources = [Source(name, c.encode() if isinstance(c, str) else c) for name, c in zip(names, contents, strict=True)]
    return read_trade_files(sources, Profile(**options))


def report(content, format="json", rulebook=None, language="en", **options):
    results = audit_trades(read(content, **options), load_rulebook(rulebook), detailed=format == "html")
    write_report(results, out := StringIO(), format, language)
    return out.getvalue()


def verdict(content, **options):
    """The report, less all that depends on the form of the file."""
    whole = json.loads(report(content, **options))
    findings = [{**each, "lines": None, "files": None} for each in whole["findings"]]
    return findings, whole["not_checked"], whole["trades_read"]


class Audit:
    """`findings` are (kind, *trades) and `gaps` (kind, cause, *trades), less those that nearly every file has."""

    def __init__(self, *rows, without=(), content=None, **options):
        self.json = json.loads(report(content or to_csv(rows, without), **options))
        self.findings = [(each["kind"], *each["trades"]) for each in self.json["findings"]]
        gaps = {(each["kind"], each["cause"], *each["trades"]) for each in self.json["not_checked"]}
        self.gaps = {gap for gap in gaps - USUAL_GAPS if not gap[1].startswith("no_order_")}
        self.causes = {gap[1:] for gap in self.gaps}
        read = self.json["read"]
        self.notes = [*(note for file in read["files"] for note in file["notes"]), *read["notes"]]
