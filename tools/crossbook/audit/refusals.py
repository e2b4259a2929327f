"""What the venue would have refused outright, and so has no detector: a price off the tick, and a barred cross."""

from crossbook.audit.orders import is_cross
from crossbook.audit.row import Row
from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.refusal import Refusal
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition, Tick
from crossbook.rulebook.ticks import off_tick, tick_of_contract
from crossbook.surveillance.detectors.undeclared_cross import is_a_plain_cross
from crossbook.surveillance.facts import Deal, Finding


def is_priced_by_the_venue(row: Row) -> bool:
    """Leg prices are worked out from a strategy's, and may be finer than the tick."""
    return row.strategy_leg or row.trade_kind == "manual"


def check_tick(row: Row, deal: Deal, tick: Tick | None, edition: Edition) -> list[Finding]:
    if row.price is None or tick is None or tick.allows(row.price) or is_priced_by_the_venue(row):
        return []
    refusal = off_tick(tick, row.price)
    caveat = " The file doesn't say that the class is in the penny program." if hangs_on_penny(row, edition) else ""
    return [_finding("off_tick", deal, refusal, caveat)]


def hangs_on_penny(row: Row, edition: Edition) -> bool:
    """The price would be on the tick in the penny program, of which the file says nothing."""
    if row.penny is not None or row.listed_tick or row.price is None:
        return False
    tick = tick_of_contract(edition, row.contract(), penny=True, listed=None)
    return tick is not None and tick.allows(row.price)


def check_eligible(row: Row, deal: Deal, edition: Edition) -> list[Finding]:
    """Only a product that is barred by name. One that the edition leaves out may have had a rule that isn't shipped."""
    if not rules.names(edition.crosses.barred, deal.contract):
        return []
    if is_cross(row, edition) and not is_a_plain_cross(deal, edition) and (deal.prearranged or not deal.in_the_book):
        try:
            rules.require_cell(edition, deal.contract)
        except Refusal as refusal:
            return [_finding("not_eligible", deal, refusal)]
    return []


def _finding(kind: AlertKind, deal: Deal, refusal: Refusal, caveat: str = "") -> Finding:
    about = deal.contract.underlying, deal.participants, (deal.trade,)
    return Finding(kind, refusal.rule or "", *about, refusal.message + caveat, Evidence(deal.timeline()))
