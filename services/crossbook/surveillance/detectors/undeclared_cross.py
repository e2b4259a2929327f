"""Crosses made of ordinary orders: the delay not kept, the house before its client, quantity hidden, a barred product.

It can't know that two participants arranged a trade unless it is marked so, nor whether a firm's two orders met by
chance.
"""

from typing import Any

from crossbook.messages.events import Evidence
from crossbook.messages.events.alerts import AlertKind, Strength
from crossbook.messages.values import Duration
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Edition
from crossbook.rulebook.wording import describe
from crossbook.surveillance.facts import Deal, Finding


def looks_like_a_cross(deal: Deal) -> bool:
    against_own_client = deal.one_participant and "client" in (deal.buy.account, deal.sell.account)
    return deal.in_the_book and (deal.prearranged or against_own_client)


def is_a_plain_cross(deal: Deal, edition: Edition) -> bool:
    """It looks like one, and isn't explained by an order that had long rested, or by the firm's public quote."""
    if not looks_like_a_cross(deal):
        return False
    gap_us = _gap_us(deal)
    return gap_us is None or not (gap_us >= edition.surveillance.rested.window_us or _took_own_quote(deal, edition))


def strength_of_cross(deal: Deal) -> Strength:
    """A firm's orders often meet by chance. They seldom do so as exact opposites, with one of them its own."""
    if deal.prearranged or not deal.in_the_book:
        return "strong"
    return "strong" if deal.buy.quantity == deal.sell.quantity and is_own_against_client_at_one_price(deal) else "weak"


def is_own_against_client_at_one_price(deal: Deal) -> bool:
    """The trade's price stands in only for a limit that isn't known, since it may have been corrected since."""
    prices = {deal.price if party.limit is None else party.limit for party in (deal.buy, deal.sell)}
    return deal.buy.account != deal.sell.account and len(prices - {None}) <= 1


def undeclared_cross(deal: Deal, edition: Edition) -> list[Finding]:
    if not looks_like_a_cross(deal):
        return []
    findings = _too_soon(deal, edition)
    if is_a_plain_cross(deal, edition):
        findings += _barred(deal, edition) + _wrong_first_order(deal, edition)
    return findings


def _gap_us(deal: Deal) -> Duration | None:
    bought, sold = deal.buy.entered, deal.sell.entered
    return None if bought is None or sold is None else Duration(abs(bought - sold))


def _size(deal: Deal) -> int:
    first, second = deal.first_and_second()
    return rules.size_of_cross(first.quantity, first.open, second.quantity)


def _took_own_quote(deal: Deal, edition: Edition) -> bool:
    if deal.prearranged or deal.first_and_second()[0].account != "market_maker":
        return False
    cell = rules.delay_cell(edition, deal.contract)
    return (_gap_us(deal) or 0) >= (rules.delay_us(cell, deal.contract, _size(deal)) if cell else 0)


def _too_soon(deal: Deal, edition: Edition) -> list[Finding]:
    cell, gap_us, size = rules.delay_cell(edition, deal.contract), _gap_us(deal), _size(deal)
    if not cell or gap_us is None or gap_us >= (required_us := rules.delay_us(cell, deal.contract, size)):
        return []
    message = (
        f"The two orders of {deal.trade} came {gap_us} apart. For {size} contracts of {describe(deal.contract)} "
        f"the {edition.name} edition asks for {required_us} ({cell.citation})."
    )
    sizes = {"required_quantity": rules.threshold(cell, deal.contract), "actual_quantity": size}
    return [_finding("delay_not_elapsed", cell.rule, message, deal, required_seconds=required_us, **sizes)]


def _barred(deal: Deal, edition: Edition) -> list[Finding]:
    barred = edition.crosses.barred
    if not barred or not rules.names(barred, deal.contract):
        return []
    message = (
        f"{deal.trade} is a cross made with ordinary orders. The {edition.name} edition allows no cross or "
        f"prearranged trade on {describe(deal.contract)} ({barred.citation})."
    )
    return [_finding("not_eligible", barred.rule, message, deal)]


def _wrong_first_order(deal: Deal, edition: Edition) -> list[Finding]:
    (first, second), gap_us, client_first = deal.first_and_second(), _gap_us(deal), edition.crosses.client_first
    if gap_us is None:
        return []
    findings = []
    if (
        client_first
        and first.account
        and second.account
        and rules.house_goes_before_client(edition, deal.contract, first.account, second.account)
    ):
        message = (
            f"In {deal.trade} the {first.account.replace('_', ' ')} order came {gap_us} before the client's. On "
            f"{describe(deal.contract)} the client's goes first ({client_first.citation})."
        )
        findings.append(_finding("client_order_first", client_first.rule, message, deal))
    if first.hidden:
        provision = rules.delay_cell(edition, deal.contract) or edition.crosses
        message = (
            f"The first order of {deal.trade} hid quantity; in a cross it is shown in full ({provision.citation})."
        )
        findings.append(_finding("hidden_quantity", provision.rule, message, deal))
    return findings


def _finding(kind: AlertKind, rule: str, message: str, deal: Deal, **figures: Any) -> Finding:
    about = deal.contract.underlying, deal.participants, (deal.trade,)
    evidence = Evidence(deal.timeline(), actual_seconds=_gap_us(deal), **figures)
    return Finding(kind, rule, *about, message, evidence, strength=strength_of_cross(deal))
