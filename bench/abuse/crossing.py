"""Planted breaches of the rules on crosses and consecutive trades, in equity options, whose delay is 1 second."""

from bench.abuse.case import Case
from bench.abuse.market import Act
from crossbook.messages.values import OPPOSITE


def _plain_cross(case: Case, gap: float, *, house_first: bool = False, **first_terms: object) -> Act:
    size, price = case.random.randint(20, 200), case.middle
    first, second = (case.house_order, case.order) if house_first else (case.order, case.house_order)
    resting = first(case.side, size, price, **first_terms)
    yield gap
    second(OPPOSITE[case.side], size, price, time_in_force="ioc")
    case.cancel(resting)


def delay_not_elapsed(case: Case) -> Act:
    """A firm meets its client with plain orders, or the named counterparty takes the first order with one."""
    gap = case.random.uniform(1.05, 5) if case.near_miss else case.random.uniform(0.001, 0.95)
    if case.random.random() < 0.5:
        yield from _plain_cross(case, gap)
        return
    size, price, terms = (
        case.random.randint(5, 200),
        case.middle,
        {"counterparty": case.other_broker, "reference": case.tag},
    )
    first = case.order(case.side, size, price, prearranged=terms, client_consent=True)
    yield gap
    case.house_order(OPPOSITE[case.side], size, price, by=case.other_broker, time_in_force="ioc")
    case.cancel(first)


def client_order_first(case: Case) -> Act:
    return _plain_cross(case, case.random.uniform(1.05, 8), house_first=not case.near_miss)


def hidden_quantity(case: Case) -> Act:
    shown = None if case.near_miss else case.random.randint(2, 15)
    return _plain_cross(case, case.random.uniform(1.05, 8), display_quantity=shown)


def not_eligible(case: Case) -> Act:
    """In a sponsored option. In a near miss the client's order has rested for over a minute."""
    return _plain_cross(case, case.random.uniform(61, 90) if case.near_miss else case.random.uniform(0.01, 20))


def aggregated_orders(case: Case) -> Act:
    """Clients' orders under 250 contracts meet one house order over it, in a near miss after the delay."""
    sizes, price = [case.random.randint(130, 240) for _ in range(case.random.randint(2, 4))], case.middle
    orders = [case.order(case.side, size, price, owner=f"{case.tag}.{n}") for n, size in enumerate(sizes)]
    yield case.random.uniform(1.05, 3) if case.near_miss else case.random.uniform(0.001, 0.9)
    case.house_order(OPPOSITE[case.side], sum(sizes), price, time_in_force="ioc")
    case.cancel(*orders)


def front_running(case: Case) -> Act:
    """The house trades just before its client's cross, or while it is shown. The cross is declared or plain."""
    random, flaw = case.random, case.flaw("other way", "long before")
    side, during = OPPOSITE[case.side] if flaw == "other way" else case.side, not flaw and random.random() < 0.4

    def run_ahead() -> None:
        case.house_order(side, random.randint(2, 15), case.best(OPPOSITE[side]), time_in_force="ioc")

    if not during:
        run_ahead()
        yield random.uniform(6, 20) if flaw == "long before" else random.uniform(0.01, 4.8)
    if not during and random.random() < 0.4:
        yield from _plain_cross(case, random.uniform(1.05, 3))
        return
    accounts = {f"{case.side}_account": "client", f"{OPPOSITE[case.side]}_account": "house", "client_consent": True}
    terms = {"symbol": case.listing.symbol, "quantity": random.randint(20, 200), "price": case.middle}
    case.market.send(case.broker, "place_cross", case.tag, **terms, **accounts)
    if during:
        yield random.uniform(0.01, 0.9)
        run_ahead()


def consecutive_trades(case: Case) -> Act:
    """One taker picks at one offer or bid. In a near miss it stops at four, or goes too slowly."""
    random, flaw, price = case.random, case.flaw("four", "slow"), case.middle
    resting = case.strangers_order(OPPOSITE[case.side], 50, price)
    for _ in range(4 if flaw == "four" else random.randint(5, 9)):
        yield random.uniform(1.5, 2.9) if flaw == "slow" else random.uniform(0.01, 1.2)
        case.order(case.side, random.randint(1, 5), price, time_in_force="ioc")
    case.market.cancel(case.other_broker, resting)
