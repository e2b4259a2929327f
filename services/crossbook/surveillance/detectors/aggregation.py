"""Separate orders added together to reach the size that has no delay.

It can't know whether the small orders were related, as parts of one client's order may be.
"""

from msgspec import Struct

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import Strength
from crossbook.messages.values import Time, key_of
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition
from crossbook.surveillance.detectors.memory import remember
from crossbook.surveillance.detectors.undeclared_cross import is_own_against_client_at_one_price
from crossbook.surveillance.facts import Deal, Finding, Party, timeline_of


class Gathering(Struct):
    """The small orders that one large order has met. `unreported` are their trades, until there are two orders."""

    until: Time
    episode: str
    first_order: str
    several: bool = False
    unreported: list[Deal] = []
    filled: int = 0


def _identity(party: Party) -> str:
    return key_of(party.participant, party.side, party.order or "", str(int(party.entered or 0)))


def _strength(deal: Deal, adds_up: bool) -> Strength:
    """As for any cross, with the small orders taken together as one of its two."""
    if deal.prearranged or "client" not in (deal.buy.account, deal.sell.account):
        return "strong"
    return "strong" if adds_up and is_own_against_client_at_one_price(deal) else "weak"


class Aggregation(Struct):
    gatherings: dict[str, Gathering] = {}

    def see(self, deal: Deal, edition: Edition) -> list[Finding]:
        cell = rules.delay_cell(edition, deal.contract)
        threshold = cell and rules.threshold(cell, deal.contract)
        small, large = sorted((deal.buy, deal.sell), key=lambda party: party.quantity)
        if not (cell and threshold and deal.in_the_book and small.quantity < threshold <= large.quantity):
            return []
        delay_us = rules.delay_us(cell, deal.contract, small.quantity)
        if small.entered is None or large.entered is None or abs(small.entered - large.entered) >= delay_us:
            return []

        key = key_of(deal.symbol or deal.contract.underlying, _identity(large))
        gathering = self.gatherings.get(key)
        if gathering is None or gathering.until < deal.at:
            gathering = Gathering(Time(deal.at + delay_us), deal.trade, _identity(small))
            remember(self.gatherings, key, gathering, deal.at)
        gathering.unreported.append(deal)
        gathering.filled += deal.quantity
        gathering.several |= _identity(small) != gathering.first_order
        if not gathering.several:
            return []
        deals, gathering.unreported = gathering.unreported, []
        provision = edition.surveillance.aggregated_orders
        return [
            Finding(
                "aggregated_orders",
                provision.rule,
                deal.contract.underlying,
                deal.participants,
                tuple([each.trade for each in deals]),
                f"Several orders under {threshold} contracts met {large.participant}'s order for {large.quantity} "
                f"within {delay_us}. Separate orders don't add up to the threshold ({provision.citation}).",
                Evidence(timeline_of(deals), delay_us, required_quantity=threshold, actual_quantity=small.quantity),
                gathering.episode,
                strength=_strength(deal, gathering.filled == large.quantity),
            )
        ]
