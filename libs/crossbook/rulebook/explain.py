"""What an edition asks of one contract and size."""

from datetime import date
from typing import TypedDict

from msgspec import Struct

from crossbook.messages.instruments import Contract
from crossbook.messages.values import Duration, Price
from crossbook.rulebook import crosses, ticks
from crossbook.rulebook.model import Edition, FrontMonths, Provision, Tick
from crossbook.rulebook.wording import describe, describe_front_months, describe_tick


class Answer(Struct, kw_only=True):
    """`summary` is the answer in words. `decision` is the part of it that is Crossbook's reading, not the Bourse's."""

    summary: str
    citation: str | None = None
    decision: str | None = None


class DelayAnswer(Answer):
    """`seconds` is null if there can be no cross. Where the month isn't known, `front_months` may shorten it."""

    seconds: Duration | None
    front_months: FrontMonths | None = None


class SizeAnswer(Answer):
    """`quantity` is null if no size is enough. `reached` says whether the size asked about is."""

    quantity: int | None
    reached: bool = False


class TickAnswer(Answer):
    """`size` is the tick at the price asked about, or else the finest. It is null if only a listing can give one."""

    size: Price | None
    on_tick: bool | None = None


class Requirement(Answer):
    """Something that the parties to a cross may have to do."""

    required: bool


class Explanation(Struct):
    """What one edition asks of a cross or a firm order of this size."""

    edition: str
    effective: date
    source: str
    contract: Contract
    description: str
    quantity: int
    price: Price | None
    eligible: bool
    delay: DelayAnswer
    threshold: SizeAnswer
    firm_order_minimum: SizeAnswer
    tick: TickAnswer
    client_first: Requirement
    consent: Requirement


def explain(
    edition: Edition,
    contract: Contract,
    quantity: int,
    price: Price | None = None,
    *,
    penny: bool = False,
    listed_tick: Price | None = None,
) -> Explanation:
    return Explanation(
        edition.name,
        edition.effective,
        edition.source,
        contract,
        describe(contract),
        quantity,
        price,
        crosses.delay_cell(edition, contract) is not None,
        _delay(edition, contract, quantity),
        _threshold(edition, contract, quantity),
        _firm_order_minimum(edition, contract, quantity),
        _tick(ticks.tick_of_contract(edition, contract, penny, listed_tick), contract, price),
        _client_first(edition, contract),
        _consent(edition),
    )


class _Cited(TypedDict):
    citation: str
    decision: str | None


def _cite(provision: Provision) -> _Cited:
    return {"citation": provision.citation, "decision": provision.decision}


def _cite_exclusion(edition: Edition, contract: Contract) -> _Cited:
    """The table's own decision is about all crosses, and not about what it leaves out."""
    provision = crosses.exclusion(edition, contract)
    return {"citation": provision.citation, "decision": None if provision is edition.crosses else provision.decision}


def _delay(edition: Edition, contract: Contract, quantity: int) -> DelayAnswer:
    cell = crosses.delay_cell(edition, contract)
    if cell is None:
        summary = "No cross or prearranged trade is allowed"
        if crosses.has_guarantee(edition, contract):
            summary += ", except through a supervisor, with the 50% guarantee"
        return DelayAnswer(None, summary=summary, **_cite_exclusion(edition, contract))
    wait_us = crosses.delay_us(cell, contract, quantity)
    summary = str(wait_us) if wait_us else "None, at or between the bid and the offer"
    if wait_us and cell.front_months and not contract.strategy and contract.month_rank is None:
        summary = f"{describe_front_months(cell.front_months)}; otherwise {summary}"
        return DelayAnswer(wait_us, cell.front_months, summary=summary, **_cite(cell))
    return DelayAnswer(wait_us, summary=summary, **_cite(cell))


def _threshold(edition: Edition, contract: Contract, quantity: int) -> SizeAnswer:
    cell = crosses.delay_cell(edition, contract)
    if cell is None:
        return SizeAnswer(None, summary="Not eligible", **_cite_exclusion(edition, contract))
    least = crosses.threshold(cell, contract)
    if least is None:
        return SizeAnswer(None, summary="None: the delay is the same at any size", **_cite(cell))
    return SizeAnswer(least, quantity >= least, summary=f"No delay from {least} contracts", **_cite(cell))


def _firm_order_minimum(edition: Edition, contract: Contract, quantity: int) -> SizeAnswer:
    minimum = crosses.firm_minimum(edition, contract)
    if minimum is None:
        citation = (edition.firm_orders or edition.crosses).citation
        return SizeAnswer(None, summary="No firm order is allowed", citation=citation)
    summary = f"{minimum.quantity} contracts, strictly between the bid and the offer"
    return SizeAnswer(minimum.quantity, quantity >= minimum.quantity, summary=summary, **_cite(minimum))


def _tick(tick: Tick | None, contract: Contract, price: Price | None) -> TickAnswer:
    if tick is None:
        return TickAnswer(None, summary="The finest tick of the legs" if contract.strategy else "Set by the listing")
    if price is None:
        return TickAnswer(tick.size, summary=describe_tick(tick), **_cite(tick))
    size, on_tick = tick.size_at(price), tick.allows(price)
    summary = f"{describe_tick(tick)}; {price} is {'on' if on_tick else 'off'} the tick"
    return TickAnswer(size, on_tick, summary=summary, **_cite(tick))


def _client_first(edition: Edition, contract: Contract) -> Requirement:
    provision = edition.crosses.client_first
    if provision and crosses.names(provision, contract):
        return Requirement(True, summary="The client's order goes before the house's", **_cite(provision))
    return Requirement(False, summary="The initiating order goes first", citation=edition.crosses.citation)


def _consent(edition: Edition) -> Requirement:
    if provision := edition.crosses.consent:
        return Requirement(True, summary="A client's side needs the client's consent", **_cite(provision))
    return Requirement(False, summary="Not required")
