"""Work that takes several entries gives the same events however it is cut, and whenever matching restarts."""

import pytest

from crossbook.matching import large_work
from crossbook.messages.inputs import Continuation
from tests.support.mixed_flow import MixedFlow
from tests.support.story import only
from tests.tools.simulator.test_monkey import play, start


def run(venue_in, flow):
    venue = start(venue_in, "2022")
    if flow == "monkey":
        list(play(venue, "large work", 1500))
    else:
        mixed = MixedFlow(venue, flow)
        for _ in range(600):
            mixed.step()
    return venue


def outcome(venue):
    """A cross whose order has gone ends with the entry, so its place among the other events may differ."""
    events = [each for each in venue.events if each["type"] != "unfinished"]
    return [each for each in events if each["type"] in ("trade", "order_cancelled", "instrument_delisted")]


@pytest.mark.parametrize("flow", ["monkey", 1, 2])
def test_a_restart_between_any_two_entries_changes_nothing(venue_in, monkeypatch, flow):
    monkeypatch.setattr(large_work, "ENTRY_EVENTS", 2)
    steady = run(venue_in, flow)
    decide = type(steady.simulator.matching).decide

    def decide_after_a_restart(machine, seq, at, given):
        if isinstance(given, Continuation):
            machine.restore(machine.snapshot())
        return decide(machine, seq, at, given)

    monkeypatch.setattr(type(steady.simulator.matching), "decide", decide_after_a_restart)

    assert len(only(steady.events, "unfinished")) > 10
    assert run(venue_in, flow).entries == steady.entries


@pytest.mark.parametrize("flow", [1, 2])
def test_cutting_the_work_changes_no_trade_or_cancellation(venue_in, monkeypatch, flow):
    whole = run(venue_in, flow)
    monkeypatch.setattr(large_work, "ENTRY_EVENTS", 2)

    assert outcome(run(venue_in, flow)) == outcome(whole)
