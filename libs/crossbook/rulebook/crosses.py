"""The rules for crosses, prearranged trades and firm orders, as questions put to an edition."""

from crossbook.messages.events import FirmOrderSubmitted
from crossbook.messages.instruments import Contract
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Account, Duration, Price
from crossbook.rulebook.model import Delay, DelayRow, Edition, Minimum, ProductList, Provision
from crossbook.rulebook.wording import describe, describe_spread

NO_DELAY = Duration(0)


def names(provision: ProductList | None, contract: Contract) -> bool:
    return provision is not None and contract.product in provision.products


def _row(edition: Edition, contract: Contract) -> DelayRow | None:
    if contract.basis_trade_on_close:
        return "basis_trade_on_close" if contract.product in edition.crosses.basis_products else None
    return None if contract.product == "mixed" else contract.product


def delay_cell(edition: Edition, contract: Contract) -> Delay | None:
    """The contract's cell of the delay table, or None if it may not be crossed."""
    row = _row(edition, contract)
    return None if row is None or _excluded_by(edition, contract) else edition.crosses.delays.get(row)


def _excluded_by(edition: Edition, contract: Contract) -> ProductList | None:
    if names(edition.crosses.barred, contract):
        return edition.crosses.barred
    if contract.strategy and names(edition.crosses.outrights_only, contract):
        return edition.crosses.outrights_only
    return None


def has_guarantee(edition: Edition, contract: Contract) -> bool:
    rule = edition.guarantee
    return rule is not None and contract.product in rule.products and contract.strategy == (rule.on == "strategies")


def threshold(cell: Delay, contract: Contract) -> int | None:
    """The size from which there is no delay. A strategy that has a delay of its own has no such size."""
    return None if contract.strategy and cell.strategy_delay_us is not None else cell.none_from


def delay_us(cell: Delay, contract: Contract, quantity: int) -> Duration:
    if (none_from := threshold(cell, contract)) is not None and quantity >= none_from:
        return NO_DELAY
    if contract.strategy:
        return cell.delay_us if cell.strategy_delay_us is None else cell.strategy_delay_us
    if front := cell.front_months:
        rank = contract.quarterly_rank if front.cycle == "quarterly" else contract.month_rank
        if rank is not None and rank <= front.count:
            return front.delay_us
    return cell.delay_us


def size_of_cross(first_quantity: int, residual: int, second_quantity: int) -> int:
    """The size that counts against the threshold: the first order's, unless the second leaves some of it."""
    return first_quantity if second_quantity >= residual else second_quantity


def house_goes_before_client(edition: Edition, contract: Contract, first: Account, second: Account) -> bool:
    return first != "client" and second == "client" and names(edition.crosses.client_first, contract)


def strictly_inside(price: Price, bid: Price | None, ask: Price | None) -> bool:
    """An empty side sets no bound."""
    return (bid is None or bid < price) and (ask is None or price < ask)


def firm_minimum(edition: Edition, contract: Contract) -> Minimum | None:
    """The least size of a firm order, or None if there can be none: it is allowed only where a cross has no delay."""
    row, cell = _row(edition, contract), delay_cell(edition, contract)
    if edition.firm_orders is None or cell is None or row is None or row == "inter_group":
        return None
    minimum = edition.firm_orders.minimums.get(row)
    if minimum is None or delay_us(cell, contract, minimum.quantity) == 0:
        return minimum
    none_from = threshold(cell, contract)
    return None if none_from is None else Minimum(none_from, rule=minimum.rule)


def exclusion(edition: Edition, contract: Contract) -> Provision:
    """The rule to cite for a contract that may not be crossed: one that bars it, or the table that leaves it out."""
    return _excluded_by(edition, contract) or edition.crosses


def require_cell(edition: Edition, contract: Contract) -> Delay:
    if cell := delay_cell(edition, contract):
        return cell
    provision = exclusion(edition, contract)
    desk = ", or ask a supervisor for a cross with the 50% guarantee" if has_guarantee(edition, contract) else ""
    raise Refusal(
        "not_eligible",
        f"The {edition.name} edition allows no cross or prearranged trade on {describe(contract)} "
        f"({provision.citation}). Trade in the book with ordinary orders{desk}.",
        provision.rule,
    )


def check_consent(edition: Edition, consent: bool, *accounts: Account) -> None:
    if (provision := edition.crosses.consent) and "client" in accounts and not consent:
        raise Refusal(
            "consent_missing",
            f"A client's side of a prearranged trade needs the client's consent ({provision.citation}). "
            "Obtain it, and send client_consent: true.",
            provision.rule,
        )


def check_client_first(edition: Edition, contract: Contract, first: Account, second: Account) -> None:
    if (provision := edition.crosses.client_first) and house_goes_before_client(edition, contract, first, second):
        raise Refusal(
            "client_order_first",
            f"On {describe(contract)} the client's order goes in before a {first.replace('_', ' ')} order "
            f"({provision.citation}). Enter the client's side first.",
            provision.rule,
        )


def check_within_spread(cell: Delay, price: Price, bid: Price | None, ask: Price | None) -> None:
    if (bid is not None and price < bid) or (ask is not None and price > ask):
        raise Refusal(
            "outside_spread",
            f"A cross with no delay must be priced at or between the bid and the offer ({cell.citation}); {price} is "
            f"outside {describe_spread(bid, ask)}. Change the price, or trade with the better orders first.",
            cell.rule,
        )


def check_firm_size(edition: Edition, contract: Contract, quantity: int) -> Minimum:
    minimum = firm_minimum(edition, contract)
    if minimum is None:
        provision = edition.firm_orders or edition.crosses
        raise Refusal(
            "not_eligible",
            f"The {edition.name} edition allows no firm order on {describe(contract)} ({provision.citation}). "
            + _instead(edition, contract, quantity),
            provision.rule,
        )
    if quantity < minimum.quantity:
        raise Refusal(
            "below_minimum_quantity",
            f"A firm order on {describe(contract)} needs {minimum.quantity} contracts or more ({minimum.citation}); "
            f"this one has {quantity}. " + _instead(edition, contract, quantity),
            minimum.rule,
        )
    return minimum


def check_firm_order(edition: Edition, submitted: FirmOrderSubmitted) -> None:
    """Large enough, and strictly inside the market as it stood when the order was entered."""
    order, bid, ask = submitted.firm_order, submitted.bid, submitted.ask
    minimum = check_firm_size(edition, submitted.contract, order.quantity)
    if not strictly_inside(order.price, bid, ask):
        raise Refusal(
            "outside_spread",
            f"A firm order must be priced strictly between the bid and the offer ({minimum.citation}); {order.price} "
            f"isn't inside {describe_spread(bid, ask)}. Change the price, or send it as a cross.",
            minimum.rule,
        )


def _instead(edition: Edition, contract: Contract, quantity: int) -> str:
    cell = delay_cell(edition, contract)
    if cell is None:
        return "Trade in the book with ordinary orders."
    wait_us = delay_us(cell, contract, quantity)
    return f"Send it as a cross, with {f'a {wait_us.to_seconds():f}-second' if wait_us else 'no'} delay."
