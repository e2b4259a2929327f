"""The venue's own trades, exported and audited, give the findings that it raised live."""

import csv
import json
from io import StringIO
from random import Random

import pytest

from crossbook.audit.causes import KINDS
from crossbook.audit.export import TradeFileWriter
from crossbook.log.reading import decode_events
from crossbook.messages.streams import is_matching
from tests.support.story import CALL, DATES, HIGH_CALL, PUT, buy, only, sell
from tests.tools.audit.trades import read, report

ACCOUNTS = ["client", "client", "house", "house", "market_maker"]
PAUSES = [0] * 8 + ["0.2", "0.2", "0.7", 1, 3, 6, 40]


def exported(venue):
    writer = TradeFileWriter(out := StringIO())
    for entry in venue.entries:
        if is_matching(entry.stream):
            writer.add(entry.stream, entry.at, decode_events(entry.events))
    assert writer.count == len(only(venue.events, "trade"))
    return out.getvalue()


def trade_at_random(venue, random, steps):
    symbols = [CALL, CALL, CALL, PUT, HIGH_CALL]
    for month in ("2099-03", "2099-04"):
        venue.list_future(f"BAX {month}", product="bax_future", underlying="BAX", expiry=f"{month}-16")
        symbols.append(f"BAX {month}")
    listed = only(venue.define("MOD", (CALL, 1), (PUT, 1)), "strategy_listed")
    symbols += [each["symbol"] for each in listed]
    for _ in range(steps):
        by, other, symbol = random.choice(["01", "01", "02"]), random.choice(["01", "02"]), random.choice(symbols)
        quantity, account = random.choice([1, 5, 40, 60, 120, 300]), random.choice(ACCOUNTS)
        price = random.choice(["2.10", "2.20"] if "UDS" in symbol else ["1.05", "1.10", "1.10"])
        one, opposite = (side(quantity, symbol, price) for side in random.sample([buy, sell], 2))
        match random.choices(["order", "sweep", "cross", "prearranged", "firm", "guaranteed"], [60, 2, 3, 2, 3, 1])[0]:
            case "order":
                venue.order(by, one, account=account, display_quantity=random.choice([None] * 6 + [30]))
            case "sweep":
                for each in random.choices([CALL, PUT], k=6):
                    venue.order("03", sell(1, each, "0.05"), account="market_maker")
                    venue.order(by, buy(1, each, "0.05"), account=account, time_in_force="ioc")
            case "cross":
                venue.cross(by, quantity, symbol, price, sell_account=account)
            case "prearranged":
                reference = f"R{len(venue.events)}"
                venue.order(by, one, prearranged={"reference": reference, "counterparty": other})
                venue.wait(random.choice([1, 5, 30]))
                venue.order(other, opposite, prearranged={"reference": reference, "counterparty": by})
            case "firm":
                venue.firm_order(by, one | {"quantity": 250}, counterparty=other, id=f"f{len(venue.events)}")
                venue.order(by, buy(1, HIGH_CALL))
                venue.firm_order(other, opposite | {"quantity": 250}, counterparty=by)
                venue.send(by, "cancel_all_orders")
            case "guaranteed":
                terms = {"symbol": symbol, "quantity": quantity, "price": price, "client_consent": True}
                venue.mod("open_guaranteed_cross", participant=by, client_side="buy", **terms)
        venue.wait(random.choice(PAUSES))


def breaches(items):
    return {(each["kind"], trade) for each in items for trade in each["trades"]}


def is_in_the_file(alert, crossed):
    """A file has no book. A cross that never traded leaves no row, so nothing can be seen to run ahead of it."""
    return alert["kind"] in KINDS and all(
        step["id"] in crossed for step in alert["evidence"]["timeline"] if step["what"] == "cross"
    )


@pytest.mark.parametrize("edition", DATES)
def test_auditing_the_export_gives_the_live_alerts(venue_in, edition):
    venue = venue_in(edition)
    trade_at_random(venue, Random(edition), 700)
    content = exported(venue)

    results = json.loads(report(content))
    audited = breaches(results["findings"])
    not_named = breaches(each for each in results["not_checked"] if each["cause"] == "product_not_named")

    rows = [
        row
        for row in csv.DictReader(content.splitlines())
        if row["prearranged"] == "yes" and row["trade_kind"] != "regular"
    ]
    crossed = {row[order] for row in rows for order in ("buy_order", "sell_order")}
    alerts = only(venue.events, "alert", "alert_extended")
    knowable = breaches(each for each in alerts if is_in_the_file(each, crossed))
    assert knowable - not_named <= audited <= breaches(alerts)
    assert len({kind for kind, _ in knowable}) >= 4


def test_names_that_look_like_formulas_are_written_inert_and_read_back(venue):
    venue.list_option("=SUM(1)", underlying="+U")
    venue.order("01", buy(1, "=SUM(1)", "1.10"), id="@1")
    venue.order("02", sell(1, "=SUM(1)", "1.10"), id="'2")
    content = exported(venue)

    (written,), (row,) = csv.DictReader(content.splitlines()), read(content).rows

    assert (written["symbol"], written["underlying"], written["buy_order"]) == ("'=SUM(1)", "'+U", "'@1")
    assert (row.security.symbol, row.security.contract.underlying, row.buy.id, row.sell.id) == (
        "=SUM(1)",
        "+U",
        "@1",
        "'2",
    )


def test_a_day_with_an_opening_is_read_back(venue):
    venue.mod("close_session")
    venue.mod("start_pre_opening")
    venue.order("01", buy(5, CALL, "1.10"), account="house")
    venue.order("01", sell(5, CALL, "1.10"), account="house")
    venue.mod("open_session")
    content = exported(venue)

    assert [row.kind for row in read(content).rows] == ["opening"]
    assert breaches(json.loads(report(content))["findings"]) == breaches(only(venue.events, "alert")) != set()
