"""Telling the detectors only of the trades that could matter changes no finding."""

from random import Random

import pytest

from crossbook.audit import auditor
from crossbook.audit.screening import screen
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


@pytest.mark.parametrize("seed", range(3))
def test_the_findings_are_those_of_watching_every_trade(monkeypatch, seed):
    rows, shares = list(a_day_of_trades(Random(seed))), []
    screened = Audit(*rows).json["findings"]

    def watch_all(rows, rulebook):
        shares.append(len((usual := screen(rows, rulebook)).watched) / len(rows))
        return usual._replace(watched=set(rows))

    monkeypatch.setattr(auditor, "screen", watch_all)

    assert Audit(*rows).json["findings"] == screened
    assert {"consecutive_trades", "front_running", "wash_trade"} <= {each["kind"] for each in screened}
    assert shares[0] < 0.9
