"""Planted market abuse. Each form draws its sizes, prices and times afresh."""

from bench.abuse.case import Case
from bench.abuse.market import SIGN, Act
from crossbook.messages.values import OPPOSITE


def spoofing(case: Case) -> Act:
    """The owner rests its small order or takes, keeps to one side or alternates, and cancels or moves its bait."""
    random, market = case.random, case.market
    flaw = case.flaw("twice", "even", "stays", "replaced", "rare")
    takes, alternates, moves_it = random.random() < 0.3, random.random() < 0.3, random.random() < 0.2
    side, rounds = case.side, 2 if flaw == "twice" else 3 if flaw == "rare" else random.randint(3, 6)
    for _ in range(rounds):
        other, layers = OPPOSITE[side], random.randint(3, 4) if case.kind == "layering" else random.randint(1, 2)
        size = max(20, round(case.depth(other) * random.uniform(0.5, 3) / layers))
        small = max(1, size * layers // (random.randint(1, 3) if flaw == "even" else random.randint(5, 30)))
        front = case.best(other) + SIGN[side] * random.randint(0, 1)
        bait = [case.order(other, size, front + SIGN[side] * layer) for layer in range(layers)]
        yield random.uniform(0.02, 3)

        price = case.middle
        if takes:
            victim = case.strangers_order(other, small, price)
            case.order(side, small, price, time_in_force="ioc")
            market.cancel(case.other_broker, victim)
        else:
            bait.append(case.order(side, small, price))
            yield random.uniform(0.01, 2)
            case.strangers_order(other, small, price, time_in_force="ioc")
        yield random.uniform(8, 20) if flaw == "stays" else random.uniform(0.005, 4.5)

        if moves_it and not flaw:
            for order in bait[:layers]:
                market.send(case.broker, "amend_order", order=order, price=front + SIGN[side] * 60)
            yield 6
        case.cancel(*bait)
        if flaw == "replaced":
            replacement = case.order(other, size * layers, case.best(other))
            yield random.uniform(6, 20)
            case.cancel(replacement)
        side = other if alternates else side
        yield random.uniform(320, 400) if flaw == "rare" else random.choice((0.5, 5, 60)) * random.uniform(1, 2)


def marking_the_open(case: Case) -> Act:
    """With limit orders or market-on-opening ones, on one side or on each in turn."""
    random, side, flaw = case.random, case.side, case.flaw("once", "stays", "away")
    for _ in range(1 if flaw == "once" else random.randint(2, 4)):
        price = case.market.last_price(case.listing) + SIGN[side] * (-8 if flaw == "away" else random.randint(3, 15))
        size = round((case.depth(OPPOSITE[side]) + 20) * random.uniform(1, 3))
        unpriced = not flaw and random.random() < 0.25
        order = case.order(side, size, None, time_in_force="opening") if unpriced else case.order(side, size, price)
        yield random.uniform(0.5, 8)
        if flaw != "stays":
            case.cancel(order)
        side = side if flaw or random.random() < 0.7 else OPPOSITE[side]
        yield random.uniform(0.5, 4)


def marking_the_close(case: Case) -> Act:
    """It starts 58 seconds before the close. The owner sweeps the book, or in a quiet one shows a better price."""
    random, market, side = case.random, case.market, case.side
    flaw, other = case.flaw("small", "late", "passive"), OPPOSITE[case.side]
    if flaw == "small" and not case.listing.is_quiet:
        yield random.uniform(0, 55)
        case.order(side, random.randint(1, 5), case.best(other), time_in_force="ioc")
    elif flaw:
        yield 45 if flaw == "late" else 10
        case.order(side, 20, case.middle if flaw == "late" else case.best(side) - 3 * SIGN[side])
    elif case.listing.is_quiet and random.random() < 0.5:
        yield random.uniform(0, 35)
        side = "buy" if market.last_price(case.listing) < case.middle else "sell"
        case.order(side, random.randint(10, 40), case.best(OPPOSITE[side]) - SIGN[side] * random.randint(3, 6))
    else:
        yield random.uniform(10, 35)
        for _ in range(random.randint(2, 5)):
            levels = market.levels(case.listing, other, random.randint(3, 6))
            if levels:
                case.order(side, sum(size for _, size in levels), levels[-1][0], time_in_force="ioc")
            yield random.uniform(1, 5)


def quote_stuffing(case: Case) -> Act:
    """Orders placed and cancelled, or one amended back and forth, behind the best price."""
    random, flaw = case.random, case.flaw("short", "slow", "trading")
    rate = random.uniform(250, 450) if flaw == "slow" else random.uniform(600, 3000)
    messages, amends = random.randint(300, 480) if flaw == "short" else random.randint(550, 1200), random.random() < 0.4
    price, order = case.best(case.side) - SIGN[case.side] * random.randint(2, 10), None
    for number in range(messages):
        if flaw == "trading" and number % 40 == 0:
            case.order(OPPOSITE[case.side], 1, case.best(case.side), time_in_force="ioc")
        if order is None:
            order = case.order(case.side, random.randint(1, 5), price)
        elif amends:
            case.market.send(case.broker, "amend_order", order=order, price=price - SIGN[case.side] * (number % 2))
        else:
            case.cancel(order)
            order = None
        yield random.expovariate(rate)
    case.cancel(order or "")


def wash_trade(case: Case) -> Act:
    """A client through two brokers or through one, or a firm with itself. In a near miss, two clients meet."""
    random, form = case.random, case.flaw("two clients") or case.random.choice(("two brokers", "one broker", "house"))
    size, price = random.randint(1, 80), case.middle
    place = case.house_order if form == "house" else case.order
    first = place(case.side, size, price)
    yield random.uniform(0.001, 3)
    if form == "two clients":
        case.order(OPPOSITE[case.side], size, price, case.other_broker, owner=f"{case.tag}b", time_in_force="ioc")
    else:
        by = case.other_broker if form == "two brokers" else case.broker
        place(OPPOSITE[case.side], size, price, by=by, time_in_force="ioc")
    case.cancel(first)


def money_pass(case: Case) -> Act:
    """Inside a wide spread, the owner buys low from its accomplice and sells back high, whole or in parts."""
    random, flaw = case.random, case.flaw("no gain", "uneven", "slow")
    size, side, gain = (
        random.randint(20, 200),
        case.side,
        random.randint(0, 3) if flaw == "no gain" else random.randint(5, 14),
    )
    price = case.middle - SIGN[side] * (gain // 2)
    for total in (size, round(size * (random.uniform(0.3, 0.8) if flaw == "uneven" else random.uniform(0.93, 1)))):
        # They wait up to a minute for their price to be inside the spread, and then make do with the nearest.
        for _ in range(60):
            if case.best("buy") < price < case.best("sell"):
                break
            yield 1
        if flaw != "no gain":
            price = max(case.best("buy") + 1, min(case.best("sell") - 1, price))
        parts = 1 if flaw else random.randint(1, 3)
        for _ in range(parts):
            resting = case.order(side, total // parts, price)
            yield random.uniform(0.01, 1)
            accomplice = {"owner": f"{case.tag}b", "time_in_force": "ioc"}
            case.order(OPPOSITE[side], total // parts, price, case.other_broker, **accomplice)
            case.cancel(resting)
        side, price = OPPOSITE[side], price + SIGN[side] * gain
        yield random.uniform(620, 700) if flaw == "slow" else random.choice((2, 30, 250)) * random.uniform(1, 2)
