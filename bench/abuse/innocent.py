"""The traders who mean no harm: market makers, brokers' clients, and house desks."""

from bench.abuse.market import BROKERS, MAKERS, PRE_OPENING_SECONDS, SIGN, Act, Listing, Market
from crossbook.messages.values import OPPOSITE, SIDES, Side

CLIENTS = 300
DESKS = BROKERS[:4]


def start_the_innocent(market: Market) -> None:
    for listing in market.listings:
        market.start(_news(market, listing))
        market.start(_clients(market, listing))
        for maker in MAKERS:
            market.start(_maker(market, maker, listing), market.random.uniform(0, 30))
    for desk in DESKS:
        market.start(_house_desk(market, desk), PRE_OPENING_SECONDS)
    market.start(_lawful_crosses(market), PRE_OPENING_SECONDS)


def _size(market: Market) -> int:
    """Mostly small, with a long tail."""
    return min(400, round(market.random.lognormvariate(1.8, 1.1)) + 1)


def _news(market: Market, listing: Listing) -> Act:
    while True:
        yield market.random.expovariate(1 / 8)
        listing.value += market.random.choice((-1, 1)) * (4 if market.random.random() < 0.03 else 1)


def _maker(market: Market, maker: str, listing: Listing) -> Act:
    """It follows the value and leans against its position. Once hit it may step back, or pull its quotes a while."""
    random, position, quoted_at = market.random, 0, None
    sizes: dict[Side, int] = {"buy": 0, "sell": 0}
    while True:
        left = {
            side: market.left_of(maker, f"{name}:{listing.symbol}")
            for side, name in zip(SIDES, ("bid", "ask"), strict=True)
        }
        hit = {side: sizes[side] - left[side] for side in SIDES}
        position += hit["buy"] - hit["sell"]
        if any(hit.values()) and any(left.values()) and random.random() < 0.15:
            market.quote(maker, listing, *((side, 0, listing.value) for side in SIDES if left[side]))
            yield random.uniform(0.05, 8)
        if any(hit.values()) or quoted_at != listing.value:
            quoted_at, size = listing.value, random.choice((20, 30, 50))
            lean = max(-0.6, min(0.6, position / 300))
            sizes = {side: round(size * (1 - SIGN[side] * lean)) for side in SIDES}
            away = listing.width + random.randint(0, 2)
            market.quote(maker, listing, *((side, sizes[side], quoted_at - SIGN[side] * away) for side in SIDES))
        yield random.uniform(0.2, 1.5)


def _clients(market: Market, listing: Listing) -> Act:
    """A few clients send most of the orders. One in five isn't named."""
    random = market.random
    while True:
        yield random.expovariate(1 / (listing.seconds if market.is_open else 10))
        client = int(CLIENTS * random.random() ** 2)
        who = {"account": "client", "owner": f"C{client}" if client % 5 else None}
        market.start(_client_order(market, BROKERS[client % len(BROKERS)], listing, who))


def _client_order(market: Market, broker: str, listing: Listing, who: dict[str, str | None]) -> Act:
    random, side, size, draw = market.random, market.side(), _size(market), market.random.random()
    sign = SIGN[side]
    if not market.is_open:
        order = market.order(broker, side, size, listing, listing.value + sign * random.randint(-4, 3), **who)
    elif draw < 0.5:
        market.order(broker, side, size, listing, market.best(listing, OPPOSITE[side]), time_in_force="ioc", **who)
        return
    elif draw < 0.53:
        trigger = market.last_price(listing) + sign * random.randint(2, 8)
        order = market.order(broker, side, size, listing, trigger + sign * 3, stop_price=trigger, **who)
    else:
        price = listing.value - sign * (listing.width + random.randint(-2, 4))
        order = market.order(broker, side, size, listing, price, display_quantity=10 if size > 60 else None, **who)
    yield random.expovariate(1 / 40) if market.is_open else random.expovariate(1 / 400)
    market.cancel(broker, order)


def _house_desk(market: Market, desk: str) -> Act:
    while True:
        yield market.random.expovariate(1 / 10)
        weights = [1 / listing.seconds for listing in market.listings]
        market.start(_house_orders(market, desk, market.random.choices(market.listings, weights)[0]))


def _house_orders(market: Market, desk: str, listing: Listing) -> Act:
    """It hedges at once, works an order, or bids and offers in sizes that needn't match."""
    random, side, draw = market.random, market.side(), market.random.random()
    if draw < 0.3:
        market.order(desk, side, _size(market), listing, market.best(listing, OPPOSITE[side]), time_in_force="ioc")
        return
    orders = [
        market.order(
            desk, each, 2 * _size(market), listing, market.best(listing, each) + SIGN[each] * random.randint(-1, 1)
        )
        for each in (SIDES if draw < 0.6 else [side])
    ]
    yield random.expovariate(1 / 15)
    market.cancel(desk, *orders)


def _lawful_crosses(market: Market) -> Act:
    while True:
        yield market.random.expovariate(1 / 60)
        listing, quantity = market.random.choice(market.listings), 10 * market.random.randint(2, 40)
        terms = {"symbol": listing.symbol, "quantity": quantity, "price": market.middle(listing)}
        accounts = {f"{(side := market.side())}_account": "client", f"{OPPOSITE[side]}_account": "house"}
        market.send(market.random.choice(BROKERS), "place_cross", "", client_consent=True, **terms, **accounts)
