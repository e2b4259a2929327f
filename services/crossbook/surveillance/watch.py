"""Feeds the detectors from one matching stream's events."""

from msgspec import Struct, field

from crossbook.messages.events import Event, SessionOpened
from crossbook.messages.values import Time
from crossbook.surveillance.detectors import Detectors
from crossbook.surveillance.facts import Deal, Finding, Pending
from crossbook.surveillance.procedures import Ended, Procedures


class Watch(Struct):
    """It has nothing in common with another stream's, so the order in which their entries come makes no difference."""

    read_to: int = 0
    detectors: Detectors = field(default_factory=Detectors)
    procedures: Procedures = field(default_factory=Procedures)

    def observe(self, events: list[Event], now: Time) -> list[Finding]:
        if any(type(event) is SessionOpened for event in events):
            self.detectors = Detectors()
        findings: list[Finding] = []
        for fact in self.procedures.facts(events, now):
            edition = self.procedures.reference.edition
            assert edition is not None, "matching adopts a rulebook before the first session"
            match fact:
                case Deal():
                    findings += self.detectors.see(fact, edition)
                case Pending():
                    findings += self.detectors.front_running.begin(fact, edition)
                case Ended():
                    self.detectors.front_running.end(fact.pending)
        return findings
