"""The detectors, one a module. The live venue and `crossbook audit` both run them through `Detectors`."""

from msgspec import Struct, field

from crossbook.messages.instruments import OPTIONS
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.aggregation import Aggregation
from crossbook.surveillance.detectors.consecutive import Consecutive
from crossbook.surveillance.detectors.front_running import FrontRunning
from crossbook.surveillance.detectors.money_pass import MoneyPasses
from crossbook.surveillance.detectors.undeclared_cross import undeclared_cross
from crossbook.surveillance.detectors.wash import wash_trade
from crossbook.surveillance.facts import Deal, Finding


class Detectors(Struct):
    """Give it trades in the order of their times. It remembers only those still inside some rule's window."""

    consecutive: Consecutive = field(default_factory=Consecutive)
    aggregation: Aggregation = field(default_factory=Aggregation)
    front_running: FrontRunning = field(default_factory=FrontRunning)
    money_passes: MoneyPasses = field(default_factory=MoneyPasses)

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        """Each is asked only of a trade that could concern it. `money_passes` gives leads, and is asked apart."""
        findings: list[Finding] = []
        if deal.contract.product in OPTIONS or deal.kind == "implied":
            findings += self.consecutive.see(deal, edition)
        if deal.leg:
            return findings
        if deal.one_participant or deal.prearranged:
            findings += undeclared_cross(deal, edition) + self.aggregation.see(deal, edition)
            findings += wash_trade(deal, edition) + self.front_running.see(deal, edition)
        else:
            if deal.buy.owner is not None:
                findings += wash_trade(deal, edition)
            findings += self.front_running.see_unrelated(deal, edition)
        return findings
