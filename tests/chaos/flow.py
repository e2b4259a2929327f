"""What the clients of a fault run trade. It crosses every service, and depends only on the seed."""

from itertools import count

from tests.support.story import buy, sell

CODES = ["01", "02", "03", "04"]
#: The participants that trade over FIX and SAIL.
FIX_CODE, SAIL_CODE = "05", "06"
PRICES = ["1.00", "1.05", "1.10", "1.15", "1.20"]
#: With two shards, one of these is on each.
CLASSES = ["ABC", "DEF"]


def opening():
    option = {"type": "list_instrument", "product": "equity_option", "right": "call", "expiry": "2099-03-20"}
    commands = [
        *({"type": "register_participant", "code": code} for code in (*CODES, FIX_CODE, SAIL_CODE)),
        *(
            {**option, "symbol": f"{underlying} C{strike}", "underlying": underlying, "strike": strike}
            for underlying in CLASSES
            for strike in ("30", "35", "40")
        ),
        {"type": "open_session"},
    ]
    return [{**command, "by": "MOD", "id": f"opening-{n}"} for n, command in enumerate(commands)]


class Flow:
    """One client's batches. Each command has an id of its own, so that it can be sent again."""

    def __init__(self, name, random):
        self._random = random
        self._ids = map(f"{name}-{{}}".format, count())

    def batch(self, story=None):
        story = story or self._random.choice([self.orders] * 3 + [self.cross, self.firm_pair, self.strategy])
        commands = story(self._random.choice(CLASSES), *self._random.sample(CODES, 2))
        return [command if "id" in command else {**command, "id": next(self._ids)} for command in commands]

    def orders(self, underlying, one, other):
        random, symbol, first = self._random, f"{underlying} C30", next(self._ids)
        terms = [random.choice([buy, sell])(random.randint(1, 9), symbol, random.choice(PRICES)) for _ in range(2)]
        return [
            {"type": "place_order", "by": one, "id": first, **terms[0]},
            {"type": "place_order", "by": other, **terms[1]},
            *[{"type": "cancel_order", "by": one, "order": first, "symbol": symbol}] * (random.random() < 0.3),
        ]

    def cross(self, underlying, one, _):
        terms = {"symbol": f"{underlying} C40", "quantity": self._random.choice([10, 300]), "price": "1.10"}
        accounts = {"buy_account": "client", "sell_account": "house", "client_consent": True}
        return [{"type": "place_cross", "by": one, **terms, **accounts}]

    def firm_pair(self, underlying, one, other):
        return [
            {
                "type": "place_firm_order",
                "by": by,
                "counterparty": counterparty,
                **side(250, f"{underlying} C40", "1.15"),
            }
            for by, counterparty, side in ((one, other, buy), (other, one, sell))
        ]

    def strategy(self, underlying, one, other):
        legs = [{"symbol": f"{underlying} C30", "ratio": 1}, {"symbol": f"{underlying} C35", "ratio": -1}]
        return [
            {"type": "define_strategy", "by": one, "legs": legs},
            {"type": "place_order", "by": one, **buy(2, f"{underlying}_UDS_1", "0.50")},
            {"type": "place_order", "by": other, **sell(2, f"{underlying}_UDS_1", "0.50")},
        ]
