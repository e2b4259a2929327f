"""Telling the detectors only of the trades that could matter changes no finding."""

from random import Random

import pytest

from crossbook.audit import auditor, screening
from crossbook.surveillance.detectors import Detectors
from tests.tools.audit.trades import Audit, cross


def a_day_of_trades(random):
    second = 0
    for _ in range(900):
        second += random.choice([0.1, 0.1, 0.5, 2, 4, 90])
        symbol, firms = random.choice(["ABC C30", "ABC P30", "DEF C9"]), ["01", "01", "02", "03", "04", "05", ""]
        symbol += random.choice(["", "1", "2", "3", "4", "5"])
        terms = {"symbol": symbol, "underlying": symbol[:3], "price": random.choice(["1.10", "1.50"])}
        for side, party in (("buy", "buyer"), ("sell", "seller")):
            terms[party] = random.choice(firms)
            terms[f"{side}_account"] = random.choice(["client", "client", "client", "house"])
            terms[f"{side}_owner"] = random.choice([""] * 30 + ["K1", "K2"])
        gap = random.choice([0.25, 2, 30, 900])
        row = cross(gap, second - gap, "2021-11-01", prearranged=random.random() < 0.03, **terms)
        yield from [row] * random.choice([1] * 40 + [6])


def scattered_crosses(random):
    for number in range(600):
        symbol, product = random.choice([("ABC C30", ""), ("SXO C30", ""), ("BAXH22", ""), ("CGBH22", "bond_future")])
        terms = {"symbol": symbol, "underlying": "", "product": product, "quantity": random.choice([10, 99, 100, 300])}
        for side in ("buy", "sell"):
            terms[f"{side}_account"] = random.choice(["client", "client", "house", "house", "market_maker", ""])
            terms[f"{side}_hidden"] = random.choice(["no", "no", "no", "yes", ""])
            terms[f"{side}_owner"] = random.choice(["", "", f"K{number}"])
            terms[f"{side}_order_quantity"] = random.choice(["", "", 5, 400])
        day = random.choice(["2012-01-05", "2021-11-01", "2021-12-14", "2022-02-14"])
        firm = {"buyer": f"F{number}", "seller": f"F{number}"}
        yield cross(random.choice([0, 0.25, 1.5, 5.25, 16, 31]), random.randrange(3000) + 0.125, day, **terms, **firm)


def screened_and_not(monkeypatch, rows):
    """Both reports, and the share of the trades that the detectors were told of in the first."""
    monkeypatch.setattr(screening, "_ROWS_IN_A_TURN", 20)
    with monkeypatch.context() as patch:
        told, see = [], Detectors.see
        patch.setattr(Detectors, "see", lambda self, deal, edition: told.append(deal) or see(self, deal, edition))
        screened = Audit(*rows).json

    def watch_all(rows, rules):
        symbols = {row.security.symbol for row in rows}
        return screening.screen(rows, rules)._replace(watched=set(rows), solitary=set(), both_ways=symbols)

    monkeypatch.setattr(auditor, "screen", watch_all)
    monkeypatch.setattr(auditor, "_OF_ONE_TRADE", ())
    return screened, Audit(*rows).json, len({deal.trade for deal in told}) / len(rows)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("trades", "kinds"),
    [
        (a_day_of_trades, {"consecutive_trades", "front_running", "wash_trade"}),
        (scattered_crosses, {"delay_not_elapsed", "client_order_first", "hidden_quantity"}),
    ],
)
def test_the_report_is_that_of_watching_every_trade(monkeypatch, trades, kinds, seed):
    screened, whole, share = screened_and_not(monkeypatch, list(trades(Random(seed))))

    assert (screened["findings"], screened["not_checked"]) == (whole["findings"], whole["not_checked"])
    assert kinds <= {each["kind"] for each in screened["findings"]}
    assert share < 0.97
