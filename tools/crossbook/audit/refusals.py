"""What the venue would have refused outright, and so has no detector: a price off the tick, and a barred cross."""

from typing import Any

from crossbook.audit.row import Row
from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import AlertKind
from crossbook.messages.refusal import Refusal
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.undeclared_cross import is_a_plain_cross
from crossbook.surveillance.facts import Deal, Finding


def check_declared(row: Row, deal: Deal, edition: Edition) -> list[Finding]:
    """A product that the edition only leaves out may have had a rule that isn't shipped, so it isn't refused here."""
    is_barred = rules.names(edition.crosses.barred, deal.contract)
    try:
        if is_barred and not is_a_plain_cross(deal, edition):
            rules.require_cell(edition, deal.contract)
        elif row.kind == "firm" and rules.delay_cell(edition, deal.contract):
            rules.check_firm_size(edition, deal.contract, _size_of_firm_order(row, deal))
    except Refusal as refusal:
        kind: AlertKind = "below_minimum_quantity" if refusal.reason == "below_minimum_quantity" else "not_eligible"
        least = rules.firm_minimum(edition, deal.contract)
        sizes = {"required_quantity": least and least.quantity, "actual_quantity": _size_of_firm_order(row, deal)}
        return [as_finding(kind, deal, refusal, **sizes)]
    return []


def as_finding(kind: AlertKind, deal: Deal, refusal: Refusal, **figures: Any) -> Finding:
    about = deal.contract.underlying, deal.participants, (deal.trade,)
    return Finding(kind, refusal.rule or "", *about, refusal.message, Evidence(deal.timeline(), **figures))


def _size_of_firm_order(row: Row, deal: Deal) -> int:
    return min(party.quantity for party in (deal.buy, deal.sell) if row.order(party.side).is_reported)
