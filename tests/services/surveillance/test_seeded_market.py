"""A whole trading day of the benchmark's market, with every kind of abuse planted in it."""

from bench.abuse import score
from bench.abuse.market import Market
from crossbook.messages.streams import SURVEILLANCE
from crossbook.simulator.machines import new_machine


def test_every_detector_finds_its_cases_and_restarts_change_no_alert(monkeypatch):
    shadow, record, differences = new_machine(SURVEILLANCE), Market._record, []

    def also_decide_with_restarts(market, decision):
        nonlocal shadow
        record(market, decision)
        if decision.stream == SURVEILLANCE:
            if decision.seq % 499 == 0:
                snapshot, shadow = shadow.snapshot(), new_machine(SURVEILLANCE)
                shadow.restore(snapshot)
            if shadow.decide(decision.seq, decision.at, decision.given) != decision.events:
                differences.append(decision.seq)

    monkeypatch.setattr(Market, "_record", also_decide_with_restarts)
    result = score.score(score.TUNING_SEEDS[:1])

    assert differences == []
    assert [kind for kind in score.PLANTS if not result.counts[kind]["planted, strong"]] == []
    assert result.total("near miss, strong") == 0
    assert result.total("false") < result.innocent_trades / 500
