"""Wash trades: one participant on both sides with no client, or one owner on both sides through any participants.

It can't know whether two desks of one firm traded independently, or whether two names are one person's.
"""

from crossbook.messages.events import Evidence
from crossbook.rulebook.model import Edition
from crossbook.surveillance.facts import Deal, Finding


def wash_trade(deal: Deal, edition: Edition) -> list[Finding]:
    buy, sell = deal.buy, deal.sell
    owners: tuple[str, ...] = ()
    if buy.owner is not None and buy.owner == sell.owner:
        message = f"{buy.owner} was on both sides of {deal.trade}, through {' and '.join(deal.participants)}."
        owners = deal.owners
    elif deal.one_participant and not {buy.account, sell.account} & {"client", None}:
        message = f"{buy.participant} was on both sides of {deal.trade}, and neither side was a client's."
    else:
        return []
    about = deal.contract.underlying, tuple(sorted(deal.participants)), (deal.trade,)
    rule, evidence = edition.surveillance.wash_trade.rule, Evidence(deal.timeline())
    return [Finding("wash_trade", rule, *about, message, evidence, owners=owners)]
