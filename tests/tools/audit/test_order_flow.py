"""What an order log shows besides entry times."""

import pytest

from tests.tools.audit.trades import Audit, at, fill, report, to_csv

TRADES = to_csv([fill("B", "client", 0)])


def flickering(messages, precision="milliseconds", **fields):
    """An order each 2 ms, cancelled after 1 by a row that says no more than that."""
    for number in range(messages):
        order = {"symbol": "MAPL 220415C50.00", "side": "buy", "quantity": 1, "account": "house", **fields}
        terms = {"event": "cancelled"} if number % 2 else {"event": "new", **order}
        yield {"order": number // 2 + 1, "time": at(60 + number / 1000, precision=precision), **terms}


@pytest.fixture
def log_of(tmp_path):
    def write(rows):
        (path := tmp_path / "orders.csv").write_text(to_csv(list(rows)))
        return [str(path)]

    return write


def test_stuffing_names_the_last_of_its_lines_in_the_log(log_of):
    (finding,) = Audit(content=TRADES, orders=log_of(flickering(500))).json["findings"]

    assert (finding["kind"], finding["participants"], finding["trades"]) == ("quote_stuffing", ["14"], [])
    assert (finding["symbol"], finding["lines"]) == ("MAPL 220415C50.00", list(range(482, 502)))
    assert finding["files"][0].endswith("orders.csv")


@pytest.mark.parametrize(
    ("format", "language", "words"),
    [("table", "en", "lines 482"), ("csv", "en", "482 483"), ("html", "en", "Cancellation"), ("html", "fr", "rafale")],
)
def test_every_report_can_show_it(log_of, format, language, words):
    assert words in report(TRADES, format, language=language, orders=log_of(flickering(500)))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (flickering(499), None),
        (flickering(500, account="client"), "no_order_owners"),
        (flickering(500, symbol=""), "no_order_symbols"),
        (flickering(500, precision="seconds"), "coarse_times"),
        ((), "no_order_messages"),
    ],
)
def test_where_it_cannot_be_told_the_report_says_why(log_of, rows, cause):
    audit = Audit(content=TRADES, orders=log_of(rows) if rows else [])
    causes = {each["kind"]: each["cause"] for each in audit.json["not_checked"]}

    assert audit.findings == []
    assert (causes.get("quote_stuffing"), causes["spoofing"]) == (cause, "no_order_book")
