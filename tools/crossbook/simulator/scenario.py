"""Runs a scenario through the simulator."""

from collections.abc import Iterable, Iterator

from crossbook.files.scenario import Line, ShowBook
from crossbook.messages.codec import Fields, stamped
from crossbook.messages.commands import Command
from crossbook.messages.events import rejection
from crossbook.messages.refusal import unknown_instrument
from crossbook.rulebook.model import Rulebook
from crossbook.simulator.simulator import Decision, Simulator


def run_scenario(lines: Iterable[Line], rulebook: Rulebook) -> Iterator[Fields]:
    """Every event as JSON would have it, with its time and, unless a deadline caused it, its line."""
    simulator = None
    for line in lines:
        simulator = simulator or Simulator(rulebook, line.at)
        yield from events_of(simulator.advance(line.at))
        if isinstance(line.action, Command):
            yield from events_of(simulator.submit(line.action), line=line.number)
        elif isinstance(line.action, ShowBook):
            symbol = line.action.symbol
            shown = simulator.book(symbol) or rejection("", "", unknown_instrument(symbol))
            yield stamped(shown, simulator.now, line=line.number)


def events_of(decisions: Iterable[Decision], **extra: int) -> Iterator[Fields]:
    return (stamped(event, decision.at, **extra) for decision in decisions for event in decision.events)
